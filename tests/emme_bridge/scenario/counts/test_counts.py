import pytest

from emme_bridge import adjust
from tests.support.files import cells, corridor, line, refusal, warned, write

# Zone 1 to 4 rides A and changes to B at 13. Zone 2 to 3 rides A alone; C runs back.
LINES = line("A") + line("B", "13 14") + line("C", "14 13 12 11")
DEMAND = "1 4:100|2 3:30|4 1:50"
HEAD = "type,line,inode,jnode,count,group|"
SEGMENT = "line,inode,jnode,count"


def fitted(folder, counts, lines=LINES, demand=DEMAND, method="exact", files=None, **options):
    return adjust(corridor(folder, lines, demand, counts, **files or {}), method=method, **options)


@pytest.mark.parametrize(
    ("rows", "load"),
    [
        (",A,12,13,1,", 130),
        (",,13,12,1,", 50),
        ("boardings,A,,,1,", 130),
        ("boardings,,13,,1,", 100),
        ("Boardings,A,12,,1,", 30),
        ("alightings,,13,,1,", 130),
        ("alightings,C,,,1,", 50),
        ("entries,,13,,1,x|entries,,14,,,x", 50),
        ("exits,,13,,1,", 30),
        (",A,12,13,,river|,C,13,12,1,river", 180),
        (",,,,1,river|,A,12,13,,river|,,13,12,,river", 180),
    ],
)
def test_each_kind_of_count_sees_its_own_trips(tmp_path, rows, load):
    assert fitted(tmp_path, HEAD + rows).fit[["before", "after"]].to_numpy().tolist() == [
        [load, pytest.approx(1, abs=0.01)]
    ]


@pytest.mark.parametrize("method", ["auto", "exact", "msd"])
def test_boardings_that_include_transfers_change_nothing(tmp_path, method):
    result = fitted(tmp_path, HEAD + "boardings,A,,,100,|boardings,B,,,100,", demand="1 4:100", method=method)
    assert cells(result) == {(1, 4): pytest.approx(100)}


@pytest.mark.parametrize("method", ["auto", "exact", "mcg"])
def test_a_count_out_of_reach_is_listed_and_the_others_are_met(tmp_path, method):
    result = fitted(tmp_path, SEGMENT + "|A,11,12,120|C,13,12,50", demand="1 3:100", method=method)
    assert result.fit["flags"].tolist() == ["", "out of reach"] and warned(result, "C 13-12")
    assert result.converged and result.fit["after"].tolist() == pytest.approx([120, 0], abs=0.1)


def test_conflicting_counts_are_both_named(tmp_path):
    result = fitted(tmp_path, SEGMENT + "|A,11,12,100|A,12,13,200", demand="1 3:120", k=float("inf"))
    assert (
        result.converged
        and cells(result) == {(1, 3): pytest.approx(150)}
        and warned(result, "Conflicting", "A 11-12", "A 12-13")
    )
    assert result.fit["flags"].tolist() == ["conflicting", "conflicting; repeats A 11-12"]


@pytest.mark.parametrize(
    ("column", "values", "trips"),
    [("weight", "3,1", 125), ("error", "1,2", 120), ("error", "2%,2%", 120), ("use", "no,yes", 200)],
)
def test_weights_errors_and_use(tmp_path, column, values, trips):
    first, second = values.split(",")
    result = fitted(tmp_path, f"{SEGMENT},{column}|A,11,12,100,{first}|A,12,13,200,{second}", demand="1 3:120")
    assert cells(result)[1, 3] == pytest.approx(trips, abs=0.05)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_blank_is_no_count_and_zero_is_one(tmp_path, method):
    result = fitted(tmp_path, SEGMENT + "|A,11,12,|C,13,12,0", method=method)
    assert len(result.fit) == 1 and cells(result).get((4, 1), 0) < 5
    assert result.fit["left_out"].tolist() == [50] and cells(result)[1, 4] > 75


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (SEGMENT + "|A,11,12,5|A,12,13,-5", "counts.csv, row 3: count is -5"),
        (
            SEGMENT + "|A,12,11,5",
            "row 2: line 'A' has no segment 12 -> 11. It runs 11 -> 12. Are inode and jnode swapped?",
        ),
        (SEGMENT + "|a,11,12,5", "there is no line 'a'. Did you mean 'A'?"),
        (SEGMENT + "|B,11,12,5", "The lines on that link are A"),
        (SEGMENT + "|A,11,,5", "add a type column"),
        (SEGMENT + "|A,11,12,", "has no count filled in"),
        (SEGMENT + ",use|A,11,12,5,no", "no count is usable"),
        (SEGMENT + ",use|A,11,12,5,maybe", "use is 'maybe'"),
        (HEAD + "alightings,,11,,5,x|alightings,,11,,,x", "has this place already"),
        (HEAD + "alightings,,12,,5,", "no count is usable"),
        (HEAD + "bordings,,11,,5,", "Did you mean 'boardings'?"),
        (HEAD + "entries,,1,,5,", "no line passes node 1"),
        (HEAD + ",A,11,12,5,x|,A,12,13,6,x", "rows 2, 3: group 'x' has a count on several rows"),
        ("line,inode,jnode,riders|A,11,12,5", "counts.csv is not used: its header"),
    ],
)
def test_faulty_counts_are_explained(tmp_path, counts, message):
    assert message in refusal(corridor(tmp_path, LINES, DEMAND, counts))


