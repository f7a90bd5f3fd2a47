"""Which lines a route is."""

import pytest

from tests.support.placing import BOTH_WAYS, network, on, place, run


def _whole(lines, *routes, **options):
    rows = [route if isinstance(route, dict) else {"route": route} for route in routes]
    return place(dict.fromkeys(lines.split(), "1 2"), rows, **options)


@pytest.mark.parametrize(
    ("route", "own"),
    [
        ("10", "10a 10b"),
        ("10", "10N 10S"),
        ("10", "010_1 010_2"),
        ("10", "10-IB 10-OB"),
        ("10", "B10EB B10WB"),
        ("10", "R10a R10a2"),
        ("10", "N10 S10"),
        ("10", "010"),
        ("Route 010", "10a"),
        ("10 - FREEPORT ROAD", "10a"),
        ("r10", "R10"),
        ("M1", "Helsingin-M1-1"),
        ("Red", "REDa Red_2"),
    ],
)
def test_a_route_is_the_lines_of_its_stem(route, own):
    assert _whole(f"100 101a 110b Redwood {own}", route).places == [own]


def test_the_very_name_is_that_line_alone_and_the_lookup_comes_first():
    assert _whole("10 10a 7", "10").places == ["10"]
    found = _whole("10 10a 7", "10", routes={"10": ["7"]})
    assert (found.places, found.how) == (["7"], ["lookup"])


def test_the_tables_other_routes_keep_their_own_lines():
    found = _whole("10a 10b 10Xa 10Aa T10a", "10", "10X", "10A", "T10")
    assert found.places == ["10a 10b", "10Xa", "10Aa", "T10a"]


def test_an_express_with_no_route_of_its_own_is_included_if_it_stops_there():
    found = place(BOTH_WAYS | {"10Xa": "1 (2) 3", "10Ya": "1 202 203 204"}, run([1, 2, 3]))
    assert found.places == ["10Xa:1 10a:1", "10a:2", "10Xa:3 10a:3"]
    assert "include 10Xa," in found.warnings[0]


def test_the_stops_or_the_other_routes_choose_among_prefixes():
    assert place({"B10a": "201 202 203", "T10a": "1 2 3"}, run([1, 2, 3])).places == on("T10a", [1, 2, 3])
    assert _whole("B10a T10a B11a", "10", "11").places == ["B10a", "B11a"]
    assert "could be any of the lines B10a, T10a" in _whole("B10a T10a", "10").why[0]


def test_a_routes_name_and_a_lines_description():
    assert _whole("10a 11a", {"route": "4711", "route_name": "11"}).places == ["11a"]
    net = network({"p": "1 2", "q": "2 1", "r": "2 3"}, description=["KOTA - SENEN", "SENEN - KOTA", "KOTA - BLOK M"])
    assert place(net, [{"route": "5", "route_name": "Kota - Senen"}]).places == ["p q"]


def test_only_a_close_name_is_suggested():
    found = _whole("R12 Orange", "Orang3", "R13", "Ornge")
    assert found.places == ["", "", ""]
    assert ["Did you mean" in why for why in found.why] == [False, False, True]


def test_a_route_is_found_by_its_itinerary_where_that_is_clear():
    lines = {"East": "1 2 3 4", "West": "4 3 2 1", "Other": "1 202 203 4"}
    rows = run([1, 2, 3, 4]) + run([4, 3, 2, 1], direction="1")
    found = place(lines, rows)
    assert found.places == on("East", [1, 2, 3, 4]) + on("West", [4, 3, 2, 1])
    assert "taken as East, West" in found.warnings[0]
    assert place(lines, run([4, 3, 2, 1], by="stop")).places == on("West", [4, 3, 2, 1])
    assert "fit lines East, Twin alike" in place(lines | {"Twin": "1 2 3 4"}, rows).why[0]
    assert "so does another" in place(lines, rows + run([1, 2, 3, 4], route="11")).why[0]


def test_a_line_of_the_same_number_elsewhere_is_not_the_route():
    found = place({"T10": "3 203 204 205"}, run([1, 2, 3, 4, 5]))
    assert set(found.places) == {""}
    assert "do not lie along T10" in found.why[0]


def test_a_whole_route_with_a_direction():
    def placed(lines, *directions, **options):
        return place(lines, [{"route": "10", "direction": name} for name in directions], **options).places

    assert placed(BOTH_WAYS, "Westbound") == ["10b"]
    assert placed(BOTH_WAYS, "0", "1") == ["10a 10b"] * 2
    assert placed(BOTH_WAYS, "0") == [""]
    assert placed({"10I": "1 2", "10O": "2 1"}, "Outbound", "Inbound") == ["10O", "10I"]
    assert placed({"10": "1 2 3 2 1"}, "East") == [""]
    assert placed({"10": "1 2 3 2 1"}, "East", "West") == ["10", "10"]
    assert placed(BOTH_WAYS, "0", routes={"10": ["10a", "10b"]}, directions={("10", "0"): ["10b"]}) == ["10b"]
