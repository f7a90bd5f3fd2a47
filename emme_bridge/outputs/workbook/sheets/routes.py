"""Routes: each counted line, and how much of its gap is put down to riders who take other routes."""

from emme_bridge.outputs import content
from emme_bridge.outputs.workbook.columns import Column
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult

_COLUMNS = (
    Column("line", "line", "text"),
    Column("counts", "counts", "whole"),
    Column("counted", "counted", "whole"),
    Column("before", "before", "whole"),
    Column("after", "after", "whole"),
    Column("gap", "counted less after", "signed"),
    Column("route_gap", "of that, routes", "signed"),
    Column("rmse_before", "RMSE before"),
    Column("rmse_after", "RMSE after"),
    Column("route_share", "share put down to routes", "share"),
)
_MIN_LINE_WIDTH = 12


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    sheet.widths[1] = _MIN_LINE_WIDTH
    sheet.open_with("Routes", content.route_notes(result), len(_COLUMNS))
    sheet.main_table(result.tables.routes, _COLUMNS)
