import numpy as np
import pytest

from emme_bridge.outputs.charts.tradeoff import failing_in_turn, tradeoff_chart


def test_a_held_point_is_marked_and_not_joined_to_the_curves(reviewed):
    drawn = {series.name: series for series in tradeoff_chart(reviewed[0]).series}
    assert drawn["At the counts"].x == pytest.approx([0, 10, 20, 40])
    assert drawn["When left out"].y == [50, 40, 35]
    assert (drawn["Chosen"].x, drawn["Chosen"].y) == ([15], [12])
    assert drawn["Without guidance"].x == [20]


def test_tests_that_start_close_together_share_a_label_above_the_curves(reviewed):
    chart = tradeoff_chart(reviewed[0])
    assert [test.test for test in failing_in_turn(reviewed[0]).values()] == ["Second", "Third", "Fourth", "First"]
    labels = [series for series in chart.series if series.style == "label"]
    assert [label.name for label in labels] == ["1–3", "4"]
    assert all(50 < label.y[0] < chart.y_top for label in labels)
    marks = next(series for series in chart.series if series.is_guide)
    assert np.unique(marks.x) == pytest.approx([5, 5.1, 6, 30])
