"""How the rows and columns of a counts table are read."""

import pytest

from tests.support.files import cells, corridor, line, refusal, warned
from tests.support.three_lines import DEMAND, LINES, SEGMENT_HEADER, TYPED_HEADER, fitted


@pytest.mark.parametrize(
    ("column", "first", "second", "trips"),
    [("weight", "3", "1", 125), ("error", "1", "2", 120), ("error", "2%", "2%", 120), ("use", "no", "yes", 200)],
)
def test_weights_errors_and_use(tmp_path, column, first, second, trips):
    counts = f"{SEGMENT_HEADER},{column}|A,11,12,100,{first}|A,12,13,200,{second}"
    result = fitted(tmp_path, counts, demand="1 3:120")
    assert cells(result)[1, 3] == pytest.approx(trips, abs=0.05)


def test_the_unit_in_a_header_is_heeded(tmp_path):
    result = fitted(tmp_path, f"{SEGMENT_HEADER},Error (%)|A,11,12,200,5")
    assert result.fit["error"].tolist() == ["5%"]


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_blank_is_no_count_and_zero_is_one(tmp_path, method):
    result = fitted(tmp_path, f"{SEGMENT_HEADER}|A,11,12,|C,13,12,0", method=method)
    assert len(result.fit) == 1
    assert result.fit["left_out"].tolist() == [50]
    assert cells(result).get((4, 1), 0) < 5
    assert cells(result)[1, 4] > 75


def test_segment_ids_and_names_that_excel_spoilt(tmp_path):
    lines = line("R-1") + line("007", "13 14")
    result = fitted(tmp_path, "Segment ID,Observed|R-1-11-12,60|7-13-14,70", lines=lines, demand="1 4:100")
    assert result.fit["line"].tolist() == ["R-1", "007"]
    assert warned(result, "'7' is taken as '007'")

    corridor(tmp_path, line("007") + line("07"), counts=f"{SEGMENT_HEADER}|7,11,12,5")
    assert "could be '007' or '07'" in refusal(tmp_path)


@pytest.mark.parametrize(
    ("counts", "loads", "warning"),
    [
        (
            "group,line,inode,jnode,count|All bridges,,,,1|All bridges,A,12,13,|All bridges,C,13,12,|Total,,,,1",
            [180],
            None,
        ),
        ("name,segment,count|All Saints,A-12-13,1|Total,,1", [130], None),
        ("Route,Stop,Boardings,Alightings|A,12,1,|A,13,,1|A,Total,1,1", [30, 130], None),
        ("Route Number,From,To,Count,Passengers|A,12,13,1,2", [130], "'Passengers' is not"),
        (f"{TYPED_HEADER}|alightings,A,12,13,1,", [130], "at its jnode"),
        (f"{TYPED_HEADER}|,A,12,13,1,River|,C,13,12,,river", [130], "group 'river' has no count"),
        (f"{SEGMENT_HEADER}|A,11,12,1|,12,13,1", [100, 130], "fill the line in"),
    ],
)
def test_layouts_that_could_be_misread(tmp_path, counts, loads, warning):
    result = fitted(tmp_path, counts)
    assert result.fit["before"].tolist() == loads
    if warning:
        assert warned(result, warning)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (f"{SEGMENT_HEADER}|A,11,12,5|A,12,13,-5", "counts.csv, row 3: count is -5"),
        (f"{SEGMENT_HEADER},use|A,11,12,5,maybe", "use is 'maybe'"),
        (f"{TYPED_HEADER}|bordings,,11,,5,", "Did you mean 'boardings'?"),
        (f"{TYPED_HEADER}|alightings,,11,,5,x|alightings,,11,,,x", "has this place already"),
        (f"{TYPED_HEADER}|,A,11,12,5,x|,A,12,13,6,x", "rows 2, 3: group 'x' has a count on several rows"),
        ("Linie,From,To,Count|A,11,12,5", "'Linie' holds the names of lines"),
    ],
)
def test_faulty_rows_are_explained(tmp_path, counts, message):
    corridor(tmp_path, LINES, DEMAND, counts)
    assert message in refusal(tmp_path)
