"""Charts as the JSON that plotly draws."""

import math
from collections.abc import Sequence
from html import escape
from typing import TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from emme_bridge.outputs.charts.model import Chart, Series
from solvers.arrays import TINY

HOVER_WIDTH = 60  # characters
_MAX_DECIMALS = 12
_DIGITS = 6
_DIGITS_OF_A_CURVE = 12  # It may span many powers of ten.
_SYMBOLS = {"dots": "circle", "joined": "circle", "triangles": "triangle-up", "diamonds": "diamond", "crosses": "x"}
_PIXELS_A_POINT = 4 / 3


class _Pen(TypedDict, total=False):
    """A marker or a line."""

    color: str
    dash: str
    width: int
    symbol: str
    opacity: float
    size: int


class Trace(TypedDict, total=False):
    type: str
    name: str
    x: Sequence[float | str | None]
    y: Sequence[float | None]
    text: list[str]
    mode: str
    marker: _Pen
    line: _Pen
    hoverinfo: str
    textposition: str
    showlegend: bool


class _Axis(TypedDict, total=False):
    title: dict[str, str]
    range: list[float]
    type: str
    dtick: int


Layout: TypeAlias = dict[str, _Axis]


class Figure(TypedDict):
    data: list[Trace]
    layout: Layout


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
    return Figure(data=[_trace(series) for series in chart.series], layout=layout_of(chart))


def layout_of(chart: Chart) -> Layout:
    x_axis = _Axis(title={"text": chart.x_title})
    y_axis = _Axis(title={"text": chart.y_title})
    for axis, top in ((x_axis, chart.x_top), (y_axis, chart.y_top)):
        if top:
            axis["range"] = [0, top]
    if chart.logarithmic:
        y_axis["type"] = "log"
        y_axis["dtick"] = 1
    if chart.has_bars:
        x_axis["type"] = "category"
    return {"xaxis": x_axis, "yaxis": y_axis}


def _trace(series: Series) -> Trace:
    trace = style_of(series)
    trace["x"] = series.x if series.style == "bars" else short_numbers(series.x)
    trace["y"] = short_numbers(series.y, _DIGITS_OF_A_CURVE if series.has_line else _DIGITS)
    if series.labels is not None:
        trace["text"] = [plotly_text(label) for label in series.labels]
    return trace


def style_of(series: Series) -> Trace:
    """A trace without its points."""
    name, colour = plotly_text(series.name), f"#{series.colour}"
    if series.style == "bars":
        return Trace(type="bar", name=name, marker=_Pen(color=colour))
    if series.style == "label":
        return Trace(mode="text", text=[name], textposition="top center", showlegend=False, hoverinfo="skip")

    trace = Trace(type="scatter", name=name)
    modes = []
    if series.has_line:
        modes.append("lines")
        dash = "dash" if series.style == "dashes" else "solid"
        trace["line"] = _Pen(color=colour, dash=dash, width=1 if series.is_guide else 2)
    if series.style in _SYMBOLS:
        modes.append("markers")
        size = round(_PIXELS_A_POINT * series.marker_size)
        trace["marker"] = _Pen(color=colour, symbol=_SYMBOLS[series.style], opacity=0.8, size=size)
    trace["mode"] = "+".join(modes)
    if series.is_guide:
        trace["hoverinfo"] = "skip"
    return trace
