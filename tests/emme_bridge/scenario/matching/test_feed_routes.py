"""A table's routes and directions on a feed."""

import pandas as pd
import pytest

from emme_bridge.scenario.matching.feed_route_names import FeedRouteNames
from tests.support.feeds import zipped
from tests.support.named_feeds import LENIENT, Route, named_feed, read, read_folder

STATIONS = ["Quay", "Mill", "Abbey", "Forge", "Heath"]
PATH = ", ".join(STATIONS)
RED = Route("Red", [PATH])
BLUE = Route("Blue", ["Pier, Kiln, Dock, Moor"])


def _rows(route, direction, names, ons=None, offs=None):
    """In the order of their names, which tells nothing."""
    rows = zip(names, ons or [9] * len(names), offs or [9] * len(names), strict=True)
    return [f"{route},{direction},{name},{on},{off}" for name, on, off in sorted(rows)]


def _table(*rows, direction="direction"):
    return "|".join([f"route,{direction},station,ons,offs", *(row for own in rows for row in own)])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Route 002", ["2-4410"]),
        ("2 - Harbour Road", ["2-4410"]),
        ("48", ["r3"]),
        ("Teal", ["Teal-A", "Teal-B"]),
        ("Teal Line B", ["Teal-B"]),
        ("A/B", ["Teal-A", "Teal-B"]),
        ("Amber", ["7", "8"]),
        ("Heath to Quay", ["r3"]),
        ("C Line", ["803"]),
        ("harbour", ["20"]),
        ("Market", []),
        ("1", []),
    ],
)
def test_names_of_routes(name, expected):

    rows = [
        ("2-4410", "", "Local", ""),
        ("20", "20", "Market Street", "line-Harbour"),
        ("r3", "10/48", "Quay - Heath", ""),
        ("Teal-A", "A", "Teal Line A", ""),
        ("Teal-B", "B", "Teal Line B", ""),
        ("7", "Amber-N", "", ""),
        ("8", "Amber-S", "", ""),
        ("803", "", "Metro C Line", ""),
    ]
    routes = pd.DataFrame(rows, columns=["id", "short_name", "long_name", "line_id"])
    guesses = FeedRouteNames(routes).guesses({name: ""})[name]
    assert routes["id"][guesses[0] if guesses else []].tolist() == expected


def test_the_stops_choose_between_an_id_and_a_short_name(tmp_path):
    texts = named_feed(RED._replace(id="1", short="2"), BLUE._replace(id="2", short="1"))
    assert set(read(tmp_path, texts, _table(_rows(1, "", STATIONS))).routes) == {"1:0 1:1"}


def test_the_stops_choose_between_two_agencies(tmp_path):
    zipped(tmp_path / "other.zip", named_feed(BLUE._replace(id="x", short="Red"), agency="agency_name|Other"))
    assert set(read(tmp_path, named_feed(RED), _table(_rows("Red", "", STATIONS))).routes) == {"Red:0 Red:1"}


def test_a_route_of_another_name_is_found_by_its_stops_with_its_way_back(tmp_path):
    texts = named_feed(RED._replace(id="Up", directions="0"), RED._replace(id="Down", directions="1"), BLUE)
    names = [f"HIGH ST/{name}" for name in STATIONS]
    found = read(tmp_path, texts, _table(_rows("901: Quay - Heath", "", names), _rows("950", "", ["A1", "A2", "A3"])))
    assert found.routes == ["Down:1 Up:0"] * 5 + [""] * 3
    assert found.warned("is taken as route")
    assert found.why[-1].startswith("the feed has no route '950'")


def test_of_two_routes_that_fit_one_the_better_keeps_it(tmp_path):
    table = _table(_rows("901", "", STATIONS), _rows("912", "", STATIONS[:3]))
    assert read(tmp_path, named_feed(RED, BLUE), table).routes == ["Red:0 Red:1"] * 5 + [""] * 3


def test_a_route_that_does_not_run_is_said_not_to_unless_its_stops_are_of_a_route_with_no_rows(tmp_path):
    texts = named_feed(RED, RED._replace(id="Owl", service="sunday"), BLUE, Route("2", ["Fen, Ley"], service="sunday"))
    table = _table(_rows("Owl", "", STATIONS), _rows("Red", "", STATIONS), _rows(2, "", ["Pier", "Kiln", "Dock"]))
    found = read(tmp_path, texts, table)
    assert found.routes == [""] * 5 + ["Red:0 Red:1"] * 5 + ["Blue:0 Blue:1"] * 3
    assert found.why[0].startswith("the feed has route 'Owl', but none of its trips runs on 2024-03-06")


