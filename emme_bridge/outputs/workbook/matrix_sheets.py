"""The sheets about the matrix: Trip ends, Sectors, Trip lengths, Cell changes and Matrix."""

import numpy as np
import pandas as pd
from openpyxl.formatting.rule import ColorScaleRule
from openpyxl.utils import get_column_letter

from emme_bridge.outputs.content import SECTOR_NOTES
from emme_bridge.outputs.workbook.sheet import Column, Sheet
from emme_bridge.results.result import Result

MAX_ZONES = 60  # for the whole matrix, or for sectors as a grid


def trip_ends(sheet: Sheet, result: Result) -> None:
    table, columns = result.trip_ends, [Column("zone", "zone", "id"), Column("sector", "sector", "text")]
    for side in ("productions", "attractions"):
        columns += [Column(f"{side}_{when}", f"{side} {when}") for when in ("before", "after")]
        columns.append(Column(f"{side}_change", f"{side} change", "change"))
        if table[f"{side}_low"].notna().any():
            columns += [Column(f"{side}_low", "90% range from"), Column(f"{side}_high", "90% range to")]
    sheet.open_with(
        "Trip ends", ["Trips that leave each zone (productions) and that arrive (attractions)."], len(columns)
    )
    sheet.table(table, columns)


def _grid(sheet: Sheet, names: list[str], values: np.ndarray, kind: str, main: bool = False) -> str:
    """From down the side, to across the top. Returns the range of the values."""
    frame = pd.DataFrame(values, columns=[str(k) for k in range(len(names))]).assign(name=names)
    first = sheet.table(
        frame,
        [Column("name", "from \\ to", "text", "bold"), *(Column(str(k), n, kind) for k, n in enumerate(names))],
        False,
    )
    if main:
        sheet.page.freeze_panes, sheet.page.print_title_rows = f"B{first}", f"{first - 1}:{first - 1}"
    return f"B{first}:{get_column_letter(len(names) + 1)}{sheet.row - 1}"


def sectors(sheet: Sheet, result: Result) -> None:
    table, names = result.sectors, list(dict.fromkeys(result.sectors["from_sector"]))
    size, span = len(names), max(min(len(names) + 1, 10), 6)
    cut = f"Only the first {MAX_ZONES} of {size:,} sectors are shown; sectors.csv has all." * (size > MAX_ZONES)
    sheet.open_with("Sector to sector", [SECTOR_NOTES[result.summary["sectors"]], cut], span)
    sheet.row -= 1
    grids = {"change": "Change (blue is a rise, orange a fall)", "before": "Trips before", "after": "Trips after"}
    grids |= (
        {"low": "90% range of the trips after: from", "high": "90% range of the trips after: to"}
        if table["low"].notna().any()
        else {}
    )
    for key, title in grids.items():
        sheet.heading(title, span)
        values = table[key].to_numpy().reshape(size, size)[:MAX_ZONES, :MAX_ZONES]
        cells = _grid(sheet, names[:MAX_ZONES], values, "change" if key == "change" else "whole")
        if key == "change":
            reach = max(0.1, float(np.max(np.abs(np.nan_to_num(values)).clip(max=1))))
            sheet.page.conditional_formatting.add(
                cells, ColorScaleRule("num", -reach, "F4B66A", "num", 0, "FFFFFF", "num", reach, "8DB7E8")
            )
    sheet.widths |= dict.fromkeys(range(2, size + 2), max(*(sheet.widths.get(k, 0) for k in range(2, size + 2)), 12))


def trip_lengths(sheet: Sheet, result: Result) -> None:
    table, figures = result.trip_lengths, result.summary["trip_length"]
    shares = {f"share_{when}": table[when] / table[when].sum() for when in ("before", "after")}
    columns = [Column("from_minutes", "cost from (minutes)", "free"), Column("to_minutes", "cost to (minutes)", "free")]
    columns += [Column(when, f"trips {when}", "whole") for when in ("before", "after")]
    columns += [Column(f"share_{when}", f"share {when}", "share") for when in ("before", "after")]
    notes = ["By the trip's cost in weighted minutes, without trips within a zone or with no path."]
    notes += [
        f"{when.capitalize()}: mean {figures[f'mean_{when}']:,.1f}, standard deviation {figures[f'sd_{when}']:,.1f}."
        for when in ("before", "after")
    ]
    sheet.open_with("Trip lengths", notes, len(columns))
    sheet.table(table.assign(**shares), columns)


def cell_changes(sheet: Sheet, result: Result) -> None:
    table = result.largest_changes
    columns = [
        Column("origin", "origin", "id"),
        Column("destination", "destination", "id"),
        *[Column("class", "class", "text")] * ("class" in table),
    ]
    columns += [
        Column("seed", "trips before"),
        Column("trips", "trips after"),
        Column("difference", "difference", "signed"),
    ]
    columns += [Column("change", "change", "change"), Column("driven_by", "driven most by", "text")]
    note = f"The {len(table):,} largest changes among {len(result.changes):,} cells; changes.csv has all."
    sheet.open_with("Largest cell changes", [note], len(columns))
    sheet.table(table, columns)


def matrix(sheet: Sheet, result: Result) -> None:
    cells = result.demand.cells(result.trips)
    sheet.open_with(
        "The adjusted matrix",
        ["Trips from the zone at the side to the zone at the top. Blank is none."],
        max(8, min(len(cells.zones), 12)),
    )
    table = cells.dense()
    _grid(sheet, [str(zone) for zone in cells.zones], np.where(table > 0, table, np.nan), "tenths", main=True)
