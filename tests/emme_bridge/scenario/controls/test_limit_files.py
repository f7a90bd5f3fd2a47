import pytest

from emme_bridge import adjust
from formats.tables.table import Table
from tests.support.files import cells, corridor, line

COUNTS = "line,inode,jnode,count|A,11,12,100"


@pytest.mark.parametrize(
    ("files", "settings"),
    [
        ({"limits_csv": "origin,destination,lower|2,3,7|all,4,0"}, {}),
        ({"least_csv": "origin,destination,trips|2,3,7"}, {"lower": "least.csv"}),
    ],
    ids=["table", "matrix"],
)
def test_a_lower_limit_fills_an_empty_cell_and_its_file_is_read_once(tmp_path, monkeypatch, files, settings):
    read = []
    build = Table.__init__

    def counting(table, *values, **named):
        build(table, *values, **named)
        read.append(table.found.name)

    monkeypatch.setattr(Table, "__init__", counting)
    corridor(tmp_path, line("A"), counts=COUNTS, **files)
    assert cells(adjust(tmp_path, method="exact", **settings))[2, 3] == 7
    assert len(read) == len(set(read)) == 2
