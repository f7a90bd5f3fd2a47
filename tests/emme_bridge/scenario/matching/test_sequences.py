"""A route's stops, matched along its itineraries."""

import pytest

from tests.support.placing import BOTH_WAYS, network, on, place, run

OUT, BACK = [1, 2, 3, 4, 5], [5, 4, 3, 2, 1]
PLACES = on("10a", OUT) + on("10b", BACK)
ROUND = {1: (0, 0), 2: (900, 0), 3: (900, 900), 4: (0, 900)}  # anticlockwise


def _both(nodes):
    return [f"10a:{node} 10b:{node}" for node in nodes]


@pytest.mark.parametrize("by", ["position", "stop"])
@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize(("out", "back"), [("0", "1"), ("1", "0"), ("West", "East")])
def test_the_order_tells_the_direction_whatever_it_is_called(by, numbered, out, back):
    rows = run(OUT, direction=out, by=by, numbered=numbered) + run(BACK, direction=back, by=by, numbered=numbered)
    assert place(BOTH_WAYS, rows).places == PLACES


def test_the_order_tells_the_side_of_the_street_though_the_other_is_nearer():
    assert place({"10a": "101 102 103", "10b": "3 2 1"}, run([1, 2, 3])).places == on("10a", [101, 102, 103])


def test_stops_share_nodes_and_nodes_and_stops_may_have_none():
    rows = run([1, 1.3, 1.8, 4, 5, 9], by=None)
    for row, km in zip(rows, [1, 1.3, 1.8, 4, 5, 9], strict=True):
        row |= {"x": 1000 + 500 * km, "y": 1000}
    found = place(BOTH_WAYS, rows)
    assert found.places == [*on("10a", [1, 1, 2, 4, 5]), ""]
    assert found.stops["metres"].tolist()[:3] == pytest.approx([0, 150, 100])
    assert "2,000 m from the nearest stop of 10a, 10b" in found.why[-1]


def test_a_stop_on_a_long_link_goes_to_its_nearer_end_but_one_aside_does_not():
    rows = run([1, 2, 2, 5])
    rows[2]["y"] += 500
    assert place({"10": "1 5"}, rows).places == ["10:1", "10:1", "", "10:5"]


def test_branches_and_short_turns_have_only_their_own_stops():
    found = place(BOTH_WAYS | {"10c": "2 3", "10d": "1 (2) 3 204"}, run([*OUT, 204]))
    assert found.places == ["10a:1 10d:1", "10a:2 10c:2", "10a:3 10c:3 10d:3", "10a:4", "10a:5", "10d:204"]


def test_branches_that_are_numbered_each_by_itself():
    found = place(
        {"10a": "1 2 3 4", "10c": "202 3 4"}, run([1, 2, 3, 4]) + run([202]) + [run([1, 2, 3, 4])[0] | {"sequence": 9}]
    )
    assert found.places == ["10a:1", "10a:2", "10a:3 10c:3", "10a:4 10c:4", "10c:202", "10a:1"]


def test_a_node_that_the_line_passes_is_no_stop():
    found = place({"10a": "1 (2) 3"}, run([1, 2, 3], by="stop"))
    assert found.places == ["10a:1", "", "10a:3"]
    assert "its node, 2, is not a stop of 10a" in found.why[1]


def test_a_line_that_runs_out_and_back_has_each_direction_at_its_own_visit():
    line = {"10": "1 2 3 2 1"}
    out = ["10:1#1", "10:2#1", "10:3"]
    assert place(line, run([1, 2, 3])).places == out
    assert place(line, run([3, 2, 1], direction="1") + run([1, 2, 3])).places == ["10:3", "10:2#2", "10:1#2", *out]
    assert place(line, run([2, 1, 3], direction="East", numbered=False)).places == ["10:2#1", "10:1#1", "10:3"]


def test_loops():
    net = network({"10a": "1 2 3 4 1", "10b": "1 4 3 2 1"}, points=ROUND)
    assert place(net, run([1, 4, 3, 2, 1], by="stop")).places == ["10b:1#1", *on("10b", [4, 3, 2]), "10b:1#2"]
    assert place(net, run([1, 2, 3, 4], by="stop")).places == on("10a", [1, 2, 3, 4])
    assert place(net, run([3], by="stop", direction="Clockwise")).places == ["10b:3"]


