"""Where the settings come from, and what is said when they are wrong."""

import json

import pytest

from emme_bridge import assign
from tests.support.files import corridor, edit, line, warned


def test_a_modeller_specification_gives_the_weights_and_the_settings_override_it(tmp_path):
    waiting = {"headway_fraction": 0.3, "effective_headways": "hdw", "spread_factor": 1, "perception_factor": 2}
    specification = {
        "type": "STANDARD_TRANSIT_ASSIGNMENT",
        "modes": ["b", "p"],
        "waiting_time": waiting,
        "boarding_time": {"penalty": 4, "perception_factor": 1},
    }
    corridor(tmp_path, line("A"), spec_json=json.dumps(specification))
    assert assign(tmp_path).costs["minutes"][0] == pytest.approx(20)
    assert assign(tmp_path, boarding_minutes=0).costs["minutes"][0] == pytest.approx(16)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "wait_weight",
            "wait_wieght",
            "line 2: 'assignment.wait_wieght' is not a setting. Did you mean 'wait_weight'?",
        ),
        ("= 2", "= 2,5", "emme-bridge.toml, line 2: cannot read 'wait_weight = 2,5'"),
        ("= 2", "= -2", "line 2: assignment.wait_weight is '-2', but must be a number from 0"),
        ("wait_weight = 2", 'method = "msd"', "It belongs under [adjustment]"),
        ("wait_weight = 2", '[files]\nmatrix = "../demand.311"', "not in the folder"),
        ("wait_weight = 2", '[adjustment]\nhost_command = "x"', "is not a setting"),
    ],
)
def test_a_bad_setting_exits_2_with_its_place_and_writes_nothing(run, tmp_path, old, new, message):
    corridor(tmp_path, line("A"), counts="line,inode,jnode,count|A,11,12,5", settings="[assignment]|wait_weight = 2")
    edit(tmp_path / "emme-bridge.toml", old, new)
    before = set(tmp_path.iterdir())
    assert message in run("adjust", tmp_path, code=2).err
    assert set(tmp_path.iterdir()) == before


def test_the_weights_that_a_specification_does_not_give_are_named(tmp_path):
    specification = {"type": "EXTENDED_TRANSIT_ASSIGNMENT", "boarding_time": {"at_nodes": {"penalty": 6}}}
    corridor(tmp_path, line("A"), spec_json=json.dumps(specification))
    assert warned(assign(tmp_path), "spec.json", "waiting_time", "boarding_time.at_nodes.perception_factor", "defaults")
