"""A feed's walks, and its zones: the stations, or the user's centroids."""

import pytest

import emme_bridge
from tests.support.feeds import KM, SETTINGS, assigned, costs, feed, route, scenario, stops_at
from tests.support.files import refusal, table, warned

TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id"
TWO_RIDES = 2 * (5 + 5)


def crossing(gap, parents=("", ""), **files):
    """Route 1 runs from A to B, and route 2 from C to D. C is `gap` km from B."""
    places = {"A": (0, 0), "B": (3, 0, parents[0]), "C": (3, gap, parents[1]), "D": (6, 0)}
    places |= {parent: (3, 0, "", 1) for parent in parents if parent}
    return feed(route("1", "A B"), route("2", "C D"), stops=stops_at(**places), **files)


def change_minutes(folder, texts, settings=SETTINGS):
    """None if the trip has no path."""
    found = costs(assigned(folder, texts, "A,D,1|A,B,1", settings))
    return found["A", "D"] - TWO_RIDES if ("A", "D") in found else None


@pytest.mark.parametrize(
    ("gap", "parents", "transfers", "minutes"),
    [
        (0.2, ("", ""), "", 3),
        (0.5, ("", ""), "", None),
        (0.0, ("S", "S"), "", 2),
        (0.6, ("S", "S"), "", 9),
        (0.5, ("", ""), "B,C,2,300,", 5),
        (0.5, ("", ""), "C,B,2,300,", None),
        (0.6, ("", ""), "B,C,0,,", 9),
        (0.2, ("", ""), "B,C,2,600,", 10),
        (0.2, ("S", "S"), "B,C,3,,", None),
        (0.2, ("", ""), "B,C,3,,9", 3),
        (0.5, ("", ""), "B,C,2,240,1", 4),
        (0.5, ("S", "T"), "S,T,2,420,", 7),
        (0.0, ("S", "S"), "S,S,2,420,|B,C,2,60,", 1),
    ],
)
def test_a_change_takes_as_long_as_the_feed_or_the_distance_says(tmp_path, gap, parents, transfers, minutes):
    found = change_minutes(tmp_path, crossing(gap, parents, transfers=f"{TRANSFERS}|{transfers}"))
    assert found == (minutes and pytest.approx(minutes, rel=1e-4))


def test_the_settings_of_walks(tmp_path):
    assert change_minutes(tmp_path, crossing(0.5), f"{SETTINGS}|walk_metres = 600|walk_kmh = 6") == pytest.approx(
        5, 1e-4
    )
    assert change_minutes(tmp_path, crossing(0.0), f"{SETTINGS}|walk_metres = 0") is None


@pytest.mark.parametrize(("row", "minutes"), [("", 0), ("B,B,2,180,", 3), ("B,B,3,,", None), ("B,B,2,180,1", 0)])
def test_a_change_at_one_stop(tmp_path, row, minutes):
    texts = feed(route("1", "A B"), route("2", "B D"), transfers=f"{TRANSFERS}|{row}")
    assert change_minutes(tmp_path, texts) == pytest.approx(minutes)


def test_a_change_takes_one_walk_and_not_a_chain_of_them(tmp_path):
    stops = stops_at(A=(0, 0), B=(3, 0), M=(3.3, 0), C=(3.6, 0), D=(6, 0), N=(3.3, 5))
    assert change_minutes(tmp_path, feed(route("1", "A B"), route("2", "C D"), route("3", "M N"), stops=stops)) is None


def test_a_stations_trips_board_there_unless_that_is_hopeless(tmp_path):
    stops = stops_at(A=(0, 0), B=(0.2, 0), C=(5, 0), X=(5, 0.1), Y=(9, 9))
    result = assigned(tmp_path, feed(route("1", "A B C"), route("2", "X Y"), stops=stops), "A,B,10|A,X,1")
    assert result.segments["boardings"].tolist() == [11, 0, 0]
    assert costs(result, "walk_minutes") == pytest.approx({("A", "B"): 0, ("A", "X"): 1.5}, rel=1e-4)


def test_entrances_and_stops_with_no_service_are_no_zones(tmp_path):
    stops = stops_at(S=(0, 0, "", 1), A=(0, 0, "S"), door=(0, 0, "S", 2), B=(1, 0), idle=(2, 2), empty=(3, 3, "", 1))
    stops += f"|hall,,,,S,3|front,,,,C,4|C,Stop C,0,{30 + 2 * KM},,0"
    result = assigned(tmp_path, feed(route("1", "A B front"), stops=stops), "S,C,1")
    result.write(tmp_path / "assigned")
    zones = table(tmp_path / "assigned" / "zones.csv")
    assert zones.to_numpy().tolist() == [[1, "B", "Stop B"], [2, "C", "Stop C"], [3, "S", "Stop S"]]
    assert result.costs[["origin_name", "minutes"]].to_numpy().tolist() == [["Stop S", 15]]
    assert result.warnings == []