def test_a_loop_that_the_table_starts_elsewhere():
    net = network({"10a": "1 2 3 4 1", "10b": "1 4 3 2 1"}, points=ROUND)
    assert place(net, run([3, 4, 1, 2], by="stop")).places == on("10a", [3, 4, 1, 2])


def test_a_direction_that_the_network_lacks_is_not_put_on_the_other():
    found = place({"10a": "1 2 3 4 5"}, run(OUT) + run(BACK, direction="1"))
    assert found.places == on("10a", OUT) + [""] * 5
    assert "only in the other direction" in found.why[-1]
    assert set(place({"10a": "1 2 3 4 5"}, run(BACK)).places) == {""}


def test_the_way_back_of_a_line_that_has_the_routes_very_name():
    found = place({"10": "1 2 3", "10r": "3 2 1"}, run([1, 2, 3]) + run([3, 2, 1], direction="1"))
    assert found.places == on("10", [1, 2, 3]) + on("10r", [3, 2, 1])


def test_both_directions_with_no_direction_column():
    rows = run(OUT, direction="") + run(BACK, direction="")
    assert place(BOTH_WAYS, rows).places == PLACES
    by_sequence = place(BOTH_WAYS, sorted(rows, key=lambda row: row["sequence"])).places
    assert by_sequence == ["10a:1", "10b:5", "10a:2", "10b:4", *_both([3, 3]), "10a:4", "10b:2", "10a:5", "10b:1"]
    for numbered in (True, False):
        found = place(BOTH_WAYS, run(OUT + BACK[1:], direction="", numbered=numbered))
        assert found.places == [*PLACES[:4], *_both([5]), *PLACES[6:]]


def test_rows_in_no_order_add_up_unless_only_one_direction_is_there():
    rows = run([3, 1, 4, 2], numbered=False) + run([3, 1, 4], direction="1", numbered=False)
    found = place(BOTH_WAYS, rows)
    assert found.places == [*_both([3, 1, 4]), "", *_both([3, 1, 4])]
    assert "direction cannot be told" in found.why[3]


def test_rows_sorted_by_stop_or_numbered_from_one_end_do_not_tell_the_direction():
    assert set(place(BOTH_WAYS, run(OUT, by="stop", numbered=False)).places) == {""}
    assert place(BOTH_WAYS, run(OUT) + run(OUT, direction="1")).places == _both(OUT) * 2


@pytest.mark.parametrize("direction", ["W", "westbound", "To Alewife"])
def test_what_a_direction_is_called_tells_it_and_so_the_other(direction):
    rows = run([3, 1, 4], direction=direction, numbered=False) + run([2], direction="other", numbered=False)
    assert place(network(BOTH_WAYS, labels={1: "Alewife"}), rows).places == [*on("10b", [3, 1, 4]), "10a:2"]


def test_nodes_of_one_side_tell_the_direction_of_all_the_rows():
    lines = {"10a": "1 2 3 4 5", "10b": "5 104 103 2 1"}
    assert place(lines, run([103, 1, 104, 2], numbered=False)).places == on("10b", [103, 1, 104, 2])


def test_with_no_direction_a_station_is_of_both_but_one_side_of_a_street_is_not():
    found = place(BOTH_WAYS, run(OUT, direction="", numbered=False))
    assert found.places == _both(OUT)
    assert "both directions" in found.warnings[0]
    found = place(BOTH_WAYS, run([2, 4, 1, 3, 2, 4], direction="", numbered=False))
    assert found.places == [*_both([2, 4, 1]), "", *_both([2, 4])]


def test_order_alone_places_stops_only_where_their_number_leaves_no_choice():
    found = place(BOTH_WAYS, run(BACK, by=None, direction="West"))
    assert (found.places, set(found.how)) == (on("10b", BACK), {"order"})
    assert set(place(BOTH_WAYS, run(BACK[1:], by=None, direction="West")).places) == {""}
    assert set(place(BOTH_WAYS, run(BACK, by=None)).places) == {""}
    assert place(BOTH_WAYS, run([1, "x", 3, 4], by="stop")).places == on("10a", [1, 2, 3, 4])
    assert place(BOTH_WAYS, run([1, "x", 4, 5], by="stop")).places == ["10a:1", "", "10a:4", "10a:5"]
