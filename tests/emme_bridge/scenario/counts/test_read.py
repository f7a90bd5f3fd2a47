"""A folder's counts as a whole: where they are found, and what is said of those that cannot be met."""

import pytest

from emme_bridge import adjust
from tests.support.files import cells, corridor, refusal, warned, write
from tests.support.three_lines import DEMAND, LINES, SEGMENT_HEADER, TYPED_HEADER, fitted


def test_files_are_merged_and_duplicates_pointed_out(tmp_path):
    write(tmp_path, more_csv="From,To,Observed|11,12,120|13,12,60")
    result = fitted(tmp_path, f"{SEGMENT_HEADER}|A,11,12,100")
    assert len(result.fit) == 3
    assert warned(result, "counts.csv, row 2", "more.csv, row 2")
    assert cells(result)[1, 4] == pytest.approx(110, abs=0.01)
    assert len(adjust(tmp_path, counts="more.csv").fit) == 2


def test_counts_in_an_attribute_whose_default_is_no_count(tmp_path):
    definition = "t extra_attributes|@pax TRANSIT_SEGMENT -1.0 ''|end extra_attributes"
    values = "line inode jnode @pax|'A ' 11 12 -1|'A ' 12 13 140|'A ' 13 None -1|'C ' 14 13 0"
    corridor(tmp_path, LINES, DEMAND, extra_txt=f"{definition}|{values}")
    assert "count_attribute" in refusal(tmp_path)
    for choice in ({"count_attribute": "@pax"}, {"counts": "@pax"}, {"counts": "extra.txt"}):
        assert adjust(tmp_path, **choice).fit["count"].tolist() == [140, 0]


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        (f"{SEGMENT_HEADER}|A,11,12,", "has no count filled in"),
        (f"{SEGMENT_HEADER},use|A,11,12,5,no", "no count is usable"),
        (f"{TYPED_HEADER}|alightings,,12,,5,", "no count is usable"),
        ("line,inode,jnode,riders|A,11,12,5", 'columns = { count = "riders" }'),
    ],
)
def test_a_folder_with_no_usable_count_is_refused(tmp_path, counts, message):
    corridor(tmp_path, LINES, DEMAND, counts)
    assert message in refusal(tmp_path)


@pytest.mark.parametrize("method", ["auto", "exact", "mcg"])
def test_a_count_out_of_reach_is_listed_and_the_others_are_met(tmp_path, method):
    result = fitted(tmp_path, f"{SEGMENT_HEADER}|A,11,12,120|C,13,12,50", demand="1 3:100", method=method)
    assert result.fit["flags"].tolist() == ["", "out of reach"]
    assert warned(result, "C 13-12")
    assert result.converged
    assert result.fit["after"].tolist() == pytest.approx([120, 0], abs=0.1)


def test_conflicting_counts_are_both_named(tmp_path):
    result = fitted(tmp_path, f"{SEGMENT_HEADER}|A,11,12,100|A,12,13,200", demand="1 3:120", k=float("inf"))
    assert result.converged
    assert cells(result) == {(1, 3): pytest.approx(150)}
    assert warned(result, "Conflicting", "A 11-12", "A 12-13")
    assert result.fit["flags"].tolist() == ["conflicting", "conflicting; repeats A 11-12"]
