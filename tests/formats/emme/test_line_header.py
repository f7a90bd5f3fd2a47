import pytest

from formats.emme.lines import read_lines
from formats.errors import Notes
from tests.support.files import source


@pytest.mark.parametrize("description", ["King's Rd", "'King's Rd'", '"King\'s Rd"'])
@pytest.mark.parametrize("separator", [" ", ",", ";"])
def test_a_description_with_an_apostrophe(description, separator):
    header = separator.join(["a'L1'", "b", "1", "10", "20", description, "7", "0", "0"])
    (line,) = read_lines([source(f"t lines\n{header}\n 1 2\n")], Notes())
    assert line.headway == 10
    assert line.speed == 20
    assert line.description == "King's Rd"
    assert line.ut1 == 7
