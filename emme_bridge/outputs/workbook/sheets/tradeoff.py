"""Trade-off: the chart of fit against change, where each test of change starts to fail, and the chart's points."""

import pandas as pd

from emme_bridge.outputs import content
from emme_bridge.outputs.charts.tradeoff import failing_in_turn, tradeoff_chart
from emme_bridge.outputs.outcomes import outcome_of
from emme_bridge.outputs.workbook.columns import Column
from emme_bridge.outputs.workbook.native_charts import add_charts
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.outputs.workbook.styles import BOLD, LOOK_OF_OUTCOME, PLAIN
from emme_bridge.results.result import AdjustmentResult

_POINTS = (
    Column("point", "point", "text"),
    Column("strength", "strength", "free"),
    Column("change", "change", "share"),
    Column("count_rmse", "count RMSE"),
    Column("left_out_rmse", "when left out"),
    Column("geh_under_5", "GEH under 5", "share"),
    Column("trips", "trips", "whole"),
    Column("tests_failed", "tests failed", "whole"),
)
_TESTS = (Column("test", "test", "text"), Column("fails_from", "fails from", "share"), Column("now", "now", "text"))
_SPAN = len(_POINTS)
_MIN_WIDTHS = {1: 36, 2: 14, 3: 18}
_ROWS_OF_THE_CHART = 20


def fill(sheet: Sheet, result: AdjustmentResult, data: Sheet) -> None:
    sheet.widths = dict(_MIN_WIDTHS)
    sheet.printing.pages = 2  # One, unless nearly every test fails somewhere and there are many points.
    sheet.open_with("Trade-off", [content.TRADEOFF_NOTE], _SPAN)
    sheet.row -= 1
    add_charts(sheet, [tradeoff_chart(result)], data, rows=_ROWS_OF_THE_CHART, span=_SPAN)

    if tests := failing_in_turn(result):
        sheet.heading("The change from which each test fails", _SPAN)
        outcomes = [outcome_of(test) for test in tests.values()]
        key = {
            "test": [f"{number}. {test.test}" for number, test in tests.items()],
            "fails_from": [test.fails_from for test in tests.values()],
            "now": [outcome.mark for outcome in outcomes],
        }
        sheet.table(pd.DataFrame(key), _TESTS, {"now": [LOOK_OF_OUTCOME[outcome.name] for outcome in outcomes]})

    table = result.tables.tradeoff
    sheet.heading("The points", _SPAN)
    looks = [BOLD if chosen else PLAIN for chosen in table["chosen"]]
    sheet.table(table, _POINTS, {column.key: looks for column in _POINTS})