def test_a_repeated_segment_needs_its_loop(tmp_path):
    looping = line("L", "11 12 11 12 13")
    assert "runs 11 -> 12 2 times. Give loop_idx" in refusal(corridor(tmp_path, looping, counts=SEGMENT + "|L,11,12,5"))
    assert fitted(tmp_path, "segment,count|L-11-12-2,5|L-12-13,5", looping, "1 3:100").fit["loop_idx"].tolist() == [
        2,
        None,
    ]


def test_segment_ids_and_names_that_excel_spoilt(tmp_path):
    result = fitted(
        tmp_path, "Segment ID,Observed|R-1-11-12,60|7-13-14,70", line("R-1") + line("007", "13 14"), "1 4:100"
    )
    assert result.fit["line"].tolist() == ["R-1", "007"] and warned(result, "'7' is taken as '007'")
    assert "could be '007' or '07'" in refusal(
        corridor(tmp_path, line("007") + line("07"), counts=SEGMENT + "|7,11,12,5")
    )


def test_files_are_merged_and_duplicates_pointed_out(tmp_path):
    result = fitted(tmp_path, SEGMENT + "|A,11,12,100", files={"more_csv": "From,To,Observed|11,12,120|13,12,60"})
    assert (
        len(result.fit) == 3
        and warned(result, "counts.csv, row 2", "more.csv, row 2")
        and cells(result)[1, 4] == pytest.approx(110, abs=0.01)
    )
    assert len(adjust(tmp_path, counts="more.csv").fit) == 2


def test_counts_in_an_attribute_whose_default_is_no_count(tmp_path):
    block = "t extra_attributes|@pax TRANSIT_SEGMENT -1.0 ''|end extra_attributes|line inode jnode @pax|"
    corridor(tmp_path, LINES, DEMAND, extra_txt=block + "'A ' 11 12 -1|'A ' 12 13 140|'A ' 13 None -1|'C ' 14 13 0")
    assert "count_attribute" in refusal(tmp_path)
    for choice in ({"count_attribute": "@pax"}, {"counts": "@pax"}, {"counts": "extra.txt"}):
        assert adjust(tmp_path, **choice).fit["count"].tolist() == [140, 0]


@pytest.mark.parametrize(
    ("counts", "loads", "warning"),
    [
        (
            "group,line,inode,jnode,count|All bridges,,,,1|All bridges,A,12,13,|All bridges,C,13,12,|Total,,,,1",
            [180],
            "",
        ),
        ("name,segment,count|All Saints,A-12-13,1|Total,,1", [130], ""),
        ("Route,Stop,Boardings,Alightings|A,12,1,|A,13,,1|A,Total,1,1", [30, 130], ""),
        ("Route Number,From,To,Count,Passengers|A,12,13,1,2", [130], "'Passengers' is not"),
        (HEAD + "alightings,A,12,13,1,", [130], "at its jnode"),
        (HEAD + ",A,12,13,1,River|,C,13,12,,river", [130], "group 'river' has no count"),
        (SEGMENT + "|A,11,12,1|,12,13,1", [100, 130], "fill the line in"),
    ],
)
def test_layouts_that_could_be_misread(tmp_path, counts, loads, warning):
    result = fitted(tmp_path, counts)
    assert result.fit["before"].tolist() == loads and (not warning or warned(result, warning))


def test_a_column_of_line_names_is_never_passed_over_and_units_are_heeded(tmp_path):
    assert "'Linie' holds the names of lines" in refusal(
        corridor(tmp_path, LINES, DEMAND, "Linie,From,To,Count|A,11,12,5")
    )
    assert fitted(tmp_path, SEGMENT + ",Error (%)|A,11,12,200,5").fit["error"].tolist() == ["5%"]


def test_a_lookup_maps_the_agencys_ids(tmp_path):
    write(
        tmp_path,
        stops_csv="stop_id,node,lat,lon|Quay,13,1,1|Quay,14,1,2|0011,12,1,3",
        routes_csv="route_id,line|Red,A|Red,C",
    )
    result = fitted(tmp_path, "type,route,stop,count|boardings,Red,,1|boardings,,Quay,1|boardings,Red,11,1")
    assert result.fit["before"].tolist() == [180, 150, 30]
