"""Charts: those of fit and change, two abreast; and then the worst lines' load profiles."""

from emme_bridge.outputs.charts.profiles import NO_PROFILES, lines_to_profile, profile_charts
from emme_bridge.outputs.charts.review import review_charts
from emme_bridge.outputs.workbook.native_charts import add_charts
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.outputs.workbook.styles import NOTE
from emme_bridge.results.result import AdjustmentResult

_ABREAST = 2
_COLUMN_WIDTH = 72
_ROWS_OF_A_CHART = 19  # so that three, with their notes, fill a page
_ROWS_WITH_NAMES = 28  # of a profile whose stops' names take much of its height: two fill a page
_SHORT_NAME = 12  # letters
_PAGES = 4
_PROFILES = 6


def fill(sheet: Sheet, result: AdjustmentResult, data: Sheet) -> None:
    sheet.widths = dict.fromkeys(range(1, _ABREAST + 1), _COLUMN_WIDTH)
    sheet.printing.pages = _PAGES
    sheet.open_with("Charts", [], _ABREAST)
    sheet.row -= 1
    charts = review_charts(result)
    for first in range(0, len(charts), _ABREAST):
        add_charts(sheet, charts[first : first + _ABREAST], data, rows=_ROWS_OF_A_CHART, span=1)

    lines = lines_to_profile(result)
    if not lines:
        sheet.paragraph(NO_PROFILES, _ABREAST, NOTE)
        return
    sheet.heading("Load profiles", _ABREAST)
    note = (
        "The lines with the largest misfit at their counts; report.html draws any. A load is that on leaving the stop."
    )
    sheet.paragraph(note, _ABREAST, NOTE)
    for k, chart in enumerate(profile_charts(result, lines[:_PROFILES])):
        if k:  # The first stays with the heading.
            sheet.printing.sections.append(sheet.row)
        has_names = max(len(str(stop)) for stop in chart.series[0].x) > _SHORT_NAME
        add_charts(sheet, [chart], data, rows=_ROWS_WITH_NAMES if has_names else _ROWS_OF_A_CHART, span=_ABREAST)
