"""The trade-off: fit against change, from the seed to the closest fit."""

import math
from collections.abc import Sequence

import pandas as pd

from emme_bridge.outputs.charts.model import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, Chart, Series, Style, highest
from emme_bridge.outputs.charts.scatter import axis_top
from emme_bridge.results.result import AdjustmentResult
from emme_bridge.results.verdict.acceptance import AcceptanceTest

# The tests are marked in a lane above the curves, and their numbers above that. Both are multiples of the worst error.
_LANE = 1.08
_HEADROOM = 1.2
_LABEL_WIDTH = 0.06  # of the axis: the room that a label such as "10–13" needs


def failing_in_turn(result: AdjustmentResult) -> dict[int, AcceptanceTest]:
    """By their numbers on the chart: the tests of change that fail anywhere, in the order in which they start to."""
    failing = [test for test in result.tests if math.isfinite(test.fails_from)]
    return dict(enumerate(sorted(failing, key=lambda test: test.fails_from), 1))


def tradeoff_chart(result: AdjustmentResult) -> Chart:
    table = result.tables.tradeoff
    curve = table[table["strength"].notna()]
    left_out = curve[curve["left_out_rmse"].notna()]
    chosen = table[table["chosen"]]
    series = [_points("At the counts", curve, "count_rmse", BLUE, "joined")]
    if len(left_out) > 1:  # The seed's alone is no curve.
        series.append(_points("When left out", left_out, "left_out_rmse", ORANGE, "joined"))
    series.append(_points("Chosen", chosen, "count_rmse", GREEN, "diamonds", stands_out=True))
    if chosen["left_out_rmse"].notna().any():
        series.append(_points("Chosen, when left out", chosen, "left_out_rmse", ORANGE, "diamonds", stands_out=True))
    if len(free := table[table["point"] == "without guidance"]):
        series.append(_points("Without guidance", free, "count_rmse", PURPLE, "triangles", stands_out=True))

    worst = max(highest(each.y) for each in series)
    starts = [100 * test.fails_from for test in failing_in_turn(result).values()]
    x_top = axis_top(max(100 * table["change"].max(), highest(starts)))
    note = "Each point is a solve at one strength. Lower fits better, and further left keeps more of the seed."
    if starts:
        series += _test_marks(starts, _LANE * worst, _LABEL_WIDTH * x_top)
        note += " The numbers are those of the tests below."
    if chosen["strength"].isna().any():
        note += " The chosen matrix is shaped to pass every test of change, so it lies off the curves."
    if result.evidence.is_solved_again and len(left_out) > 1:
        note += " The chosen point was left out by solving again, a harder test, so it may lie above its neighbours."
    return Chart(
        "Fit against change",
        "Change from the seed (% of its trips)",
        "Count RMSE (passengers)",
        series,
        note,
        x_top=x_top,
        y_top=axis_top(_HEADROOM * worst),
    )


def _points(name: str, rows: pd.DataFrame, error: str, colour: str, style: Style, stands_out: bool = False) -> Series:
    return Series(name, (100 * rows["change"]).tolist(), rows[error].tolist(), colour, style, stands_out=stands_out)


def _test_marks(starts: list[float], lane: float, label_width: float) -> list[Series]:
    """An upright line for each test. Those that are too close for a number each share one label."""
    x = [start for start in starts for _ in range(3)]
    marks = [
        Series("A test of change starts to fail", x, [0, lane, math.nan] * len(starts), GREY, "line", is_guide=True)
    ]
    for group in _neighbours(starts, label_width):
        name = f"{group[0] + 1}–{group[-1] + 1}" if len(group) > 1 else f"{group[0] + 1}"
        middle = max(_middle(starts, group), label_width / 2) if len(group) > 1 else starts[group[0]]
        marks.append(Series(name, [middle], [lane], BLACK, "label"))
    return marks


def _neighbours(starts: Sequence[float], gap: float) -> list[range]:
    """Runs of positions in the rising `starts`, whose middles are at least `gap` apart."""
    groups: list[range] = []
    for k in range(len(starts)):
        group = range(k, k + 1)
        while groups and _middle(starts, group) - max(_middle(starts, groups[-1]), gap / 2) < gap:
            group = range(groups.pop().start, group.stop)
        groups.append(group)
    return groups


def _middle(starts: Sequence[float], group: range) -> float:
    return (starts[group[0]] + starts[group[-1]]) / 2
