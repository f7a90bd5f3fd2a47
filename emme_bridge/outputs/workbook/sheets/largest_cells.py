"""Largest cells: with their 90% ranges. It takes the place of Cell changes where there was no seed."""

from emme_bridge.outputs.content import largest_cells
from emme_bridge.outputs.workbook.columns import Column, zone_columns
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult

_SHOWN = 200
_MIN_ZONE_WIDTH = 14


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    table = largest_cells(result, _SHOWN)
    columns = [*zone_columns(table, "origin", "destination"), Column("trips", "trips")]
    if table["low"].notna().any():
        columns += [Column("low", "90% range from"), Column("high", "90% range to")]
    note = f"The {len(table):,} largest of {len(result.tables.changes):,} cells; changes.csv has all."
    sheet.widths = dict.fromkeys((1, 2), _MIN_ZONE_WIDTH)
    sheet.open_with("Largest cells", [note], len(columns))
    sheet.main_table(table, columns)
