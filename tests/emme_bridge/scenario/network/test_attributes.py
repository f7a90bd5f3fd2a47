"""Headways and costs that come from attributes."""

import pytest

from emme_bridge import assign
from tests.support.files import corridor, refusal, write
from tests.support.two_lines import TWO_LINES, riders_of_a_and_b


def test_headways_from_an_attribute(tmp_path):
    block = "t extra_attributes|@hw_am TRANSIT_LINE 0.0 'am'|end extra_attributes|line @hw_am|'A    ' 5|'B    ' 20"
    corridor(tmp_path, TWO_LINES, extra_txt=block, settings='[assignment]|headway = "@hw_am"')
    assert riders_of_a_and_b(tmp_path) == pytest.approx([80, 20])
    assert "Did you mean '@hw_am'" in refusal(tmp_path, assign, headway="@hw_pm")


@pytest.mark.parametrize(
    "settings",
    [
        "[assignment.by_line.B]|in_vehicle_weight = 2",
        "[assignment.by_line.B]|boarding_penalty = 9",
        '[assignment]|boarding_minutes = "@extra"',
        '[assignment]|segment_minutes = "timtr"',
    ],
)
def test_costs_by_line_or_from_attributes(tmp_path, settings):
    corridor(tmp_path, TWO_LINES, settings=settings, by_line_csv="line,@extra|A,0|B,9")
    write(tmp_path, times_csv="note,timtr,jnode,line,inode|x,1,12,A,11|x,1,13,A,12|x,9,12,B,11|x,9,13,B,12")
    assert riders_of_a_and_b(tmp_path) == [100, 0]
