"""The extended assignment's rules, each on a network small enough to work out on paper."""

import pytest

from emme_bridge import assign
from tests.support.files import write

TRIPS = 50
PARTS = ["in_vehicle_minutes", "wait_minutes", "walk_minutes", "boardings", "fare"]
FARE_ONCE = [{"may_end": False, "next": {"bus": 1}, "boarding_fare": 2}, {"boarding_fare": 0}]


def network(folder, lines, segments, walks="91,92,1"):
    """Buses, for trips from zone 1 to zone 2. The walks that a test does not give lead nowhere."""
    return write(
        folder,
        lines_csv="line,headway,mode|" + "|".join(f"{name},{headway},bus" for name, headway in lines.items()),
        segments_csv="line,inode,jnode,minutes|" + segments,
        walks_csv="inode,jnode,minutes|" + walks,
        demand_csv=f"origin,destination,trips|1,2,{TRIPS}",
    )


def shares(result):
    """Of the trips, that board each line."""
    return (result.segments.groupby("line")["boardings"].sum() / TRIPS).tolist()


def assert_cost(result, minutes, **parts):
    """A part that is not given is 0."""
    (cell,) = result.costs[["minutes", *PARTS]].to_dict("records")
    assert cell == pytest.approx(dict.fromkeys(PARTS, 0) | parts | {"minutes": minutes}, abs=0.005)


def test_lines_share_riders_by_frequency(tmp_path):
    result = assign(network(tmp_path, {"A": 6, "B": 30}, "A,1,2,10|B,1,2,4"))
    assert result.segments["volume"].tolist() == pytest.approx([41.667, 8.333], abs=0.001)
    assert_cost(result, 11.5, wait_minutes=2.5, in_vehicle_minutes=9, boardings=1)


def test_total_impedance_discounts_the_slower_line(tmp_path):
    network(tmp_path, {"A": 300, "B": 300}, "A,1,2,0|B,1,2,203")
    plain = assign(tmp_path, wait_factor=1)
    assert shares(plain) == pytest.approx([0.5, 0.5])
    assert_cost(plain, 251.5, wait_minutes=150, in_vehicle_minutes=101.5, boardings=1)

    discounted = assign(tmp_path, wait_factor=1, consider_total_impedance=True)
    assert shares(discounted) == pytest.approx([0.7557, 0.2443], abs=1e-4)
    assert_cost(discounted, 276.30, wait_minutes=226.70, in_vehicle_minutes=49.60, boardings=1)


@pytest.mark.parametrize(
    ("waiting", "wait_minutes"),
    [({"wait_factor": 1}, 5.319), ({"wait_factor": 0.25, "wait_weight": 2, "wait_spread": 2}, 1.330)],
)
def test_each_further_line_is_discounted_against_those_before_it(tmp_path, waiting, wait_minutes):
    network(tmp_path, {"A": 10, "B": 10, "C": 10}, "A,1,2,20|B,1,2,24|C,1,2,26")
    result = assign(tmp_path, consider_total_impedance=True, **waiting)
    assert shares(result) == pytest.approx([0.532, 0.319, 0.149], abs=0.001)
    assert_cost(result, 27.489, wait_minutes=wait_minutes, in_vehicle_minutes=22.170, boardings=1)


def test_a_trip_costs_the_sum_of_its_weighted_parts(tmp_path):
    network(tmp_path, {"A": 22}, "A,11,2,8", walks="1,11,4")
    penalties = [{"amount": 5}, {"amount": 0.4, "weight": 3.5}]
    result = assign(tmp_path, walk_weight=1.75, boarding_minutes=penalties, ride_fare=0.5, fare_weight=6)
    assert shares(result) == pytest.approx([1])
    assert_cost(result, 35.4, walk_minutes=4, wait_minutes=11, in_vehicle_minutes=8, boardings=1, fare=0.5)


def test_only_the_first_boarding_pays_and_a_walk_wins_only_if_its_level_may_end(tmp_path):
    network(tmp_path, {"A": 10, "B": 10}, "A,1,11,10|B,11,2,10", walks="1,2,35")
    riding = assign(tmp_path, fare_weight=6, levels=FARE_ONCE)
    assert shares(riding) == pytest.approx([1, 1])
    assert_cost(riding, 42, wait_minutes=10, in_vehicle_minutes=20, boardings=2, fare=2)

    walking = assign(tmp_path, fare_weight=6, levels=[FARE_ONCE[0] | {"may_end": True}, FARE_ONCE[1]])
    assert shares(walking) == [0, 0]
    assert_cost(walking, 35, walk_minutes=35)


@pytest.mark.parametrize(
    ("truncation", "expected", "walk"), [(0, [0.721, 0.265, 0.013], 6.592), (0.05, [0.731, 0.269, 0], 6.345)]
)
def test_trips_spread_over_connectors_by_logit(tmp_path, truncation, expected, walk):
    """By the three connectors, the trip costs 30, 35 and 50."""
    network(tmp_path, {"A": 10, "B": 10, "C": 10}, "A,11,2,20|B,12,2,20|C,13,2,20", walks="1,11,5|1,12,10|1,13,25")
    result = assign(tmp_path, connector_logit=0.2, connector_truncation=truncation)
    assert shares(result) == pytest.approx(expected, abs=0.001)
    assert_cost(result, 25 + walk, walk_minutes=walk, wait_minutes=5, in_vehicle_minutes=20, boardings=1)


@pytest.mark.parametrize(
    ("first_segment", "total_impedance", "minutes"),
    [("A,10,11,1|", True, 31), ("A,10,11,1|", False, 12), ("", True, 12)],
)
def test_total_impedance_omits_a_brief_boarding_in_mid_line(tmp_path, first_segment, total_impedance, minutes):
    """Riders must board something. From stop 11, a walk takes 4 minutes, and line A 2 and then a walk 3."""
    walks = "1,11,2|11,2,4|12,2,3|1,13,1|14,2,1"
    network(tmp_path, {"A": 10, "B": 10}, first_segment + "A,11,12,2|B,13,14,24", walks=walks)
    result = assign(tmp_path, levels=FARE_ONCE, fare_weight=0, consider_total_impedance=total_impedance)
    assert result.costs["minutes"].tolist() == pytest.approx([minutes])


def test_a_path_of_two_connectors_is_allowed_rerouted_or_left_unassigned(tmp_path):
    network(tmp_path, {"A": 10}, "A,11,12,3", walks="1,11,1|11,2,2|12,2,4")
    assert_cost(assign(tmp_path), 3, walk_minutes=3)

    rerouted = assign(tmp_path, connector_to_connector="rerouted")
    assert_cost(rerouted, 13, walk_minutes=5, wait_minutes=5, in_vehicle_minutes=3, boardings=1)

    write(tmp_path, demand_csv=f"origin,destination,trips|1,2,{TRIPS}|12,2,1")
    unassigned = assign(tmp_path, connector_to_connector="unassigned")
    assert unassigned.summary["unassigned_trips"] == TRIPS
    assert shares(unassigned) == [0]
