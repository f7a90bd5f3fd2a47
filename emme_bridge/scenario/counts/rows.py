"""The rows of a counts table, or of an EMME attribute, as one kind of table: its columns are CountRow's fields."""

import re
from dataclasses import fields

import numpy as np
import pandas as pd

from emme_bridge.scenario.counts.kinds import COUNT_KINDS, KIND_BY_NAME, LINK, SEGMENT, kind_of
from emme_bridge.scenario.counts.model import CountRow
from emme_bridge.scenario.counts.place_columns import read_place_columns
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.table_keys import keys_of
from emme_bridge.scenario.stated_errors import stated_errors
from formats.arrays import Flags, Objects
from formats.errors import counted, shown, suggestion
from formats.ridership.own_form import OwnRows
from formats.tables.numerals import NO_VALUE
from formats.tables.rows import as_text
from formats.tables.table import Table
from formats.tables.unread_columns import FIT_CSV_COLUMN

_SOUNDS_LIKE_LINES = re.compile("line|route|serv", re.I)


def as_records(rows: pd.DataFrame) -> list[CountRow]:
    columns = [field.name for field in fields(CountRow)]
    return [CountRow(*values) for values in rows[columns].itertuples(index=False, name=None)]


def rows_of_table(own: OwnRows, line_names: LineNames, lookup: Lookup) -> pd.DataFrame:
    """The rows that have a count or a group. Faults gather in the table."""
    table = own.table
    if "count" in table:
        rows = _rows_of_column(table, "count", line_names, lookup)
    else:
        rows = _rows_of_wide_table(table, line_names, lookup)
    # A count with no line is of all lines, so a line that is meant but not read would change its meaning.
    _refuse_unread_lines(table, line_names)
    _warn_of_line_left_blank(table, rows)
    if FIT_CSV_COLUMN in table.unread and rows["group"].any():
        table.faults.add(
            table.found.name, "a fit.csv does not list the members of its groups. Use review.xlsx instead."
        )
    return _added_up(rows, own)


def _added_up(rows: pd.DataFrame, own: OwnRows) -> pd.DataFrame:
    """Scaled, with one row for the intervals of a place. An error in per cent holds for their sum."""
    position = np.searchsorted(own.table.rows, rows["row"].to_numpy())
    factor = own.factor[position]
    keys = [own.sum[position], rows["type"].to_numpy()]
    is_further = pd.MultiIndex.from_arrays(keys).duplicated()
    if (factor == 1).all() and not is_further.any():
        return rows
    error = rows["standard_error"] * factor
    is_percent = rows["error"].map(lambda written: isinstance(written, str)).astype(bool)
    count, in_step, squared = (
        values.groupby(keys).transform("sum", min_count=1) for values in (rows["count"] * factor, error, error**2)
    )
    error = in_step.where(is_percent, np.sqrt(squared))
    return rows.assign(count=count, standard_error=error, error=rows["error"].where(is_percent, error))[~is_further]


def rows_of_attribute(table: Table, name: str, default: float, line_names: LineNames) -> pd.DataFrame:
    """The rows where a segment or link attribute has a count. Its `default`, NaN if not known, is no count."""
    if np.isnan(default) and name.startswith("@"):
        default = 0  # EMME's own, for an extra attribute
    keys = keys_of(table, line_names)
    count = table.numbers(name, least=-np.inf, blank_means="no count")
    has_count = ~np.isnan(count) & (count != default)
    table.refuse(
        has_count & (count < 0), lambda k: f"{name} is {count[k]:g}, but a count must not be negative. Correct it."
    )
    kind = SEGMENT if "line" in keys else LINK
    if kind is LINK:
        keys = keys.assign(line="", loop_idx=0)
    rows = keys.assign(
        type=kind.name,
        mode="",
        group="",
        count=count,
        weight=np.nan,
        error=np.nan,
        standard_error=np.nan,
        use=True,
        file=table.found.name,
        row=table.rows,
    )
    is_hidden = keys["jnode"].to_numpy() == 0
    lost = np.flatnonzero(has_count & (count > 0) & is_hidden)
    if len(lost):
        table.notes.warn(
            f"{table.place(lost[0])}: {name} is {count[lost[0]]:g} on a line's hidden last segment, which nobody "
            f"rides, so it is not used ({counted(len(lost), 'such row')})."
        )
    kept: Flags = has_count & (count >= 0) & ~is_hidden
    return rows[kept]


