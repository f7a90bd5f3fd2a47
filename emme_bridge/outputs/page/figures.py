"""Charts as the JSON that plotly draws."""

import math
from collections.abc import Sequence
from html import escape
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from emme_bridge.outputs.charts.model import Chart, Series
from solvers.arrays import TINY

_MAX_DECIMALS = 12
_DIGITS = 6
_DIGITS_OF_A_CURVE = 12  # It may span many powers of ten.


class _Pen(TypedDict, total=False):
    """A marker or a line."""

    color: str
    dash: str
    width: int
    symbol: str
    opacity: float
    size: int


class _Trace(TypedDict, total=False):
    type: str
    name: str
    x: Sequence[float | str | None]
    y: Sequence[float | None]
    text: list[str]
    mode: str
    marker: _Pen
    line: _Pen
    hoverinfo: str


class _Axis(TypedDict, total=False):
    title: dict[str, str]
    range: list[float]
    type: str
    dtick: int


class Figure(TypedDict):
    data: list[_Trace]
    layout: dict[str, _Axis]


def short_numbers(values: ArrayLike, digits: int = _DIGITS) -> list[float | None]:
    """Rounded to so many digits of the largest, which keeps a page small. What is missing is None."""
    array = np.asarray(values, float)
    largest = np.nanmax(np.abs(array), initial=0)
    decimals = int(np.clip(digits - np.ceil(np.log10(largest + TINY)), 0, _MAX_DECIMALS))
    return [value if math.isfinite(value) else None for value in array.round(decimals).tolist()]


def plotly_text(text: object) -> str:
    """plotly reads a few HTML tags in its labels, so users' text must be escaped for it too."""
    return escape(str(text), quote=False)


def figure_of(chart: Chart) -> Figure:
    x_axis = _Axis(title={"text": chart.x_title})
    y_axis = _Axis(title={"text": chart.y_title})
    if chart.top:
        x_axis["range"] = y_axis["range"] = [0, chart.top]
    if chart.logarithmic:
        y_axis["type"] = "log"
        y_axis["dtick"] = 1
    if chart.has_bars:
        x_axis["type"] = "category"
    return Figure(data=[_trace(series) for series in chart.series], layout={"xaxis": x_axis, "yaxis": y_axis})


def _trace(series: Series) -> _Trace:
    colour = f"#{series.colour}"
    if series.style == "bars":
        return _Trace(type="bar", name=series.name, x=series.x, y=short_numbers(series.y), marker=_Pen(color=colour))

    digits = _DIGITS_OF_A_CURVE if series.labels is None else _DIGITS
    trace = _Trace(
        type="scatter", name=plotly_text(series.name), x=short_numbers(series.x), y=short_numbers(series.y, digits)
    )
    if series.style in ("line", "dashes"):
        trace["mode"] = "lines"
        dash = "dash" if series.style == "dashes" else "solid"
        trace["line"] = _Pen(color=colour, dash=dash, width=1 if series.is_guide else 2)
        if series.is_guide:
            trace["hoverinfo"] = "skip"
        return trace

    if series.labels is not None:
        trace["text"] = [plotly_text(label) for label in series.labels]
    trace["mode"] = "markers"
    symbol = "circle" if series.style == "dots" else "triangle-up"
    trace["marker"] = _Pen(color=colour, symbol=symbol, opacity=0.75, size=4 if series.is_crowded else 7)
    return trace
