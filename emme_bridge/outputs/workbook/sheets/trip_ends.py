"""Trip ends: the productions and attractions of each zone."""

from emme_bridge.outputs.workbook.columns import Column, zone_columns
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    table = result.tables.trip_ends
    columns = [*zone_columns(table, "zone"), Column("sector", "sector", "text")]
    for side in ("productions", "attractions"):
        if result.pattern:
            columns.append(Column(f"{side}_after", side))
        else:
            columns += [
                Column(f"{side}_before", f"{side} before"),
                Column(f"{side}_after", f"{side} after"),
                Column(f"{side}_change", f"{side} change", "change"),
            ]
        if table[f"{side}_low"].notna().any():
            columns += [Column(f"{side}_low", "90% range from"), Column(f"{side}_high", "90% range to")]
    note = "Trips that leave each zone (productions) and that arrive (attractions)."
    sheet.open_with("Trip ends", [note], len(columns))
    sheet.main_table(table, columns)
