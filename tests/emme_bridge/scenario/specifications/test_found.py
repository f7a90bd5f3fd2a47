"""A specification that merely lies in the folder is used in full if it can be, and never stops a run otherwise."""

import json

import pytest

from emme_bridge import assign
from tests.support.files import corridor, line, refusal, warned
from tests.support.specifications import charge, congested, extended, level, waiting


def with_found(tmp_path, specification, **files):
    return corridor(tmp_path, line("A"), spec_json=json.dumps(specification), **files)


def test_all_of_it_is_used(tmp_path):
    specification = extended(in_vehicle_cost=charge("@fare", 3), mystery=1)
    result = assign(with_found(tmp_path, specification, fares_csv="line,@fare|A,1"))
    assert list(result.costs["minutes"]) == pytest.approx([29])
    assert warned(result, "mystery")


@pytest.mark.parametrize(
    ("specification", "minutes", "words"),
    [
        (extended(in_vehicle_cost=charge("@fare")), 20, ["'@fare'", "gives only modes, walk_weight, wait_factor"]),
        (extended(boarding_time={"global": charge(4)}, journey_levels=[level()]), 24, ["next_journey_level"]),
        (extended(waiting_time=waiting(spread_factor=2), in_vehicle_time={"perception_factor": "?"}), 30, ["'?'"]),
        (extended(waiting_time=waiting(perception_factor="@wait")), 15, ["defaults: wait_weight", "'@wait'"]),
        (extended(journey_levels=[level(ends=False, bus=0), level()]), 20, ["trips may end"]),
        (congested(), 15, ["gives no setting", "capacity"]),
        ({"tool": "EXTENDED_TRANSIT_ASSIGNMENT"}, 15, ["holds no specification"]),
    ],
)
def test_otherwise_only_its_weights_are(tmp_path, specification, minutes, words):
    result = assign(with_found(tmp_path, specification))
    assert list(result.costs["minutes"]) == pytest.approx([minutes])
    assert warned(result, "spec.json: cannot be used in full", *words)


def test_a_bad_weight_is_still_refused(tmp_path):
    folder = with_found(tmp_path, extended(waiting_time=waiting(perception_factor="twice")))
    assert "spec.json: waiting_time.perception_factor is 'twice'" in refusal(folder, assign)


@pytest.mark.parametrize("table", ["line,@fare|A,-9", "inode,jnode,@fare|11,12,1"])
def test_so_it_is_where_an_attribute_has_values_that_cannot_be_used(tmp_path, table):
    result = assign(with_found(tmp_path, extended(in_vehicle_cost=charge("@fare")), fares_csv=table))
    assert list(result.costs["minutes"]) == pytest.approx([20])
    assert warned(result, "spec.json: cannot be used in full", "on segment")
