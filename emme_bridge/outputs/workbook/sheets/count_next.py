"""Count next: where new counts would help most."""

from emme_bridge.outputs.workbook.columns import SEGMENT_COLUMNS, Column, stop_columns
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult

_COLUMNS = (
    Column("rank", "rank", "id"),
    *SEGMENT_COLUMNS,
    Column("volume", "load", "whole"),
    Column("volume_low", "90% range from", "whole"),
    Column("volume_high", "90% range to", "whole"),
    Column("error_removed", "uncertainty removed", "share"),
)
_MIN_LINE_WIDTH = 12


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    table = result.tables.next_counts
    if len(table):
        note = (
            "The segments whose counts would most reduce the uncertainty of all loads. "
            "Each is chosen as if those above were counted."
        )
    elif result.convergence.method == "auto":
        note = "No segment is left whose count would help."
    else:
        note = "Method auto works this out. Run it to see where to count."
    sheet.widths[2] = _MIN_LINE_WIDTH
    columns = [*_COLUMNS, *stop_columns(table)]
    sheet.open_with("Where to count next", [note], len(columns))
    if len(table):
        sheet.main_table(table.assign(rank=table.index + 1), columns)
