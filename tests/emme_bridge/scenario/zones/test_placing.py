"""Zones that are codes or names reach the network, and come back in the results."""

import pytest
from openpyxl import Workbook, load_workbook

from emme_bridge import adjust, assign
from tests.support.files import cells, corridor, edit, line, refusal, table, volumes, warned, write

COUNTS = "line,inode,jnode,count|A,11,12,150"
CODES = "Entry Station,Exit Station,Riders|RM,12,100|EN,12,20"
BY_NUMBER = {("A", 11, 12): 100, ("A", 12, 13): 120}
NAMED = "From,,To,,Trips|500,Mill Street,505,Quay,100|502,Park,505,Quay,20"


def town(folder, demand, labels=None, **files):
    corridor(folder, line("A"), counts=COUNTS, od_csv=demand, **files)
    (folder / "demand.311").unlink()
    for node, label in (labels or {}).items():
        start = f"a* {node} {node} 1" if node < 10 else f"a {node} {node - 10} 0"
        edit(folder / "base.211", f"{start}\n", f"{start} 0 0 0 '{label}'\n")
    return folder


@pytest.mark.parametrize(
    ("demand", "labels", "lookup"),
    [
        (CODES, None, "station,zone|RM,1|EN,2|12,3"),
        (CODES, None, "stop_id,node|rm,11|EN,12|012,13"),
        (CODES, None, "stop_id,node,zone|RM,14,1|EN,14,2|12,14,3"),
        (CODES, None, "station,zone,lon,lat|RM,1,0,0|EN,2,0,1|12,3,1,1"),
        (CODES, {1: "RM", 12: "EN", 3: "12"}, None),
        (CODES, {1: "RM", 4: "EN"}, "Station code,TAZ|EN,2|12,3"),
        (NAMED, None, "nlc,zone|500,1|502,2|505,3"),
        (NAMED, None, "zone,name|1,Mill Street|2,Park|3,Quay"),
        (NAMED, {1: "Mill", 2: "PARK", 3: "Quay"}, None),
        ("origin,destination,trips|500,505,100|502,505,20", None, "stop_id,zone|500,1|502,2|505,3"),
        ("o_zone_id,d_zone_id,trips|2,3,100|1,3,20", None, "station,zone|2,1|1,2|3,3"),
    ],
)
def test_codes_and_names_find_their_zones(tmp_path, demand, labels, lookup):
    result = assign(town(tmp_path, demand, labels, **({"stations_csv": lookup} if lookup else {})))
    assert volumes(result) == BY_NUMBER
    assert not warned(result, "not used")


def test_each_class_is_read_by_the_block_and_the_lookup(tmp_path):
    demand = "Year,From,To,Adult trips,Pupil trips|2015,RM,12,1,1|2016,RM,12,60,40|2016,EN,12,20,0"
    classes = [{"name": name, "matrix": "od.csv", "matrix_name": name} for name in ("adult", "pupil")]
    town(tmp_path, demand, stations_csv="station,zone|RM,1|EN,2|12,3")
    result = assign(tmp_path, classes=classes, seed={"where": {"Year": 2016}})
    assert volumes(result) == BY_NUMBER
    assert result.costs["origin"].tolist() == ["RM", "EN", "RM"]


def test_in_plain_tables_a_stop_may_be_the_zone(tmp_path):
    segments = "line,inode,jnode,minutes|A,11,12,5|A,12,13,5"
    write(tmp_path, lines_csv="line,headway|A,10", segments_csv=segments, od_csv=CODES)
    write(tmp_path, stops_csv="stop_id,node|RM,11|EN,12|12,13")
    assert volumes(assign(tmp_path)) == BY_NUMBER


@pytest.mark.parametrize(
    ("lookup", "words"),
    [
        ("station,zone|RM,1|EN,2", "row 2: '12' has trips, but is in no lookup table"),
        ("station,zone|RM,1|RM,4|EN,2|12,3", "'RM' is node 1, 4, and so may be zone 1, 4"),
        ("stop_id,node|RM,99|EN,2|12,3", "'RM' is node 99, which is no zone"),
        ("stop_id,stop_lat,zone_id|RM,0,1|EN,0,2|12,0,3", "its zones are codes or names ('EN', 'RM', '12')"),
    ],
)
def test_a_code_without_one_zone_is_refused(tmp_path, lookup, words):
    message = refusal(town(tmp_path, CODES, stations_csv=lookup), assign)
    assert words in message
    assert "station and zone" in message


def test_numbers_stay_numbers_beside_a_lookup_of_stops(tmp_path):
    town(tmp_path, "origin,destination,trips|1,3,100|2,3,20", stops_csv="stop_id,node|1,12|2,11|3,13")
    result = assign(tmp_path)
    assert volumes(result) == BY_NUMBER
    assert warned(result, "may be the network's numbers, or codes", "taken as numbers")
    assert not warned(assign(tmp_path, seed={"zones": "numbers"}), "or codes")
    assert volumes(assign(tmp_path, seed={"zones": "codes"}))["A", 11, 12] == 20
    edit(tmp_path / "od.csv", "origin,destination", "from_stop_id,to_stop_id")
    assert '[seed]\nzones = "codes"' in refusal(tmp_path, assign)


def test_a_published_table_gives_way_unless_it_is_named(tmp_path):
    corridor(tmp_path, line("A"), "1 3:9", od_csv="o_zone_id,d_zone_id,journeys|1,3,100|2,3,20")
    result = assign(tmp_path)
    assert volumes(result)["A", 11, 12] == 9
    assert warned(result, "od.csv: is not used", "--matrix")
    assert volumes(assign(tmp_path, matrix="od.csv")) == BY_NUMBER
    assert volumes(assign(tmp_path, seed={"columns": {"trips": "journeys"}})) == BY_NUMBER


