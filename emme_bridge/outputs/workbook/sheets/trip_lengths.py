"""Trip lengths: the trips by their cost."""

from emme_bridge.outputs.workbook.columns import Column
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult

_COLUMNS = (
    Column("from_minutes", "cost from (minutes)", "free"),
    Column("to_minutes", "cost to (minutes)", "free"),
    Column("before", "trips before", "whole"),
    Column("after", "trips after", "whole"),
    Column("share_before", "share before", "share"),
    Column("share_after", "share after", "share"),
)


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    table, lengths = result.tables.trip_lengths, result.change.trip_length
    assert lengths is not None
    notes = [
        "By the trip's cost in weighted minutes, without trips within a zone or with no path.",
        f"Before: mean {lengths.mean_before:,.1f}, standard deviation {lengths.sd_before:,.1f}.",
        f"After: mean {lengths.mean_after:,.1f}, standard deviation {lengths.sd_after:,.1f}.",
    ]
    sheet.open_with("Trip lengths", notes, len(_COLUMNS))
    before, after = table["before"], table["after"]
    sheet.main_table(table.assign(share_before=before / before.sum(), share_after=after / after.sum()), _COLUMNS)
