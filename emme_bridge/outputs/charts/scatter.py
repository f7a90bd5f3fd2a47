"""Scatter plots of two values that should be equal."""

from dataclasses import replace

import numpy as np

from emme_bridge.outputs.charts.model import GREY, PURPLE, Chart, Series, highest
from emme_bridge.support.measures import Regression, rounded_up
from formats.arrays import Floats, Ints

_MAX_POINTS = 2000
_MARGIN = 1.02  # so that no point lies on the frame
_ROUND_TOPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12)
_MIN_TOP = 1e-9
_GUIDE_SHARE = 0.2  # how far the dashed lines lie from the diagonal
_LINE_STEPS = 200  # A regression line is cut off at the frame to within one of these.


def thinned(x: Floats, y: Floats, max_points: int = _MAX_POINTS) -> Ints:
    """Which points to draw: a quarter the largest, a quarter the furthest from the diagonal, and half evenly spread."""
    if len(x) <= max_points:
        return np.arange(len(x))
    quarter = max_points // 4
    largest = np.argpartition(-(x + y), quarter)[:quarter]
    furthest = np.argpartition(-np.abs(y - x), quarter)[:quarter]
    even = np.linspace(0, len(x) - 1, max_points // 2).astype(int)
    return np.unique(np.concatenate([largest, furthest, even]))


def axis_top(reach: float) -> float:
    """A round end for an axis whose values go up to `reach`."""
    return rounded_up(max(_MARGIN * reach, _MIN_TOP), _ROUND_TOPS)


def with_guides(chart: Chart, line: Regression | None = None) -> Chart:
    """Give both axes one scale, and add the diagonal, a guide above and below it, and any regression."""
    top = axis_top(max(max(highest(series.x), highest(series.y)) for series in chart.series))
    guides = [
        Series("Equal", [0, top], [0, top], GREY, "line"),
        Series(f"+{_GUIDE_SHARE:.0%}", [0, top / (1 + _GUIDE_SHARE)], [0, top], GREY, "dashes"),
        Series(f"-{_GUIDE_SHARE:.0%}", [0, top], [0, (1 - _GUIDE_SHARE) * top], GREY, "dashes"),
    ]
    note = chart.note
    if line and np.isfinite(line).all():
        x = np.linspace(0, top, _LINE_STEPS + 1)
        y = line.slope * x + line.intercept
        inside = np.flatnonzero((y >= 0) & (y <= top))
        if len(inside):
            ends = inside[[0, -1]]
            guides.append(Series("Regression", x[ends].tolist(), y[ends].tolist(), PURPLE, "line"))
        note = f"Regression: slope {line.slope:.3f}, intercept {line.intercept:,.2f}, R² {line.r2:.3f}. {note}".strip()
    thin = [replace(guide, is_guide=True) for guide in guides]
    return replace(chart, series=[*chart.series, *thin], note=note, x_top=top, y_top=top)
