"""A table's stops on a feed: by id, name, order and position."""

import pytest

from tests.support.feeds import KM, zipped
from tests.support.named_feeds import BUS, RAIL, Route, at_stations, named_feed, read

STATIONS = ["Quay", "Mill", "Abbey", "Forge", "Heath", "Weir"]
RED = Route("Red", [", ".join(STATIONS)], long="Red Line")


def test_an_id_is_of_a_platform_or_of_a_whole_station(tmp_path):
    found = read(tmp_path, named_feed(RED), "stop_id,entries|Abbey,5|Mill/1,6")
    assert found.stops == ["Abbey/0 Abbey/1", "Mill/1"]
    assert found.how == ["id", "id"]
    assert found.counts.table["label"].tolist() == ["group entries Abbey", "entries at Mill"]


def test_codes_are_ids_too_and_our_node_numbers_are_only_under_our_heading(tmp_path):
    texts = named_feed(RED, parents=False, codes=True)
    found = read(tmp_path / "a", texts, "stop,entries|0501,5|502,6")
    assert found.stops == ["Mill/0", "Abbey/0"]
    node = found.counts.matches.places["inode"][0]
    assert read(tmp_path / "b", texts, f"stop_id,entries|{node},5").stops == [""]
    assert read(tmp_path / "c", texts, f"inode,entries|{node},5").counts.table["label"][0] == "entries at Mill"


def test_numbers_that_are_codes_by_chance_give_way_to_the_names(tmp_path):
    table = "stop_id,stop_name,entries|500,Weir,1|501,Heath,1|502,Forge,1"
    assert read(tmp_path, named_feed(RED, parents=False, codes=True), table).stations == ["Weir", "Heath", "Forge"]


def test_an_id_of_two_feeds_goes_by_its_name_or_its_prefix(tmp_path):
    other = named_feed(Route("X", ["Pier, Dock"]), Route("Y", ["Mill, Kiln"]))
    other["stops"] = other["stops"].replace(",,Mill,", ",,Windmill Hill,")
    zipped(tmp_path / "other.zip", other)
    table = "stop_id,stop_name,entries|Mill,Windmill Hill,1|gtfs:Mill/0,,1"
    assert read(tmp_path, named_feed(RED), table).stops == ["other:Mill/0 other:Mill/1", "gtfs:Mill/0"]


SPELLINGS = {
    "7-KP Road": "Kamala Prasad Road",
    "Thirumangala Halli": "Tirumangalahalli",
    "NORTH MAIN/TANNERY": "Tannery Station",
    "NORTH MAIN/VESEY": "Old Town/Vesey",
    "Bellwether": "Acme Insurance Bellwether",
    "Granary (formerly Corn Exchange)": "Granary Square",
    "WHLSL MKT": "Wholesale Market",
    "Harbour - Red & Blue Lines": "Harbour Light Rail Station",
    "Lakeside": "Lakeside (Red)",
}


@pytest.mark.parametrize("parents", [True, False])
def test_names_that_are_spelt_otherwise(tmp_path, parents):
    route = Route("Red", [", ".join(sorted(SPELLINGS.values()))])
    found = read(tmp_path, named_feed(route, parents=parents, platform="{name} {side}"), at_stations(*SPELLINGS))
    assert found.stops == [f"{name}/0 {name}/1" for name in SPELLINGS.values()]
    assert found.how == ["similar name"] * 7 + ["name"] * 2
    assert found.warned("'7-KP Road' as 'Kamala Prasad Road")


def test_a_word_that_all_stations_have_is_no_part_of_their_names(tmp_path):
    route = Route("Red", [", ".join(f"{name} Coastline" for name in [*STATIONS, "North Quay"])])
    found = read(tmp_path, named_feed(route), at_stations("North Quay", "Quay"))
    assert (found.stations, found.how) == (["North Quay Coastline", "Quay Coastline"], ["name", "name"])


def test_names_that_must_find_no_station(tmp_path):
    route = Route("Red", ["Mill, East Heath, Abbey Street, Pier 3, Oak Hill"])
    names = ["Mill Bus Terminal", "Mills", "West Heath", "Abbey Road", "Pier 4", "Oak Park"]
    found = read(tmp_path, named_feed(route), at_stations("Mill", *names))
    assert found.stations == ["Mill"] + [""] * len(names)
    assert "the feed's stop_id as node" in found.why[1]


def test_one_shared_word_will_do_once_nearly_all_stations_have_their_rows(tmp_path):
    texts = named_feed(Route("Red", ["Quay, Mill, Abbey, Downtown Marlow"]))
    table = at_stations("Abbey", "Marlow Town Centre", "Mill", "Quay")
    assert read(tmp_path / "a", texts, table).stations[1] == "Downtown Marlow"
    assert read(tmp_path / "b", texts, at_stations("Abbey", "Marlow Town Centre")).stations[1] == ""


def test_the_rows_of_a_stations_entrances_add_up(tmp_path):
    table = at_stations("Mill N", "Mill S", "Abbey", "Abbey (Gate 2)")
    found = read(tmp_path, named_feed(RED), table)
    assert found.stations == ["Mill", "Mill", "Abbey", "Abbey"]
    assert found.counts.table["count"].tolist() == [200, 200]


