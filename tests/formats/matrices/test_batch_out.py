import io

from emme_bridge.outputs.matrices import matrix_writer
from tests.formats.matrices.samples import random_cells


def written(name, replaces=None):
    out = io.BytesIO()
    matrix_writer("311", random_cells(1), name, "x", replaces)(out)
    return out.getvalue().decode("ascii")


def test_our_311_is_in_the_safe_layout():
    text = written("adjdem")
    lines = text.split("\n")
    rows = lines[2:]
    assert max(map(len, lines)) < 80
    assert text.endswith("\n")
    assert not any("e" in row for row in rows)  # no exponents


def test_our_311_deletes_nothing_unasked():
    _, header, *rows = written("adjdem").split("\n")
    assert header.startswith('a matrix=mf"adjdem"')
    assert not any(row.startswith("d") for row in rows)


def test_our_311_deletes_the_matrix_that_it_replaces():
    assert written("adj12", replaces=12).startswith("t matrices\nd matrix=mf12\na matrix=mf12 adj12 0 ")