def test_stops_at_0_0_are_not_neighbours(tmp_path):
    stops = f"{stops_at(A=(0, 0), D=(6, 0))}|B,Stop B,0,0,,|C,Stop C,0.0,0.0,,"
    result = assigned(tmp_path, feed(route("1", "A B"), route("2", "C D"), stops=stops), "A,D,1|A,B,1")
    assert set(costs(result)) == {("A", "B")}
    assert warned(result, "stops.txt, row 4", "0, 0", "2 such stops")


def test_ids_that_look_like_numbers_or_like_nothing_stay_as_they_are(tmp_path):
    names = ["007", "7", "1E5", "100000", "NA", "na", "0", "1.50", "null"]
    texts = feed(route("01", " ".join(names)), route("1", "null 007"))
    demand = "|".join(f"007,{name},{k}" for k, name in enumerate(names) if k)
    result = assigned(tmp_path, texts, demand)
    assert costs(result) == pytest.approx({("007", name): 5 + 5 * k for k, name in enumerate(names) if k})
    assert result.segments["line"].unique().tolist() == ["01_0a", "1_0a"]
    result.write(tmp_path / "assigned")
    assert "\n007,1E5,15," in (tmp_path / "assigned" / "costs.csv").read_text(encoding="utf-8-sig")


def test_numbered_stations_keep_their_numbers_and_a_spreadsheets_damage_is_undone(tmp_path):
    result = assigned(tmp_path, feed(route("1", "0042 500 30")), "42,30,1|500,30,1")
    assert set(costs(result)) == {("0042", "30"), ("500", "30")}
    result.write(tmp_path / "assigned")
    assert table(tmp_path / "assigned" / "zones.csv")["number"].tolist() == [1, 30, 500]


@pytest.mark.parametrize(
    ("demand", "shown"), [("A,T,3", ("A", "T")), ("Stop S,STOP T,3", ("S", "T")), ("A,T,1|A2,T,2", ("S", "T"))]
)
def test_a_matrix_may_name_stations_stops_or_names(tmp_path, demand, shown):
    stops = stops_at(S=(0, 0, "", 1), A=(0, 0, "S"), A2=(0, 0, "S"), T=(2, 0, "", 1), B=(2, 0, "T"))
    result = assigned(tmp_path, feed(route("1", "A B"), route("1", "B A2"), stops=stops), demand)
    assert list(costs(result)) == [shown]
    assert result.summary["boardings"] == 3


def test_a_matrix_by_other_codes_needs_a_lookup_table(tmp_path):
    message = refusal(scenario(tmp_path, feed(), "XX,C,1"), emme_bridge.assign)
    assert "demand.csv, row 2: 'XX' has trips" in message
    assert "lookup table" in message
    assert costs(assigned(tmp_path, feed(), "XX,C,1", codes_csv="station,zone|XX,A")) == {("A", "C"): 15}


def test_a_station_with_no_service_in_the_period_has_no_path(tmp_path):
    result = assigned(tmp_path, feed(route("1", "A B"), route("2", "B C", first=900, last=900)), "A,B,9|A,C,1")
    assert result.summary["unassigned_trips"] == 1
    assert warned(result, "No trip reaches or leaves 1 zone: C")


def centroids(header="zone,name,lat,lon", **places):
    return "|".join([header, *(f"{name},Near {name},{y * KM},{30 + x * KM}" for name, (x, y) in places.items())])


@pytest.mark.parametrize("header", ["zone,name,lat,lon", "TAZ,Name,Latitude,Longitude", "id,name,y,x"])
def test_the_users_own_zones_walk_to_the_stops(tmp_path, header):
    zones = centroids(header, **{"010": (0, 0.4), "20": (2, 1.2), "far": (30, 0)})
    result = assigned(tmp_path, feed(), "010,20,100|010,far,1", zones_csv=zones)
    assert costs(result) == {("010", "20"): pytest.approx(6 + 15 + 18, rel=1e-4)}
    assert result.costs["origin_name"].tolist() == ["Near 010"]
    assert warned(result, "nearest stops all the same: '20'")
    assert warned(result, "no path: 'far'")


@pytest.mark.parametrize(
    ("zones", "words"),
    [
        ("zone,lat,lon|1,0,30|1,0,30.01", "row 3: zone '1' has a row already"),
        ("zone,lat,lon|1,4100000,550000|2,0,30", "row 2: lat 4100000 and lon 550000 are not on the globe"),
        ("zone,lat,lon|1,30,0|2,30.01,0", "not swapped"),
        ("zone,lat,lon|1,0,30|3,0,30.01", "'2' has trips, but is not in the table of centroids"),
    ],
)
def test_bad_centroids_are_refused(tmp_path, zones, words):
    assert words in refusal(scenario(tmp_path, feed(), "1,2,5", centroids_csv=zones), emme_bridge.assign)


def test_a_list_of_stops_with_their_fare_zones_is_no_table_of_centroids(tmp_path):
    assert costs(assigned(tmp_path, feed(), stations_csv="station,zone,lat,lon|A,1,0,30|C,2,0,30.02")) == {
        ("A", "C"): 15
    }
