import pytest

from formats.errors import InputError, Notes
from tests.formats.tables.counts import read

AMBIGUOUS = "line;inode;jnode;count\nA;1;2;1.234\nA;2;3;987\n"


def test_a_point_that_could_be_either_is_refused():
    with pytest.raises(InputError, match=r"'1.234'.*\[files\] decimal"):
        read(AMBIGUOUS)


@pytest.mark.parametrize(("mark", "count"), [(".", 1.234), (",", 1234)])
def test_a_stated_mark_settles_it(mark, count):
    first, _ = read(AMBIGUOUS, decimal=mark)
    assert first.count == count


def test_a_comma_that_could_be_either_is_read_with_a_warning():
    notes = Notes()
    first, _ = read(AMBIGUOUS.replace(".", ","), notes=notes)
    assert first.count == 1.234
    assert "read as 1.234" in notes.warnings[0]


def test_both_marks_in_one_table_are_refused():
    with pytest.raises(InputError, match="decimal point and '3,5' a decimal comma"):
        read("line;inode;jnode;count\nA;1;2;3,5\nA;2;3;4.5\n")
