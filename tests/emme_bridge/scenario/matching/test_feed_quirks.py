"""Ways in which published tables differ from their operators' feeds."""

import pytest

from tests.support.feeds import KM
from tests.support.named_feeds import BUS, RAIL, Route, at_stations, named_feed, read

STATIONS = ["Quay", "Mill", "Abbey", "Forge", "Heath", "Weir", "Kiln", "Dock"]
RED = Route("Red", [", ".join(STATIONS)], short="R", type=RAIL)


def _on_route(route, names):
    return [f"{route},{name},9,9" for name in sorted(names)]


def _table(*rows):
    return "|".join(["route,stop name,avg ons,avg offs", *(row for own in rows for row in own)])


def test_spellings(tmp_path):
    feed = named_feed(Route("Red", ["Court House, So. Quay, Peñón, Moor, Kiln (Red), New Pier Av, Newbold Av-Fair"]))
    names = ["Courthouse", "South Quay", "Peñón".encode().decode("cp1252"), "Moor Airport", "Kiln-Moor", "Newbold Av"]
    found = read(tmp_path, feed, at_stations(*names))
    assert found.stations == ["Court House", "So. Quay", "Peñón", "Moor", "Kiln (Red)", "Newbold Av-Fair"]


def test_a_station_of_routes_that_the_feed_lacks_is_not_its_namesake(tmp_path):
    found = read(tmp_path, named_feed(RED), at_stations("Quay (R)", "Mill (R,7)", "Abbey (R)", "Mill (4,5)"))
    assert found.stations == ["Quay", "Mill", "Abbey", ""]


def test_a_name_turned_round_is_another_station(tmp_path):
    found = read(tmp_path, named_feed(Route("Red", ["Oak/Elm#1, Mill"])), at_stations("Elm/Oak", "Oak/Elm"))
    assert found.stations == ["", "Oak/Elm#1"]


@pytest.mark.parametrize("service", ["week", "sunday"])
def test_a_bus_stop_shows_which_station_is_at_a_corner(tmp_path, service):
    bus = Route("9", ["Oak & Elm, Fen"], type=BUS, service=service)
    feed = named_feed(RED, Route("Blue", ["Oak#1, Pier, Oak#2"]), bus)
    by_the_second = f"Oak & Elm,{3.05 * KM},{30 + 2 * KM}"
    feed["stops"] = feed["stops"].replace(f"Oak & Elm,{6 * KM},{30 + 0 * KM}", by_the_second)
    found = read(tmp_path, feed, at_stations("Oak/Elm", *sorted(STATIONS)))
    assert found.stations[0] == "Oak#2"


@pytest.mark.parametrize(("riders", "expected"), [(500, "Quay"), (5, ""), (700, "")], ids=["busy", "quiet", "total"])
def test_the_last_row_is_the_last_station_only_if_it_is_busy(tmp_path, riders, expected):
    found = read(tmp_path, named_feed(RED), at_stations(*sorted(STATIONS[1:])) + f"|Terminus,{riders}")
    assert found.stations[-1] == expected


def test_a_route_takes_in_a_branch_that_has_no_rows_of_its_own(tmp_path):
    feed = named_feed(RED, Route("Plum", ["Quay, Mill, Abbey, Pier, Moor"], type=RAIL))
    found = read(tmp_path / "a", feed, _table(_on_route("Red", [*STATIONS, "Pier", "Moor"])))
    assert found.routes[0] == "Plum:0 Plum:1 Red:0 Red:1"
    assert found.warned("to include the feed's route Plum")
    found = read(tmp_path / "b", feed, _table(_on_route("Red", [*STATIONS, "Pier", "Moor"]), ["Plum,Quay,9,9"]))
    assert found.routes[0] == "Red:0 Red:1"


def test_a_closed_line_is_not_the_bus_that_runs_its_way(tmp_path):
    blue, bus = Route("Blue", ["Pier, Moor"]), Route("9", ["Fen, Holt, Lea, Byre, Toft"], type=BUS)
    rows = _on_route("Red", STATIONS), _on_route("Blue", ["Pier", "Moor"]), _on_route("Grey", ["Fen", "Holt", "Lea"])
    assert read(tmp_path, named_feed(RED, blue, bus), _table(*rows)).routes[-3:] == ["", "", ""]


def test_a_list_of_routes_is_those_that_the_feed_has(tmp_path):
    found = read(tmp_path, named_feed(RED), _table(['"R,X9",Mill,9,9']))
    assert found.routes == ["Red:0 Red:1"]


def test_directions_with_no_route_are_told_along_one_corridor(tmp_path):
    table = "|".join(["direction,station,avg ons", *(f"Eastbound,{name},9" for name in sorted(STATIONS[:-1]))])
    found = read(tmp_path / "a", named_feed(RED, Route("Fast", ["Quay, Abbey, Dock"], type=RAIL)), table)
    assert found.routes[:2] == ["Fast:0 Red:0", "Red:0"]
    assert not found.warned("no route")
    found = read(tmp_path / "b", named_feed(RED, Route("Blue", ["Pier, Abbey, Moor"], type=RAIL)), table)
    assert found.warned("has directions but no route")
