"""Matrices as operators publish them. Each table here has 5 trips from its first zone to its second, and 7 back."""

import pytest

from emme_bridge.scenario.lone_matrix import read_for_conversion
from formats.catalogue import look_into
from formats.errors import InputError, Notes
from tests.support.files import source, write


@pytest.fixture
def read(tmp_path):
    def read(text, name=None, block=None, notes=None):
        write(tmp_path, od_csv=text, **({"settings": f"[seed]|{block}"} if block else {}))
        matrix, cells = read_for_conversion(tmp_path / "od.csv", name, None, notes or Notes())
        zones = [matrix.zone_name(zone) for zone in cells.zones]
        return {
            f"{zones[i]}>{zones[j]}": v for i, j, v in zip(cells.origins, cells.destinations, cells.values, strict=True)
        }

    return read


NUMBERS = {"500>505": 5, "505>500": 7}
CODES = {"RM>EN": 5, "EN>RM": 7}
TWO_ROWS = "A survey|From,,To,,Early ,AM peak ,Weekday|,,,, - 7am,7am-10am,Total"
TWO_ROWS += "|500,Mill  ,505,Quay ,1,5,6|505,Quay,500,Mill,2,7,9"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("o_zone_id,d_zone_id,volume|500,505,5|505,0500,7", None),
        ("Report,final|FromStopID,ToStopID,Journeys|500,505,5|505,500,7", None),
        ("from_stop_id,to_stop_id,ridership|500,505,5|505,500,7", None),
        ("mnlc_o,mnlc_d,2,21|500,505,5,1|505,500,7,1", "2"),
        ("origin,destination,500,505,Total|500,505,5,1,6|505,500,7,1,8", "500"),
        ("Sta,500,505,Year,Note|500,0,5,2016,x|505,7,0,2016,y", None),
        ("from,to,am,total|500,505,5,6|505,500,7,8", "am"),
        ("origin,origin_id,destination,destination_id,trips|Mill,500,Quay,505,5|Quay,505,Mill,500,7", None),
        ("From,To,Trips|500 Mill,505 Quay,5|505 Quay,500 Mill,7", None),
        (TWO_ROWS, "AM peak"),
        (TWO_ROWS, "am-PEAK 7am-10am"),
        (TWO_ROWS, "7am-10am"),
        (TWO_ROWS + "|505,Quay,,Total,2,7,9|Total,,,,3,12,15", "am"),
        ("Origin,,Destination,,Trips,|Code,Name,Code,Name,PM,AM|500,Mill,505,Quay,1,5|505,Quay,500,Mill,1,7", "AM"),
        (",,PM,AM|origin,destination,trips,trips|500,505,1,5|505,500,1,7", "AM"),
        (
            ",,,,Band,2|Origin ASC,Origin NLC,Dest ASC,Dest NLC,Total,AM Peak (0700-1000)"
            "|M,500,Q,505,9,5|Q,505,M,500,9,7",
            "AM peak",
        ),
        ("Exit stations,Entry stations|,500,505,Exits|500,0,7,7|505,5,0,5|Entries,5,7,12", None),
        ("Station code,Name,Mill,Quay|500,Mill,,5|505,Quay,7,", None),
    ],
)
def test_numbers_under_an_operators_headings(read, text, name):
    assert read(text, name) == NUMBERS


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination,trips|RM,en ,5|EN,RM,7",
        "Entry Station;Exit Station;Riders|RM;EN;5,0|EN;RM;7",
        "Start,End,Journeys|RM,EN,5|RM Total,,5|EN,RM,7|Grand Total,,12",
        "origin,destination,trips|RM,EN,5|EN,RM,7|RM,All,5|EN,All,7|All,EN,5|All,RM,7",
        ",,Richmond,Norte|id,name,RM,EN|RM,Richmond,,5|EN,Norte,7,",
        ",RM,EN,All|RM,0,5,5|EN,7,0,7|All,7,5,12",
        "Origin,D,EN,RM|RM,0,5,0|D,,,|EN,0,0,7",
        "End \\ Start,RM,EN|RM,0,7|EN,5,0",
        ",RM,EN,Exits|RM,0,7,7|EN,5,0,5|Entries,5,7,12",
        "A month||Exit Station Two-Letter Code,RM,EN,Grand Total|RM,,7,7|EN,5,,5|Grand Total,5,7,12",
        # Whole numbers of trips look like zones, and other tables stand beside and below.
        "Exit stations,Entry stations->,,WEEKDAY,,,,|,RM,12,EN,Exits,,,|RM,0,0,7,7,,East,12|12,-,-,-,-,,West,4"
        "|EN,5,0,0,5,,,|Entries,5,0,7,12,,,|Fare,3,3,3,9,,,",
    ],
)
@pytest.mark.parametrize("fast", [False, True])
def test_codes(read, text, fast, monkeypatch):
    if fast:
        monkeypatch.setattr("formats.tables.large_text._MIN_BYTES", 10)
    assert read(text) == CODES


