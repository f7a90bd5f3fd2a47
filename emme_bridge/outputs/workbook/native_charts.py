"""A chart as one of Excel's own, with its numbers on a sheet."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from openpyxl.chart import BarChart, Reference, ScatterChart
from openpyxl.chart.series_factory import SeriesFactory
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties

from emme_bridge.outputs.charts.model import Chart, Series, highest
from emme_bridge.outputs.workbook.sheet import Sheet, clean
from emme_bridge.outputs.workbook.styles import BOLD, HEADER

_WIDTH = 15.5  # centimetres
_HEIGHT = 10.2
_POINT = 12700  # in the unit of a line's width
_DATA_WIDTH = 14  # of each column of numbers
_WHOLE_NUMBERS_FROM = 100  # An axis that reaches this needs no decimals.


class _Stored(NamedTuple):
    x: Reference
    y: Reference


def native_chart(chart: Chart, data: Sheet) -> BarChart | ScatterChart:
    """Adds two columns to `data` for each series."""
    # openpyxl's own types do not follow its charts' parts down to their titles and axes.
    drawn: Any = BarChart(gapWidth=60) if chart.has_bars else ScatterChart(scatterStyle="lineMarker")
    for series in chart.series:
        stored = _store(data, chart, series)
        drawn.series.append(_native_series(series, stored))
    if chart.has_bars:
        drawn.set_categories(stored.x)

    _set_title(drawn, chart.title, points=12, bold=True)
    _style_axis(drawn.x_axis, chart.x_title, side="b")
    _style_axis(drawn.y_axis, chart.y_title, side="l")
    if not chart.has_bars:
        _scale_from_zero(drawn.x_axis, chart.top, reach=max(highest(series.x) for series in chart.series))
    if chart.logarithmic:
        drawn.y_axis.scaling.logBase = 10
        drawn.x_axis.crosses = "min"
    elif not chart.has_bars:
        _scale_from_zero(drawn.y_axis, chart.top, reach=max(highest(series.y) for series in chart.series))

    drawn.legend.position = "b"
    drawn.varyColors = False
    drawn.roundedCorners = False
    drawn.width = _WIDTH
    drawn.height = _HEIGHT
    finished: BarChart | ScatterChart = drawn
    return finished


def _store(data: Sheet, chart: Chart, series: Series) -> _Stored:
    first = len(data.widths) + 1
    data.put(data.row, first, f"{chart.title}: {series.name}", "text", BOLD, wrap=True)
    data.page.merge_cells(start_row=data.row, end_row=data.row, start_column=first, end_column=first + 1)

    def store_column(column: int, title: str, values: Sequence[float] | Sequence[str]) -> Reference:
        data.widths[column] = _DATA_WIDTH
        data.put(data.row + 1, column, title, "free", HEADER)
        top = data.row + 2
        for row, value in enumerate(values, top):
            data.put(row, column, value if isinstance(value, str) else float(f"{value:.6g}"))
        return Reference(data.page, min_col=column, max_col=column, min_row=top, max_row=top + len(values) - 1)

    return _Stored(x=store_column(first, "x", series.x), y=store_column(first + 1, "y", series.y))


def _native_series(series: Series, stored: _Stored) -> Any:
    if series.style == "bars":
        bars = SeriesFactory(stored.y, title=series.name)
        bars.graphicalProperties = GraphicalProperties(solidFill=series.colour)
        return bars
    drawn: Any = SeriesFactory(stored.y, stored.x, title=series.name)
    drawn.smooth = False
    if series.style in ("dots", "triangles"):
        unjoined = GraphicalProperties(solidFill=series.colour, ln=LineProperties(noFill=True))
        drawn.marker.symbol = "circle" if series.style == "dots" else "triangle"
        drawn.marker.size = 3 if series.is_crowded else 6
        drawn.marker.graphicalProperties = unjoined
        drawn.graphicalProperties = unjoined
    else:
        line = LineProperties(
            w=_POINT if series.is_guide else 2 * _POINT,
            solidFill=series.colour,
            prstDash="dash" if series.style == "dashes" else None,
        )
        drawn.marker.symbol = "none"
        drawn.graphicalProperties = GraphicalProperties(ln=line)
    return drawn


def _font(points: int, bold: bool | None = None) -> CharacterProperties:
    return CharacterProperties(sz=100 * points, b=bold)


def _set_title(owner: Any, text: str, *, points: int, bold: bool) -> None:
    """Of a chart or an axis."""
    owner.title = clean(text).replace("\n", " ")
    owner.title.overlay = False
    owner.title.tx.rich.p[0].r[0].rPr = _font(points, bold)


def _style_axis(axis: Any, title: str, side: Literal["b", "l"]) -> None:
    _set_title(axis, title, points=10, bold=False)
    axis.delete = False
    axis.axPos = side
    axis.tickLblPos = "low"
    axis.txPr = RichText(p=[Paragraph(pPr=ParagraphProperties(defRPr=_font(9)), endParaRPr=CharacterProperties())])
    if axis.majorGridlines:
        axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E6E6E6"))


def _scale_from_zero(axis: Any, top: float | None, reach: float) -> None:
    axis.scaling.min = 0
    axis.scaling.max = top
    axis.number_format = "#,##0" if reach >= _WHOLE_NUMBERS_FROM else "General"
