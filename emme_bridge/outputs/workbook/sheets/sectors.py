"""Sectors: grids of the trips from sector to sector."""

import numpy as np
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.utils import get_column_letter

from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.results.result import AdjustmentResult
from formats.arrays import Floats

_SOURCE_NOTES = {
    "given": "The sectors are those given with the scenario.",
    "coordinates": (
        "No sectors were given, so they were made from the zones' coordinates. "
        "The sheet of trip ends gives each zone's sector."
    ),
    "numbers": "No sectors were given, so the zones are grouped by their numbers.",
}
_MAX_SECTORS = 60
_MIN_WIDTH = 12
# The text above the grids spans as many columns as they do, within these.
_MIN_SPAN = 6
_MAX_SPAN = 10
# The strongest colour is that of the largest change, within these.
_MIN_FULL_COLOUR = 0.1
_MAX_FULL_COLOUR = 1.0


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    table = result.tables.sectors
    names = list(dict.fromkeys(table["from_sector"]))
    size = len(names)
    span = max(min(size + 1, _MAX_SPAN), _MIN_SPAN)
    notes = [_SOURCE_NOTES[result.change.sector_source]]
    if size > _MAX_SECTORS:
        notes.append(f"Only the first {_MAX_SECTORS} of {size:,} sectors are shown; sectors.csv has all.")
    sheet.open_with("Sector to sector", notes, span)
    sheet.row -= 1  # A heading leaves its own gap.

    titles = {"change": "Change (blue is a rise, orange a fall)", "before": "Trips before", "after": "Trips after"}
    if result.pattern:
        titles = {"after": "Trips"}
    if table["low"].notna().any():
        titles["low"] = f"90% range of the {titles['after'].lower()}: from"
        titles["high"] = f"90% range of the {titles['after'].lower()}: to"
    for key, title in titles.items():
        sheet.heading(title, span)
        values = table[key].to_numpy().reshape(size, size)[:_MAX_SECTORS, :_MAX_SECTORS]
        if key == "change":
            _colour(sheet, sheet.grid(names[:_MAX_SECTORS], values, "change"), values)
        else:
            sheet.grid(names[:_MAX_SECTORS], values, "whole")

    columns = range(2, size + 2)
    widest = max(sheet.widths.get(column, 0) for column in columns)
    sheet.widths.update(dict.fromkeys(columns, max(widest, _MIN_WIDTH)))


def _colour(sheet: Sheet, first_row: int, changes: Floats) -> None:
    largest = float(np.abs(np.nan_to_num(changes)).max())
    full = max(_MIN_FULL_COLOUR, min(largest, _MAX_FULL_COLOUR))
    rule = ColorScaleRule(  # type: ignore[no-untyped-call]
        start_type="num",
        start_value=-full,
        start_color="F4B66A",
        mid_type="num",
        mid_value=0,
        mid_color="FFFFFF",
        end_type="num",
        end_value=full,
        end_color="8DB7E8",
    )
    cells = f"B{first_row}:{get_column_letter(len(changes) + 1)}{first_row + len(changes) - 1}"
    sheet.page.conditional_formatting.add(cells, rule)
