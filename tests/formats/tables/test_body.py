import numpy as np

from formats.tables import body
from formats.tables.finder import find_tables
from tests.formats.tables.counts import read
from tests.support.files import source


def test_the_fast_path_reads_what_the_careful_one_does(monkeypatch):
    rng = np.random.default_rng(0)
    rows = [f"00{k % 9},{k + 1},{k + 2},{rng.integers(10**6) / 64}\n" for k in range(300)]
    text = "title\nline,inode,jnode,count\n" + "".join(rows)
    careful = read(text)

    monkeypatch.setattr("formats.tables.large_text._MIN_BYTES", 10)
    (found,) = find_tables(source(text))
    assert body.read_fast(found) is not None
    assert read(text) == careful
