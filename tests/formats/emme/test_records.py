import pytest

from formats.emme.network import read_base_network
from formats.errors import InputError, Notes
from tests.support.files import source


def test_all_of_a_files_faults_come_at_once():
    file = source("t nodes\n" + "a 1 ****** 0\n" * 25, "base.211")
    with pytest.raises(InputError) as caught:
        read_base_network([file], Notes())
    lines = str(caught.value).split("\n")
    assert lines[0].startswith("base.211, line 2: x is '******'")
    assert lines[20:] == ["... and 5 more."]
