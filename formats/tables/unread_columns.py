"""Warnings of the columns of a table that are not read."""

import difflib
from collections.abc import Sequence

import pandas as pd

from formats.arrays import Floats, Objects
from formats.errors import Notes, listed, shown
from formats.tables.columns import COLUMNS, normalised
from formats.tables.finder import FoundTable
from formats.tables.roles import optional_columns
from formats.tables.rows import TOTAL, has_numbers

FIT_CSV_COLUMN = "sqv_after"  # Only our own fit.csv has it.
# Beside the nodes of a feed, our own tables show each stop's id and name.
STOP_COLUMNS_OF_END = {"inode": ("from_stop", "from_name"), "jnode": ("to_stop", "to_name")}

_MIN_LIKENESS = 0.74  # of a misspelt heading to a column's name, from 0 to 1
_MAIN_VALUES = ("count", "trips", "share", "headway", "minutes")
# In these, any column may change what the figures mean, as a period or a flag does, or hold more of them.
_ROLES_OF_FIGURES = ("counts", "matrix", "vector", "trip ends", "sector totals", "limits")
_MAX_LISTED = 40


def warn_of(found: FoundTable, columns: Sequence[Floats | Objects], notes: Notes) -> None:
    """`columns` are the table's, by position. Our own outputs are known to have columns that are not read."""
    if found.review or FIT_CSV_COLUMN in found.header.cells:
        return
    shown_beside = [name for end, names in STOP_COLUMNS_OF_END.items() if end in found.header.columns for name in names]
    others = []
    for position, heading in found.header.unread.items():
        if position in found.read_before or position in found.header.explained or heading in shown_beside:
            continue
        if advice := _advice(found, heading):
            notes.warn(f"{found.name}: {advice}")
        elif _may_matter(found, heading, columns[position]):
            others.append(shown(heading) if heading else f"number {position + 1}, which has no heading")
    topic = f"{found.name} unread columns"
    notes.withdraw(topic)
    if others:
        subject = "this column is" if len(others) == 1 else "these columns are"
        notes.warn(
            f"{found.name}: {subject} not read: {listed(others, _MAX_LISTED)}. "
            "Check that the figures mean the same without.",
            topic=topic,
        )


def _advice(found: FoundTable, heading: str) -> str | None:
    """Of a heading that looks like a column which the table lacks, or is another name of one which it has."""
    header, name = found.header, normalised(heading)
    for column in _MAIN_VALUES:
        if column in header.columns and name in COLUMNS[column].names:
            chosen = shown(header.heading_of(column))
            return f"column {chosen} is read, and {shown(heading)} is not. Rename them if that is wrong."
    absent = [column for column in optional_columns(found.role) if column not in header.columns]
    for column in difflib.get_close_matches(name, absent, n=1, cutoff=_MIN_LIKENESS):
        return f"column {shown(heading)} is not read. If it means {column}, rename it."
    return None


def _may_matter(found: FoundTable, heading: str, cells: Floats | Objects) -> bool:
    if found.role == "square matrix":  # It may have names and totals.
        return not TOTAL.fullmatch(heading) and has_numbers(pd.unique(cells))
    return found.role in _ROLES_OF_FIGURES and bool((cells != "").any())