def test_a_margin_is_told_from_a_station_by_its_sums(read):
    assert read("from,to,trips|ALL,SUM,5|SUM,ALL,7|ALL,BNK,1") == {"ALL>SUM": 5, "SUM>ALL": 7, "ALL>BNK": 1}
    notes = Notes()
    assert len(read(",A,B,C,Razem|A,0,1,2,3|B,3,0,4,7|C,5,6,0,11|Razem,8,7,6,21", notes=notes)) == 6
    assert "'Razem' has the sums" in notes.warnings[0]


@pytest.mark.parametrize(
    ("text", "block"),
    [
        ("Year,Sta,0500,0505|2015,0500,,1|2015,0505,1,|2016,0500,,5|2016,0505,7,", "where = { year = 2016 }"),
        ("Year,Sta,500,505|2015,500,,1|2016,500,,4|2016,505,7,", "where = { Year = [2015, 2016] }"),
        ("o,d,period,trips|500,505,AM,2|500,505,MD,3|500,505,PM,9|505,500,AM,7", 'where = { per = ["am", "md"] }'),
        ("a,b,c,n|x,500,505,5|y,505,500,7", 'columns = { origin = "B", destination = "c", trips = "n" }'),
        ("o,d,h7,h8,h9|500,505,4,6,1|505,500,14,0,1", 'columns = { trips = ["h7", "h8"] }|scale = 0.5'),
        (TWO_ROWS, 'columns = { origin = "From", destination = "To", trips = "AM peak" }'),
        (",500,505|500,0,7|505,5,0", 'origins = "across"'),
        ("Destination,500,505|500,0,5|505,7,0", 'origins = "down"'),
        ("Sta,500,505|500,0,7|505,5,0", 'columns = { destination = "Sta" }'),
    ],
)
def test_a_block_says_what_the_table_does_not(read, text, block):
    assert read(text, block=block) == NUMBERS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TWO_ROWS, "several matrices: 'Early - 7am', 'AM peak 7am-10am', 'Weekday Total'"),
        ("Year,Sta,500,505|2015,500,,1|2016,500,,4", "column 'Year' ('2015', '2016')"),
        ("Start,End,Day,Hour,Riders|A,B,Mon,7,1|A,B,Mon,8,1|A,B,Tue,7,1", "'Day' ('Mon', 'Tue') and 'Hour' ('7', '8')"),
        ("Start,End,Period,Riders|A,B,AM,1|B,A,PM,1", "'Period' ('AM', 'PM')"),
        ("skad,dokad,ile|1,2,3", "headings of od.csv are 'skad', 'dokad', 'ile'"),
        ("o_zone_id,d_zone_id,metres|1,2,3", "none of its columns is plainly one of trips: 'metres'"),
        ("Destination,A,B|A,0,1|B,2,0", "may label either side"),
        ("o,d,trips|1,2,3|2,3,4|3,EXT,5", "row 4: destination is 'EXT'"),
    ],
)
def test_nothing_is_guessed_and_the_block_that_is_offered_works(read, text, words):
    with pytest.raises(InputError) as refused:
        read(text)
    message, _, block = str(refused.value).partition("\n[seed]\n")
    assert words in message
    assert read(text, block=block)


