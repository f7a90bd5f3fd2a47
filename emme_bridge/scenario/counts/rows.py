"""The rows of a counts table, or of an EMME segment attribute, as one kind of table."""

import re

import numpy as np
import pandas as pd

from emme_bridge.scenario.counts.places import Lookup
from emme_bridge.scenario.network.attributes import keys_of
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.stated_errors import stated_errors
from formats.errors import listed, shown, suggestion
from formats.matrices.matrix import Array
from formats.tables.attributes import segment_ids
from formats.tables.headers import as_text
from formats.tables.table import Table

_TYPES = {
    "": "volume load onboard",
    "segment": "segment",
    "link": "link",
    "boardings": "boardings boarding board ons on",
    "alightings": "alightings alighting alight offs off",
    "entries": "entries entry",
    "exits": "exits exit",
}
_WIDE = {"ons": "boardings", "offs": "alightings", "entries": "entries", "exits": "exits"}
_TYPE_OF = {word: kind for kind, words in _TYPES.items() for word in words.split()} | {"": ""}


def _nodes(table: Table, column: str, lookup: Lookup, wanted: Array) -> Array:
    """Node numbers, and the agency's ids as text."""
    unpadded = {stop.lstrip("0"): stop for stop in lookup.stops if stop.isdigit()}  # as a spreadsheet leaves them
    texts = np.array([t if t in lookup.stops else unpadded.get(t, t) for t in table.text(column)], object)
    own = np.array([text in lookup.stops for text in texts], bool)
    numbers = table.wholes(column, False, only=wanted & ~own)
    if len(numeric := [k for k in np.flatnonzero(own & wanted) if texts[k].isdigit()]):
        header = table.found.header.cells[table.found.header.columns[column]]
        if numbers.any() or "node" in header.lower():
            table.notes.warn(
                f"{table.place(numeric[0])}: {texts[numeric[0]]} is taken as the lookup's id for node "
                f"{listed(lookup.stops[texts[numeric[0]]])}, and numbers that the lookup lacks as nodes. "
                "Check that both are meant."
            )
    return np.where(own, texts, numbers.astype(object))


def _doubt_blank_lines(table: Table, rows: pd.DataFrame, names: LineNames) -> None:
    """A count with no line is of all lines, so a line that is given but not read would change its meaning."""
    for header, cells in table.unread.items() if "line" not in table and "segment" not in table else ():
        values = {as_text(cell) for cell in pd.unique(cells)} - {""}
        if (
            values
            and values <= set(names.index)
            and (re.search("line|route|serv", header, re.I) or not all(map(str.isdigit, values)))
        ):
            remedy = "Rename it line; or remove it, if the counts are of all lines together."
            table.faults.add(
                f"{table.found.name}, row {table.found.row}",
                f"column {shown(header)} holds the names of lines. {remedy}",
            )
    above = rows.shift()
    runs_on = (
        (rows["type"] == "link")
        & (above["type"] == "segment")
        & (rows["inode"] == above["jnode"])
        & (rows["group"] == "")
    )
    if runs_on.any() and "type" not in table:
        table.notes.warn(
            f"{table.found.name}, row {rows['row'][runs_on].iloc[0]}: has no line, so it counts all lines on the link. "
            "If it carries on the line above, fill the line in."
        )


def rows_of_table(table: Table, names: LineNames, lookup: Lookup) -> pd.DataFrame:
    """Those that have a count or a group. Blank nodes and loops are 0."""
    if "count" in table:
        rows = _rows_of_column(table, "count", names, lookup)
    else:  # A column for each kind of count.
        parts = {
            kind: _rows_of_column(table, column, names, lookup) for column, kind in _WIDE.items() if column in table
        }
        ending = {kind: f" {kind}" * (len(parts) > 1) for kind in parts}
        named = [p.assign(type=kind, group=[g and g + ending[kind] for g in p["group"]]) for kind, p in parts.items()]
        rows = pd.concat(named, ignore_index=True)
    _doubt_blank_lines(table, rows, names)
    if "sqv_after" in table.unread and rows["group"].any():
        table.faults.add(
            table.found.name, "a fit.csv does not list the members of its groups. Use review.xlsx instead."
        )
    return rows


def _rows_of_column(table: Table, column: str, names: LineNames, lookup: Lookup) -> pd.DataFrame:
    count, group = table.numbers(column), table.text("group")
    wanted = ~np.isnan(count) | (group != "")
    if len(marked := np.flatnonzero(np.isnan(count) & (table.text(column) != ""))):
        cell = shown(table.text(column)[marked[0]])
        table.notes.warn(f"{table.place(marked[0])}: {cell} is taken as no count ({len(marked):,} such rows).")
    line = table.text("line")
    keys = {end: _nodes(table, end, lookup, wanted) for end in ("inode", "jnode")}
    loop, ids = table.wholes("loop_idx", False, only=wanted), table.text("segment")
    for k in np.flatnonzero(wanted & (ids != "") & (keys["inode"] == 0)):
        if ways := segment_ids(ids[k]):
            way = next((w for w in ways if names.restored(w.line, table.found.name) in names.index), ways[0])
            line[k], keys["inode"][k], keys["jnode"][k], loop[k] = (
                way.line,
                way.inode,
                way.jnode,
                way.loop_idx or loop[k],
            )
        elif "inode" not in table and "line" not in table:
            table.faults.add(table.place(k), f"{shown(ids[k])} is not a segment id. Write it like R12-1043-1047.")
            wanted[k] = False
    line = np.array([n if n in lookup.routes else names.restored(n, table.found.name) for n in line], object)
    words = table.text("type")
    kind = np.array([_TYPE_OF.get(word.lower()) for word in words], object)

    def unknown_type(k: int) -> str:
        known = [name for name in _TYPES if name]
        return f"type is {shown(words[k])}.{suggestion(words[k], known)} Use {', '.join(known)}, or leave it blank."

    table.refuse(pd.isna(kind) & wanted, unknown_type)
    error, written = stated_errors(table, count)
    rows = pd.DataFrame(
        {"type": np.where(kind == "", np.where(line == "", "link", "segment"), kind), "line": line, **keys}
    )
    rows = rows.assign(loop_idx=loop, group=group, count=count, weight=table.numbers("weight"))
    rows = rows.assign(error=written, standard_error=error, use=table.flags("use", True))
    return rows.assign(file=table.found.name, row=table.rows)[wanted & pd.notna(kind)]


def rows_of_attribute(table: Table, name: str, default: float, names: LineNames) -> pd.DataFrame:
    """The attribute's default is no count."""
    keys, count = keys_of(table, names), table.numbers(name, -np.inf)
    counted = ~np.isnan(count) & (count != default)
    table.refuse(
        counted & (count < 0), lambda k: f"{name} is {count[k]:g}, but a count must not be negative. Correct it."
    )
    rows = keys.reindex(columns=["line", "inode", "jnode", "loop_idx"], fill_value=0).astype(
        {"inode": object, "jnode": object}
    )
    rows = rows.assign(type="segment") if "line" in keys else rows.assign(type="link", line="")
    rows = rows.assign(group="", count=count, weight=np.nan, error=np.nan, standard_error=np.nan, use=True)
    return rows.assign(file=table.found.name, row=table.rows)[counted & (count >= 0) & (keys["jnode"] > 0)]
