"""The charts as native Excel charts, with their numbers on a sheet of their own."""

from typing import Any

from openpyxl.chart import BarChart, Reference, ScatterChart
from openpyxl.chart import Series as ExcelSeries
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties
from openpyxl.worksheet.pagebreak import Break

from emme_bridge.outputs.charts import Chart, Series
from emme_bridge.outputs.workbook.sheet import Sheet, clean

_ROWS = 20  # that a chart covers
_WIDTH, _HEIGHT = 15.5, 10.2  # centimetres
_POINT = 12700


def _store(data: Sheet, chart: Chart, series: Series) -> list[Any]:
    """Two new columns. Returns references to them."""
    first, references = len(data.widths) + 1, []
    data.put(data.row, first, f"{chart.title}: {series.name}", "text", "bold", wrap=True)
    data.page.merge_cells(start_row=data.row, end_row=data.row, start_column=first, end_column=first + 1)
    for column, (title, values) in enumerate((("x", series.x), ("y", series.y)), first):
        data.widths[column] = 14
        data.put(data.row + 1, column, title, "free", "header")
        for row, value in enumerate(values, data.row + 2):
            data.put(row, column, value if isinstance(value, str) else float(f"{value:.6g}"))
        references.append(Reference(data.page, column, data.row + 2, column, data.row + 1 + len(values)))
    return references


def _styled(series: Series, x: Any, y: Any) -> Any:
    drawn = ExcelSeries(y, None if series.style == "bars" else x, title=series.name)
    if series.style == "bars":
        drawn.graphicalProperties = GraphicalProperties(solidFill=series.colour)
        return drawn
    drawn.smooth = False
    if series.style in ("dots", "crosses"):
        drawn.marker.symbol, drawn.marker.size = (
            "circle" if series.style == "dots" else "triangle",
            3 if len(series.x) > 300 else 6,
        )
        drawn.marker.graphicalProperties = GraphicalProperties(solidFill=series.colour, ln=LineProperties(noFill=True))
        drawn.graphicalProperties = GraphicalProperties(solidFill=series.colour, ln=LineProperties(noFill=True))
    else:
        width = _POINT * (1 if len(series.x) == 2 else 2)
        drawn.marker.symbol = "none"
        drawn.graphicalProperties = GraphicalProperties(
            ln=LineProperties(w=width, solidFill=series.colour, prstDash="dash" if series.style == "dashes" else None)
        )
    return drawn


def _titled(owner: Any, text: str, size: int, bold: bool) -> None:
    owner.title = clean(text).replace("\n", " ")
    owner.title.overlay = False
    owner.title.tx.rich.p[0].r[0].rPr = CharacterProperties(sz=100 * size, b=bold)


def _native(chart: Chart, data: Sheet) -> Any:
    bars = chart.series[0].style == "bars"
    drawn = BarChart(gapWidth=60) if bars else ScatterChart(scatterStyle="lineMarker")
    for series in chart.series:
        x, y = _store(data, chart, series)
        drawn.series.append(_styled(series, x, y))
    if bars:
        drawn.set_categories(x)
    _titled(drawn, chart.title, 12, True)
    for axis, title, side, values in ((drawn.x_axis, chart.x_title, "b", "x"), (drawn.y_axis, chart.y_title, "l", "y")):
        _titled(axis, title, 10, False)
        axis.delete, axis.axPos, axis.tickLblPos = False, side, "low"
        axis.txPr = RichText(
            p=[Paragraph(pPr=ParagraphProperties(defRPr=CharacterProperties(sz=900)), endParaRPr=CharacterProperties())]
        )
        if axis.majorGridlines:
            axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E6E6E6"))
        if chart.logarithmic and values == "y":
            axis.scaling.logBase, drawn.x_axis.crosses = 10, "min"
        elif not bars:
            axis.scaling.min, axis.scaling.max = 0, chart.top
            large = max(max(getattr(series, values), default=0) for series in chart.series) >= 100
            axis.number_format = "#,##0" if large else "General"
    drawn.legend.position, drawn.varyColors, drawn.roundedCorners = "b", False, False
    drawn.width, drawn.height = _WIDTH, _HEIGHT
    return drawn


def charts(sheet: Sheet, data: Sheet, found: list[Chart]) -> None:
    data.open_with("Chart data", ["The numbers behind the sheet of charts."], 8)
    data.page.row_dimensions[data.row].height = 48
    data.page.freeze_panes = f"A{data.row + 2}"
    sheet.widths = {1: 82, 2: 82}
    sheet.open_with("Charts", [], 2)
    for k, chart in enumerate(found):
        top = 3 + k // 2 * (_ROWS + 2)
        for row in range(top, top + _ROWS):
            sheet.page.row_dimensions[row].height = 15
        sheet.page.add_chart(_native(chart, data), f"{'AB'[k % 2]}{top}")
        sheet.row = top + _ROWS
        sheet.paragraph(chart.note, 1, "note", column=k % 2 + 1)
        if k % 6 == 5:
            sheet.page.row_breaks.append(Break(id=sheet.row - 1))