def test_namesakes_are_told_by_their_lines_their_ends_or_their_neighbours(tmp_path):
    texts = named_feed(
        Route("Red", ["Quay, Mill, Park#1, Abbey, Forge, Heath"], short="Red"),
        Route("Blue", ["Pier, Park#2, Airfield"], short="Blue"),
    )
    table = at_stations("Park (Blue Line)", "Park")
    found = read(tmp_path / "a", texts, table)
    assert found.stations == ["Park#2", "Park#1"]
    assert read(tmp_path / "b", texts, at_stations("Park-Airfield", "Airfield")).stations[0] == "Park#2"
    assert "several stops far apart" in read(tmp_path / "c", texts, at_stations("Park")).why[0]
    assert read(tmp_path / "d", texts, at_stations("Mill (Blue)")).stations == [""]
    in_order = at_stations("Quay", "Mill", "Park", "Abbey", "Forge", "Heath")
    assert read(tmp_path / "e", texts, in_order).stations[2] == "Park#1"


def test_a_complex_of_stations_is_all_of_them(tmp_path):
    texts = named_feed(Route("A", ["Quay, Mill"], short="A"), Route("B", ["Pier, Kiln"], short="B"))
    assert read(tmp_path, texts, at_stations("Mill (A)/Kiln (B)")).stations == ["Kiln Mill"]


def test_a_renamed_station_is_found_between_its_neighbours_only_in_a_table_that_is_in_order(tmp_path):
    names = ["Quay", "Mill", "Abbey", "Sponsor Arena", "Heath", "Weir", "Terminus"]
    texts = named_feed(Route("Red", [", ".join([*STATIONS, "Moor"])]))
    found = read(tmp_path / "a", texts, at_stations(*names))
    assert found.stations == [*STATIONS, "Moor"]
    assert found.how[3] == found.how[6] == "order"
    assert found.warned("'Sponsor Arena' as 'Forge'")
    assert read(tmp_path / "b", texts, at_stations(*sorted(names))).stations.count("") == 2


def test_order_overrules_a_similar_name(tmp_path):
    texts = named_feed(Route("Red", ["Quay, Mill, Abbey, Forge, Heath, Weir, Moor, Fen, Holt, Ley, Cross, Canal"]))
    names = ["Quay", "Canal/Dyer", "Abbey", "Forge", "Heath", "Weir", "Moor"]
    assert read(tmp_path, texts, at_stations(*names)).stations[1] == "Mill"


def test_a_closed_station_is_said_to_be(tmp_path):
    texts = named_feed(RED, Route("Match", ["Quay, Stadium"], service="sunday"))
    why = read(tmp_path, texts, at_stations("Quay", "Stadium")).why[1]
    assert why.startswith("the feed has stop 'Stadium', but no trip calls there on 2024-03-06, 07:00")


@pytest.mark.parametrize("parents", [True, False])
def test_a_table_of_stations_leaves_out_the_bus_stops_of_their_names(tmp_path, parents):
    texts = named_feed(RED, Route("9", ["Mill, School, Weir#2, Clinic"], type=BUS), parents=parents)
    found = read(tmp_path / "a", texts, at_stations(*STATIONS))
    assert found.stops == [f"{name}/0 {name}/1" for name in STATIONS]
    assert found.warned("not to include the bus stops")
    found = read(tmp_path / "b", texts, "station,mode,entries|Mill,all,1|Quay,all,1")
    assert found.stops[0] == "Mill/0 Mill/1 Mill/bus0 Mill/bus1"


def test_a_table_of_bus_stops_leaves_out_the_trains(tmp_path):
    names = ["School", "Clinic", "Mill", "Depot", "Market"]
    texts = named_feed(RED._replace(type=RAIL), Route("9", [", ".join(names)], type=BUS))
    assert read(tmp_path, texts, at_stations(*names)).stops == [f"{name}/bus0 {name}/bus1" for name in names]


@pytest.mark.parametrize(("kind", "expected"), [(RAIL, "Mill/0 Mill/1"), (BUS, "Mill/bus0")])
def test_a_position_is_of_a_whole_station_or_of_one_bus_stop(tmp_path, kind, expected):
    texts = named_feed(RED._replace(type=kind), parents=False)
    table = f"lat,lon,boardings|0.00001,{30 + KM},5"
    settings = 'period_start = "07:00"|[files]|crs = "EPSG:26910"|[gtfs]|date = 2024-03-06'
    assert read(tmp_path, texts, table, settings).stops == [expected]


def test_a_lookup_table_points_at_the_feeds_stops_and_routes(tmp_path):
    texts = named_feed(RED, Route("Match", ["Quay, Stadium"], service="sunday"))
    lookups = {"ids_csv": "stop_id,node|Old Name,Heath|7,Stadium", "codes_csv": "route_id,line|L1,Red Line|L2,Match"}
    found = read(tmp_path, texts, "route,stop_name,boardings|L1,Old Name,5", **lookups)
    assert (found.stops, found.routes, found.how) == (["Heath/0 Heath/1"], ["Red:0 Red:1"], ["lookup"])
    assert found.warned("ids.csv, row 3: is not used")
