"""A chart as one of Excel's own. Excel and LibreOffice differ over what a missing element means, so each is stated."""

import math
from collections.abc import Sequence
from typing import Any, Literal

from openpyxl.chart import BarChart, LineChart, ScatterChart
from openpyxl.chart.label import DataLabelList
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series as NativeSeries
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, TwoCellAnchor
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties

from emme_bridge.outputs.charts.model import Chart, Series, highest
from emme_bridge.outputs.charts.profiles import MAX_NAMES
from emme_bridge.outputs.workbook.chart_data import Stored, store
from emme_bridge.outputs.workbook.rows import clean
from emme_bridge.outputs.workbook.sheet import LINE_HEIGHT, Sheet
from emme_bridge.outputs.workbook.styles import NOTE

_POINT = 12700  # in the unit of a drawing's lengths
_INSET = 4 * _POINT  # of a chart in its cells, which parts it from its neighbours
_DEGREE = 60_000  # in the unit of a text's rotation
_WHOLE_NUMBERS_FROM = 100  # An axis that reaches this needs no decimals.
_SYMBOLS = {"dots": "circle", "joined": "circle", "triangles": "triangle", "diamonds": "diamond", "crosses": "x"}


def add_charts(sheet: Sheet, charts: Sequence[Chart], data: Sheet, *, rows: int, span: int) -> None:
    """Side by side, each over `span` columns and above its note. Their numbers go to `data`."""
    top = sheet.row
    for row in range(top, top + rows):
        sheet.page.row_dimensions[row].height = LINE_HEIGHT
    for k, chart in enumerate(charts):
        # Tied to its cells at both corners, it stays within the page whatever font gives the columns their width.
        corner = AnchorMarker(col=k * span, colOff=_INSET, row=top - 1, rowOff=_INSET)
        opposite = AnchorMarker(col=(k + 1) * span, row=top - 1 + rows)
        drawn = _native_chart(chart, data)
        drawn.anchor = TwoCellAnchor(_from=corner, to=opposite)
        sheet.page.add_chart(drawn)
        sheet.row = top + rows
        sheet.paragraph(chart.note, span, NOTE, column=k * span + 1)


def _native_chart(chart: Chart, data: Sheet) -> Any:
    # openpyxl's own types do not follow its charts' parts down to their titles and axes.
    drawn: Any = ScatterChart(scatterStyle="lineMarker")
    over_bars: Any = LineChart(varyColors=False, marker=True)
    if chart.has_bars:
        drawn = BarChart(gapWidth=60, overlap=100 if chart.is_profile else None)
    for k, (series, stored) in enumerate(zip(chart.series, store(chart, data), strict=True)):
        part = over_bars if chart.has_bars and series.style != "bars" else drawn
        part.series.append(_native_series(series, stored, k, by_category=chart.has_bars))
    if over_bars.series:
        drawn += over_bars

    _set_title(drawn, chart.title, points=12, bold=True)
    _set_axes(drawn, chart)
    drawn.legend.position = "b"
    drawn.legend.overlay = False
    drawn.legend.txPr = _small_text()
    labels = [k for k, series in enumerate(chart.series) if series.style == "label"]
    drawn.legend.legendEntry = [LegendEntry(idx=k, delete=True) for k in labels]
    drawn.varyColors = False
    drawn.roundedCorners = False
    return drawn


def _set_axes(drawn: Any, chart: Chart) -> None:
    _style_axis(drawn.x_axis, chart.x_title, side="b")
    _style_axis(drawn.y_axis, chart.y_title, side="l")
    drawn.y_axis.title.tx.rich.bodyPr.rot = -90 * _DEGREE
    drawn.y_axis.crossBetween = "between" if chart.has_bars else "midCat"
    reach = max(highest(series.y) for series in chart.series)
    if not chart.has_bars:
        drawn.x_axis.crossBetween = "midCat"
        _scale(drawn.x_axis, 0, chart.x_top, reach=max(highest(series.x) for series in chart.series))
    if chart.is_profile:
        drawn.x_axis.txPr.bodyPr.rot = -45 * _DEGREE
        drawn.x_axis.tickLblSkip = math.ceil(len(chart.series[0].x) / MAX_NAMES)
        _scale(drawn.y_axis, None, None, reach)
    elif chart.logarithmic:
        drawn.y_axis.scaling.logBase = 10
        drawn.x_axis.crosses = "min"
    elif not chart.has_bars:
        _scale(drawn.y_axis, 0, chart.y_top, reach)


def _native_series(series: Series, stored: Stored, position: int, *, by_category: bool) -> Any:
    drawn: Any = NativeSeries(idx=position, order=position, tx=SeriesLabel(v=series.name))
    if by_category:
        drawn.cat, drawn.val = stored
    else:
        drawn.xVal, drawn.yVal = stored
    if series.style == "bars":
        drawn.spPr = GraphicalProperties(solidFill=series.colour)
        drawn.invertIfNegative = False
        return drawn

    line = LineProperties(noFill=True)
    if series.has_line:
        dash: Literal["dash"] | None = "dash" if series.style == "dashes" else None
        line = LineProperties(w=_POINT if series.is_guide else 2 * _POINT, solidFill=series.colour, prstDash=dash)
    drawn.spPr = GraphicalProperties(ln=line)
    drawn.smooth = False
    drawn.marker = Marker(symbol="none")
    if series.style in _SYMBOLS:
        # Excel draws a cross by its outline, and would fill the square behind it. LibreOffice takes the series' fill.
        fill = None if series.style == "crosses" else series.colour
        pen = GraphicalProperties(solidFill=fill, noFill=not fill, ln=LineProperties(solidFill=series.colour))
        drawn.marker = Marker(size=series.marker_size, spPr=pen)
        drawn.marker.symbol = _SYMBOLS[series.style]
        drawn.spPr.solidFill = series.colour
    if series.style == "label":
        others = dict.fromkeys(("showLegendKey", "showVal", "showCatName", "showPercent", "showBubbleSize"), False)
        drawn.dLbls = DataLabelList(dLblPos="t", showSerName=True, txPr=_small_text(), **others)
    return drawn


def _font(points: int, bold: bool | None = None) -> CharacterProperties:
    return CharacterProperties(sz=100 * points, b=bold)


def _small_text() -> RichText:
    return RichText(p=[Paragraph(pPr=ParagraphProperties(defRPr=_font(9)), r=[], endParaRPr=CharacterProperties())])


def _set_title(owner: Any, text: str, *, points: int, bold: bool) -> None:
    """Of a chart or an axis."""
    owner.title = clean(text).replace("\n", " ")
    owner.title.overlay = False
    owner.title.tx.rich.p[0].r[0].rPr = _font(points, bold)


def _style_axis(axis: Any, title: str, side: Literal["b", "l"]) -> None:
    if title:
        _set_title(axis, title, points=10, bold=False)
    axis.delete = False
    axis.axPos = side
    axis.tickLblPos = "low"
    axis.crosses = "autoZero"
    axis.txPr = _small_text()
    if axis.majorGridlines:
        axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E6E6E6"))


def _scale(axis: Any, bottom: float | None, top: float | None, reach: float) -> None:
    axis.scaling.min = bottom
    axis.scaling.max = top
    axis.number_format = "#,##0" if reach >= _WHOLE_NUMBERS_FROM else "General"
