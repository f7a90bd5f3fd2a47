"""The load profiles of all lines, which `templates/profiles.js` draws one at a time. Styles are held only once."""

from functools import cache
from typing import NotRequired, TypedDict

import numpy as np

from emme_bridge.outputs.charts.model import Series
from emme_bridge.outputs.charts.profiles import MAX_NAMES, lines_to_profile, profile_charts
from emme_bridge.outputs.page.figures import Layout, Trace, layout_of, plotly_text, style_of
from emme_bridge.results.result import AdjustmentResult

_MAX_STOPS = 150_000  # in all the profiles
_DECIMALS = 1


class _Values(TypedDict):
    style: int  # a position in `styles`
    x: NotRequired[list[int]]  # positions in `stops`, unless it has a value at each
    y: list[float]


class _Line(TypedDict):
    name: str
    note: str
    stops: list[str]
    ticks: NotRequired[list[str]]  # the stops as the axis has them, if any is shortened
    series: list[_Values]


class Profiles(TypedDict):
    lines: list[_Line]
    styles: list[Trace]
    layout: Layout
    max_names: int
    cut: str  # what was left out, in words


def profiles_of(result: AdjustmentResult) -> Profiles | None:
    """Of as many lines as the page has room for, and always of the first. None for a proportions table."""
    names = lines_to_profile(result)
    if not names:
        return None
    lines: list[_Line] = []
    styles: dict[tuple[str, int], tuple[int, Trace]] = {}
    escaped = cache(plotly_text)  # Most stops are on several lines.
    drawn = 0
    for name, chart in zip(names, profile_charts(result, names), strict=True):
        first = chart.series[0]
        drawn += len(first.x)
        if drawn > _MAX_STOPS and lines:
            break
        line = _Line(name=name, note=chart.note, stops=list(map(escaped, first.labels or first.x)), series=[])
        if first.labels != first.x:
            line["ticks"] = list(map(escaped, first.x))
        for series in chart.series:
            position, _ = styles.setdefault((series.name, series.marker_size), (len(styles), style_of(series)))
            line["series"].append(_values(series, position))
        lines.append(line)

    cut = ""
    if len(lines) < len(names):
        cut = f"The first {len(lines):,} of {len(names):,} lines are listed; segments.csv has all."
    traces = [trace for _, trace in styles.values()]
    return Profiles(lines=lines, styles=traces, layout=layout_of(chart), max_names=MAX_NAMES, cut=cut)


def _values(series: Series, style: int) -> _Values:
    y = np.round(series.y, _DECIMALS)
    known = np.flatnonzero(np.isfinite(y))
    values = _Values(style=style, y=[value or 0 for value in y[known].tolist()])  # 0 is shorter than -0.0
    if len(known) < len(y):
        values["x"] = known.tolist()
    return values