def test_a_table_that_is_named_as_the_matrix_is_no_counts(tmp_path):
    town(tmp_path, "from_stop_id,to_stop_id,ridership|1,3,100|2,3,20")
    assert len(adjust(tmp_path, matrix="od.csv", method="exact").fit) == 1


def test_unknown_headings_in_a_folder_get_a_block(tmp_path):
    town(tmp_path, "skad,dokad,ile|1,3,100|2,3,20")
    message = refusal(tmp_path, assign)
    write(tmp_path, settings=message[message.index("[seed]\n") :])
    assert volumes(assign(tmp_path)) == BY_NUMBER


def test_results_show_the_ids_and_apply_reads_them(tmp_path, run):
    folder = town(tmp_path / "town", NAMED.replace("500", "=RM").replace("502", "EN").replace("505", "2"))
    write(folder, stations_csv="station,zone|=RM,1|EN,2|2,3")
    result = adjust(folder, method="exact")
    assert cells(result) == pytest.approx({("=RM", "2"): 150, ("EN", "2"): 20}, rel=1e-3)
    out = result.write(tmp_path / "out")
    zones = "number,id,name\n1,'=RM,Mill Street\n2,EN,Park\n3,2,Quay\n4,4,\n"
    assert (out / "zones.csv").read_text() == zones
    assert table(out / "trip_ends.csv")["zone_name"][0] == "Mill Street"
    assert {"=RM", "Mill Street"} <= {
        cell.value for row in load_workbook(out / "review.xlsx")["Trip ends"] for cell in row
    }
    for seed in ("adjusted.311", "adjusted.csv"):
        assert volumes(assign(folder, matrix=out / seed))["A", 11, 12] == pytest.approx(150, rel=1e-3)
    result.segments[["line", "inode", "jnode", "volume"]].to_csv(tmp_path / "loads.csv", index=False)
    again = adjust(folder, method="exact", volumes=tmp_path / "loads.csv", assigned_matrix=out / "adjusted.csv")
    assert cells(again) == pytest.approx(cells(result), rel=1e-3)

    write(tmp_path, codes_csv="from,to,trips|=RM,2,200|NEW,EN,5", numbers_311="t matrices|a matrix=mf1 f 0| 1 3:200")
    run("apply", out, tmp_path / "codes.csv", tmp_path / "a.csv")
    assert table(tmp_path / "a.csv").set_index("origin")["trips"].round().to_dict() == {"'=RM": 300, "NEW": 5}
    run("apply", out, tmp_path / "numbers.311", out / "b.csv")
    assert table(out / "b.csv")["trips"].round().tolist() == [300]
    assert (out / "zones.csv").read_text() == zones


def test_stations_in_one_zone_add_up(tmp_path, run):
    folder = town(tmp_path / "town", CODES, stations_csv="station,zone|RM,1|EN,1|12,3")
    result = adjust(folder, method="exact")
    assert result.changes[["origin", "destination", "seed"]].to_numpy().tolist() == [[1, 3, 120]]
    assert warned(result, "'EN', 'RM' fall in zone 1, and their trips add up")
    run("apply", result.write(tmp_path / "out"), folder / "od.csv", tmp_path / "future.csv")
    assert table(tmp_path / "future.csv").round().to_numpy().tolist() == [[1, 3, 150]]


def test_a_control_by_codes_is_not_read_by_numbers_of_our_own(tmp_path):
    corridor(tmp_path, line("A"), counts=COUNTS, most_csv="from,to,trips|A,B,5")
    assert "its zones are codes" in refusal(tmp_path, controls={"upper": "most.csv"})


def test_convert_puts_codes_on_a_network(tmp_path, run):
    town(tmp_path, CODES, {1: "RM"}, stations_csv="station,zone|EN,2|12,3")
    run("convert", tmp_path / "od.csv", tmp_path / "out" / "od.311", "--zones", tmp_path / "base.211")
    run("convert", tmp_path / "out" / "od.311", tmp_path / "back.csv")
    assert table(tmp_path / "back.csv").to_numpy().tolist() == [[1, 3, 100], [2, 3, 20]]


def test_a_lookup_that_goes_against_the_labels_is_doubted(tmp_path):
    town(tmp_path, CODES, {1: "RM", 2: "EN", 3: "12"}, fares_csv="Station,Zone|RM,2|EN,1|12,3")
    assert warned(assign(tmp_path), "fares.csv: puts", "has that label")


def test_a_named_workbook_keeps_to_the_sheets_that_it_had(tmp_path):
    book = Workbook()
    sheets = {
        "Trips": "origin,destination,trips|1,3,100",
        "Counts": COUNTS,
        "Raw trips": CODES,
        "Raw counts": "Route,Stop name,Avg ons|A,Quay,5",
    }
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in text.split("|"):
            sheet.append(row.split(","))
    book.save(corridor(tmp_path, line("A"), settings="[files]|matrix = 'all.xlsx'|counts = 'all.xlsx'") / "all.xlsx")
    result = adjust(tmp_path, method="exact")
    assert cells(result) == pytest.approx({(1, 3): 150}, abs=0.1)
    assert warned(result, "'Raw counts': is not used")
    block = {"file": "all.xlsx", "sheet": "Counts"}
    assert not warned(adjust(tmp_path, method="exact", counts=block), "Raw counts")


def test_stacked_years_give_way_to_another_matrix(tmp_path):
    corridor(tmp_path, line("A"), years_csv="Year,Sta,1,3|2015,1,0,1|2015,3,1,0|2016,1,0,5|2016,3,7,0")
    assert warned(assign(tmp_path), "years.csv: is not used")
