"""Controls: the trip ends and totals that were to be met."""

from emme_bridge.outputs.workbook.columns import AFTER, BEFORE, FLAGS, RELATIVE, Column
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult
from emme_bridge.support.measures import relative_change

_COLUMNS = (
    Column("control", "control", "text"),
    Column("name", "of", "text"),
    Column("target", "target (trips)"),
    BEFORE,
    AFTER,
    RELATIVE,
    FLAGS,
)


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    controls = result.tables.controls
    sheet.open_with("Controls", ["The totals that the adjustment was told to meet."], len(_COLUMNS))
    sheet.main_table(controls.assign(relative=relative_change(controls["after"], controls["target"])), _COLUMNS)
