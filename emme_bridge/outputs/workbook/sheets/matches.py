"""Matches: where each stop of an operator's table went, the doubtful ones first."""

import pandas as pd

from emme_bridge.outputs import content
from emme_bridge.outputs.workbook.columns import Column
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.outputs.workbook.styles import BAD, PLAIN
from emme_bridge.results.result import AdjustmentResult

_MAX_ROWS = 10_000
_COLUMNS = (
    Column("file", "file", "text"),
    Column("row", "first row", "id"),
    Column("rows", "rows", "whole"),
    Column("route", "route", "text"),
    Column("direction", "direction", "text"),
    Column("stop", "stop", "text"),
    Column("stop_name", "stop name", "text"),
    Column("riders", "riders"),
    Column("line", "line", "text"),
    Column("inode", "inode", "id"),
    Column("feed_stop", "feed's stop", "text"),
    Column("feed_name", "feed's name", "text"),
    Column("visit", "visit", "id"),
    Column("how", "how", "text"),
    Column("metres", "metres", "whole"),
    Column("why", "why not", "text"),
)
_ALWAYS_SHOWN = ("line", "inode")
_NOTES = (
    "A row for each stop and each place that it went to: first those with none, by their riders, then the farthest. "
    "Riders are its boardings in the period, or else its other count, and are repeated for each of its places. "
    "A blank line is all lines.",
    "To override a match, copy matches.csv into the scenario folder, edit line and inode there, and run again. "
    "On a feed, inode also takes a stop's id or name.",
)


def fill(sheet: Sheet, result: AdjustmentResult) -> None:
    matching = result.matching
    assert matching  # The sheet is wanted only then.
    placed = matching.places[matching.places["is_placed"]].sort_values("metres", ascending=False, kind="stable")
    rows = pd.concat([matching.unmatched, placed])
    notes = [content.placed_rows(matching), *_NOTES]
    if len(rows) > _MAX_ROWS:
        notes.append(f"The first {_MAX_ROWS:,} of {len(rows):,} are shown; matches.csv has all.")
        rows = rows.head(_MAX_ROWS)

    columns = [column for column in _COLUMNS if column.key in rows]
    columns = [column for column in columns if column.key in _ALWAYS_SHOWN or _has_values(rows[column.key])]
    sheet.open_with("Matches", notes, len(columns))
    sheet.main_table(rows, columns, {"how": [PLAIN if is_placed else BAD for is_placed in rows["is_placed"]]})


def _has_values(column: pd.Series) -> bool:
    return bool(column.dropna().astype(object).ne("").any())
