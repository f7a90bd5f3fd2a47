import io

import pandas as pd

from formats.tables.csv_out import write_csv
from tests.formats.tables.counts import read


def test_names_that_a_spreadsheet_would_run_stay_text_and_read_back():
    names = ["=1+1", "@x", "-5", "+a", 'a,"b"', "'q", "Ünï"]
    out = io.BytesIO()
    write_csv(out, pd.DataFrame({"line": names, "inode": 1, "jnode": 2, "count": 0.5}))
    content = out.getvalue()

    _, first, second, *_ = content.decode("utf-8-sig").split("\n")
    assert first == "'=1+1,1,2,0.5"
    assert second == "'@x,1,2,0.5"
    assert [count.line for count in read(content)] == names
