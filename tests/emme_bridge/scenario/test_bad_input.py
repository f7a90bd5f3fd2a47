"""One slip in a scenario's files ends the command with a message that says where it is."""

import pytest

from tests.support.files import corridor, edit, line


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("transit.221", "11 12 13", "11 99 13", "transit.221, line 3: line 'A' uses node 99"),
        ("transit.221", "b 1 10", "x 1 10", "transit.221, line 2: line 'A' has mode 'x'"),
        (
            "transit.221",
            "us1=5",
            "us1=-5",
            "transit.221, line 3: segment 11 -> 12 of line 'A' (ttf=1) gets a time of -5",
        ),
        ("base.211", "a 11 12 1 b", "a 11 12 one b", "base.211, line 11: the length is 'one'"),
        ("modes.201", "'walk' 3", "'walk' 4", "modes.201: no walk mode"),
        ("demand.311", "3:100", "5:100", "demand.311, line 3: zone 5 is not a zone"),
        ("demand.311", "3:100", "3:-1", "demand.311, line 3: cell 1 -> 3 is -1"),
    ],
)
def test_a_bad_export_exits_2_with_its_place_and_writes_nothing(run, tmp_path, file, old, new, message):
    corridor(tmp_path, line("A"), counts="line,inode,jnode,count|A,11,12,5", settings="[assignment]|wait_weight = 2")
    edit(tmp_path / file, old, new)
    before = set(tmp_path.iterdir())
    assert message in run("adjust", tmp_path, code=2).err
    assert set(tmp_path.iterdir()) == before
