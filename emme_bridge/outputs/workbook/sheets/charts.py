"""Charts, two abreast; and Chart data, which holds their numbers."""

from openpyxl.worksheet.pagebreak import Break

from emme_bridge.outputs.charts.profiles import profile_charts
from emme_bridge.outputs.charts.review import review_charts
from emme_bridge.outputs.workbook.native_charts import native_chart
from emme_bridge.outputs.workbook.sheet import LINE_HEIGHT, Sheet
from emme_bridge.outputs.workbook.styles import NOTE
from emme_bridge.results.result import AdjustmentResult

_COLUMNS = "AB"
_COLUMN_WIDTH = 82
_FIRST_ROW = 3
_ROWS_OF_A_CHART = 20
_ROWS_BELOW = 2  # its note, and a gap
_CHARTS_ON_A_PAGE = 6
_DATA_SPAN = 8
_DATA_HEADER_HEIGHT = 48


def fill(sheet: Sheet, data: Sheet, result: AdjustmentResult) -> None:
    data.open_with("Chart data", ["The numbers behind the sheet of charts."], _DATA_SPAN)
    data.page.row_dimensions[data.row].height = _DATA_HEADER_HEIGHT
    data.keep_in_view(data.row + 1)

    sheet.widths = {1: _COLUMN_WIDTH, 2: _COLUMN_WIDTH}
    sheet.open_with("Charts", [], len(_COLUMNS))
    for k, chart in enumerate(review_charts(result) + profile_charts(result)):
        down, across = divmod(k, len(_COLUMNS))
        top = _FIRST_ROW + down * (_ROWS_OF_A_CHART + _ROWS_BELOW)
        for row in range(top, top + _ROWS_OF_A_CHART):
            sheet.page.row_dimensions[row].height = LINE_HEIGHT
        sheet.page.add_chart(native_chart(chart, data), f"{_COLUMNS[across]}{top}")
        sheet.row = top + _ROWS_OF_A_CHART
        sheet.paragraph(chart.note, 1, NOTE, column=across + 1)
        if (k + 1) % _CHARTS_ON_A_PAGE == 0:
            sheet.page.row_breaks.append(Break(id=sheet.row - 1))
