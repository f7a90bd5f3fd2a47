"""Cell changes: the largest, and the counts behind them."""

from emme_bridge.outputs.workbook.columns import Column, zone_columns
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    table = result.tables.largest_changes
    columns = zone_columns(table, "origin", "destination")
    if "class" in table:
        columns.append(Column("class", "class", "text"))
    columns += [
        Column("seed", "trips before"),
        Column("trips", "trips after"),
        Column("difference", "difference", "signed"),
        Column("change", "change", "change"),
        Column("driven_by", "driven most by", "text"),
    ]
    note = f"The {len(table):,} largest changes among {len(result.tables.changes):,} cells; changes.csv has all."
    sheet.open_with("Largest cell changes", [note], len(columns))
    sheet.main_table(table, columns)