@pytest.mark.parametrize(
    ("text", "block", "words"),
    [
        (TWO_ROWS, "where = { Year = 2016 }", "no column 'Year'"),
        (TWO_ROWS, 'columns = { origin = "Start", destination = "To" }', "no column 'Start'"),
        ("Year,Sta,500,505|2015,500,,1|2016,500,,4", "where = { Year = 2013 }", "Its values are '2015', '2016'"),
        ("from,to,trips|A,B,1|B,A,1|a,B,2", None, "row 4: cell A -> B is also in row 2"),
        ("from,to,trips|A,B,1|B,,1", None, "row 3: destination is blank"),
        (",A,B,A|A,0,1,0|B,1,0,0", None, "a zone heads two columns"),
        ("o,d,p,trips|1,2,a,-1|1,2,b,3", 'where = { p = ["a", "b"] }', "row 2: -1 cannot be a number of trips"),
    ],
)
def test_faults_name_their_cause(read, text, block, words):
    with pytest.raises(InputError, match=words):
        read(text, block=block)


@pytest.mark.parametrize("name", ["mf1", "peak"])
def test_a_name_must_mean_one_column(read, name):
    with pytest.raises(InputError, match="Choose one|choose one"):
        read("origin,destination,mf12,AM peak,PM peak|1,2,3,4,5", name)


@pytest.mark.parametrize(("corner", "block"), [("from \\ to", None), ("Home", 'origins = "down"')])
def test_a_square_of_different_zones_must_be_called_one(read, corner, block):
    assert read(f"{corner},X,Y|A,1,2|B,0,3", block=block) == {"A>X": 1, "A>Y": 2, "B>Y": 3}


def test_stations_that_share_a_code_add_up(read):
    text = "From,,To,,Trips|500,Mill east,505,Quay,2|500,Mill west,505,Quay,3|505,Quay,500,Mill,7"
    assert read(text) == NUMBERS


@pytest.mark.parametrize(
    "text",
    [
        "Line,From Station,To Station,AM Peak\nRed,A,B,5\nRed,B,C,7\n",
        "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nA,B,2,120\nB,A,2,120\n",
        "o_zone_id,d_zone_id,total_time\n1,2,12.5\n",
        "a;b;c\nx;1,5;1,5;2,5\n5;1,5;1,5;2,5\n5;2,5;1,5;2,5\n5;1,5;2,5;2,5\n",
        "as the law of a state\nthe 2 parts of it are\nof 3 kinds in all\n",
        "from start to end count\nit was a b 2\nand so on\nand so forth\n",
        "start,end,passengers\n07:00,07:15,12\n07:15,07:30,9\n",
        "station,5,6,7,Exits\n101,5,6,7,18\n102,1,2,3,6\n",
    ],
)
def test_other_tables_are_not_taken_for_matrices(text):
    (contents,) = look_into(source(text))
    assert not contents.has_matrix


@pytest.mark.parametrize(
    ("text", "block", "expected"),
    [
        (",E1,E01|E1,0,5|E01,7,0", None, {"E1>E01": 5, "E01>E1": 7}),
        (",PL,16,24|PL,0,5,0|16,7,0,0|24,0,0,0", None, {"PL>16": 5, "16>PL": 7}),
        (",RM,EN,Total Exits|RM,0,7,7|EN,5,0,5|Total Entries,5,7,12", None, CODES),
        (",RM,EN,Total|RM,0,7,7|EN,5,0,5|Entries,5,7,12", None, CODES),
        (",RM,EN,Exits,Prev. year|RM,0,7,7,6|EN,5,0,5,4", None, CODES),
        ("origin,destination,origin_code,destination_code,trips|500,505,N,S,5|505,500,S,N,7", None, NUMBERS),
        ("Year,Sta,500,505|2015,500,0,1|,505,1,0|2016,500,0,5|,505,7,0", "where = { Year = 2016 }", NUMBERS),
        ("Sta,Year,500,505|500,2015,0,1|505,2015,1,0|500,2016,0,5|505,2016,7,0", "where = { Year = 2016 }", NUMBERS),
    ],
)
def test_other_editions(read, text, block, expected):
    assert read(text, block=block) == expected


def test_a_row_that_where_cannot_judge_is_doubted(read):
    notes = Notes()
    read("Year,From,To,Trips|2016,500,505,5|2016,505,500,7|,500,500,9", block="where = { Year = 2016 }", notes=notes)
    assert "row 4: has no 'Year'" in notes.doubts[0]
