import re

import pytest

from emme_bridge import adjust
from emme_bridge.results.evidence import left_out
from tests.support.files import SAMPLES


@pytest.mark.parametrize(
    ("sample", "method", "way"),
    [
        ("textbook", "exact", r"in \d turns, and solved again"),
        ("city", "auto", "in 10 turns, with the variances kept"),
        ("city", "mcg", "in 5 turns, and solved again"),
    ],
)
def test_the_way_suits_the_size_and_the_method(sample, method, way):
    result = adjust(SAMPLES / sample, method=method)
    assert re.fullmatch(f"whole corridors left out {way}", result.summary["left_out_method"])
    assert result.summary["rmse_left_out"] > result.summary["rmse_after"]


def test_folds_that_would_take_too_long_are_left_blank(monkeypatch):
    monkeypatch.setattr(left_out, "_MAX_WORK", 0)
    result = adjust(SAMPLES / "city", method="mcg")
    assert "not worked out" in result.summary["left_out_method"]
    assert result.summary["rmse_left_out"] is None
    assert result.fit["left_out"].isna().all()


def test_the_closed_form_is_passed_over_where_many_cells_are_at_their_limits():
    result = adjust(SAMPLES / "city", method="exact", max_ratio=1.1)
    assert result.summary["left_out_method"] == "whole corridors left out in 5 turns, and solved again"