def test_rows_of_two_namesakes_add_up_unless_they_would_be_separate_counts(tmp_path):
    texts = named_feed(Route("Teal", ["Quay, Park#1, Mill", "Quay, Kiln, Park#2"]))
    table = "route,direction,stop_id,stop_name,ons|Teal,To Quay,a,Park,1|Teal,To Quay,b,Park,2|Teal,To Quay,c,Mill,2"
    assert read(tmp_path / "a", texts, table).stations[:2] == ["Park#1 Park#2"] * 2
    assert read(tmp_path / "b", texts, "route,station,ons|Teal,Park,1|Teal,Park,2|Teal,Mill,2").stations[:2] == ["", ""]


def test_a_stop_goes_to_each_branch_that_calls_there(tmp_path):
    texts = named_feed(Route("Teal-A", [PATH, "Quay, Mill"]), Route("Teal-B", ["Quay, Mill, Kiln"]))
    found = read(tmp_path, texts, _table(_rows("Teal", "To Quay", ["Abbey", "Kiln", "Mill"])))
    assert found.routes == ["Teal-A:1", "Teal-B:1", "Teal-A:1 Teal-B:1"]
    assert found.counts.matches.places["of"].tolist().count(2) == 3


@pytest.mark.parametrize(("direction", "code"), [("Outbound", 0), ("IB", 1), ("Heath", 0), ("West to Town", 1)])
def test_directions_by_the_feeds_names_its_headsigns_and_the_compass(tmp_path, direction, code):
    texts = named_feed(RED, directions="route_id,direction_id,direction|Red,0,Outbound|Red,1,Inbound")
    assert set(read(tmp_path, texts, _table(_rows("Red", direction, STATIONS))).routes) == {f"Red:{code}"}


@pytest.mark.parametrize("offs", [[0, 5, 10, 25, 40], [0] * 5])
def test_the_riders_tell_a_direction_and_other_routes_learn_its_code(tmp_path, offs):
    """The table's 0 is the feed's 1."""
    back = _rows("Red", 0, STATIONS[::-1], ons=[40, 25, 10, 5, 0], offs=offs)
    found = read(tmp_path, named_feed(RED, BLUE), _table(back, _rows("Blue", 0, ["Kiln", "Dock"], offs=[0, 0])))
    assert found.routes == ["Red:1"] * 5 + ["Blue:1"] * 2


def test_a_code_means_nothing_unless_its_heading_is_the_feeds(tmp_path):
    rows = _rows("Red", 1, ["Mill", "Abbey"])
    assert "its direction cannot be told" in read(tmp_path / "a", named_feed(RED), _table(rows)).why[0]
    assert read(tmp_path / "b", named_feed(RED), _table(rows, direction="direction_id")).routes == ["Red:1"] * 2


def test_riders_that_go_against_the_directions_name_are_warned_of(tmp_path):
    rows = _rows("Red", "West", STATIONS, ons=[40, 25, 10, 5, 0], offs=[0, 5, 10, 25, 40])
    found = read(tmp_path, named_feed(RED), _table(rows))
    assert set(found.routes) == {"Red:0"}
    assert found.warned("as those of the opposite direction would")


@pytest.mark.parametrize(("last_ons", "first_offs", "expected"), [(30, 30, "Red:0 Red:1"), (0, 0, "Red:0")])
def test_numbered_stations_are_of_both_directions_if_riders_get_on_at_both_ends(
    tmp_path, last_ons, first_offs, expected
):
    rows = zip(STATIONS, [30, 9, 9, 9, last_ons], [first_offs, 9, 9, 9, 30], strict=True)
    table = "|".join(
        ["route,sequence,station,ons,offs", *(f"Red,{k},{n},{on},{off}" for k, (n, on, off) in enumerate(rows))]
    )
    assert set(read(tmp_path, named_feed(RED), table).routes) == {expected}


def test_a_column_of_order_may_hold_the_names(tmp_path):
    table = "|".join(
        ["line,station_order,ons", *(f"Red,{1001 + k}-{name} Station,9" for k, name in enumerate(STATIONS))]
    )
    found = read(tmp_path, named_feed(RED), table)
    assert found.stops == [f"{name}/0 {name}/1" for name in STATIONS]


def test_a_table_by_trip_finds_its_routes_in_the_zipped_feed(tmp_path):
    table = "trip_id,stop_id,stop_sequence,record_use,boardings|t1,Heath/1,0,0,7|t2,Pier/0,0,0,4"
    found = read(tmp_path, named_feed(RED, BLUE), settings=LENIENT, board_alight_txt=table)
    assert found.routes == ["Red:1", "Blue:0"]


def test_bostons_rows_are_all_placed_in_their_own_directions(data):
    found = read_folder(data / "mbta-gtfs")
    stops = found.counts.matches.stops
    assert len(stops) == 240
    for routes, route, direction in zip(found.routes, stops["route"], stops["direction"], strict=True):
        assert {(own[: len(route)], own[-1]) for own in routes.split()} == {(route, direction)}