def _rows_of_wide_table(table: Table, line_names: LineNames, lookup: Lookup) -> pd.DataFrame:
    """Of a table with a column for each kind of count: the rows of one column after those of another."""
    columns = {kind.name: kind.wide_column for kind in COUNT_KINDS if kind.wide_column and kind.wide_column in table}
    parts = []
    for kind_name, column in columns.items():
        rows = _rows_of_column(table, column, line_names, lookup)
        groups = list(rows["group"])
        if len(columns) > 1:  # A group's boardings and its alightings are two counts.
            groups = [f"{group} {kind_name}" if group else "" for group in groups]
        parts.append(rows.assign(type=kind_name, group=groups))
    return pd.concat(parts, ignore_index=True)


def _rows_of_column(table: Table, column: str, line_names: LineNames, lookup: Lookup) -> pd.DataFrame:
    """The rows that have a group, or a count in this column."""
    count = table.numbers(column, blank_means="no count")
    group = table.text("group")
    wanted: Flags = ~np.isnan(count) | (group != "")
    places = read_place_columns(table, wanted, line_names, lookup)
    wanted &= ~places.refused
    types = _types(table, places.line, wanted)
    errors = stated_errors(table, count)
    rows = pd.DataFrame(
        {
            "type": types,
            "line": places.line,
            "inode": places.inode,
            "jnode": places.jnode,
            "loop_idx": places.loop_idx,
            "mode": _modes(table, places.line),
            "group": group,
            "count": count,
            "weight": table.numbers("weight"),
            "error": errors.written,
            "standard_error": errors.standard_error,
            "use": table.flags("use", default=True),
            "file": table.found.name,
            "row": table.rows,
        }
    )
    return rows[wanted & pd.notna(types)]


def _modes(table: Table, lines: Objects) -> Objects:
    """A mode narrows only a count that names no line."""
    modes = table.text("mode")
    is_blank = np.array([mode.lower() in NO_VALUE for mode in modes], bool)
    return np.where((lines == "") & ~is_blank, modes, "")


def _types(table: Table, lines: Objects, wanted: Flags) -> Objects:
    """The name of each row's kind. None where its type is not known, which is a fault in a `wanted` row."""
    written = table.text("type")
    kinds = [kind_of(text, line) for text, line in zip(written, lines, strict=True)]
    names = np.array([kind.name if kind else None for kind in kinds], object)

    def describe(k: int) -> str:
        hint = suggestion(written[k], KIND_BY_NAME)
        return f"type is {shown(written[k])}.{hint} Use {', '.join(KIND_BY_NAME)}, or leave it blank."

    table.refuse(pd.isna(names) & wanted, describe)
    return names


def _refuse_unread_lines(table: Table, line_names: LineNames) -> None:
    """In a table with no column for the line, refuses another column that holds only the names of lines."""
    if "line" in table or "segment" in table:
        return
    for header, cells in table.unread.items():
        values = {as_text(cell) for cell in pd.unique(cells)} - {""}
        if not values or not values <= set(line_names.index):
            continue
        # Plain numbers may be the names of lines by chance, so then the header must say so too.
        if _SOUNDS_LIKE_LINES.search(header) or not all(value.isdigit() for value in values):
            table.faults.add(
                f"{table.found.name}, row {table.found.row}",
                f"column {shown(header)} holds the names of lines. "
                "Rename it line; or remove it, if the counts are of all lines together.",
            )


def _warn_of_line_left_blank(table: Table, rows: pd.DataFrame) -> None:
    """Some tables name a line on its first row only. The sign is a row with none that starts where the last ended."""
    if "type" in table:
        return
    above = rows.shift()
    carries_on = (
        (rows["type"] == LINK.name)
        & (above["type"] == SEGMENT.name)
        & (rows["inode"] == above["jnode"])
        & (rows["group"] == "")
    )
    if carries_on.any():
        first = rows["row"][carries_on].iloc[0]
        table.notes.warn(
            f"{table.found.name}, row {first}: has no line, so it counts all lines on the link. "
            "If it carries on the line above, fill the line in."
        )
