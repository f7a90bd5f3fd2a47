import pytest

from formats.errors import InputError
from tests.formats.emme.street import segments_of


def test_a_gap_is_filled_with_path_yes():
    assert segments_of("path=yes us1=2 1 4")["us1"].tolist() == [2, 2, 2]


def test_a_gap_is_refused_with_path_no():
    with pytest.raises(InputError, match=r"file, line 3: line 'X' runs 1 -> 4, which is not a link"):
        segments_of("path=no 1 4")
