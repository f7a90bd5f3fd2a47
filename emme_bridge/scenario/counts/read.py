"""The counts: found, merged, grouped, and turned into sums of the network's loads."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.scenario.counts.model import COUNT_KEY, Counts, is_used
from emme_bridge.scenario.counts.places import Places, read_lookup
from emme_bridge.scenario.counts.rows import rows_of_attribute, rows_of_table
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.attributes import Attributes
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network
from formats.errors import BadValue, Faults, InputError, Notes, counted, listed, shown
from formats.tables.attributes import domain_of, names_in
from formats.tables.headers import FoundTable
from formats.tables.table import read_table
from solvers.assignment.routes import KINDS

_SHAPE = (
    "It needs a header with count, and with line, inode and jnode (or a segment id); "
    "or with boardings, and line or stop"
)


def label_of(row: Any) -> str:
    """A count in a few words."""
    if row.group:
        return f"group {row.group}"
    where = f"{row.inode}-{row.jnode}" if row.jnode else f"at {row.inode}" if row.inode else ""
    where += f" ({row.loop_idx})" if row.loop_idx > 1 else ""
    return " ".join(filter(None, ("" if row.type == "segment" else row.type, row.line, where)))


def _tables_in(folder: Folder, path: Path) -> list[tuple[FoundTable, str | None]]:
    """Of a file that is said to hold counts: its counts tables, or else its one attribute or volume."""
    tables = [table for contents in folder.open(path) for table in contents.tables]
    if found := [table for table in tables if table.role == "counts"]:
        return [(table, None) for table in found]
    wanted = folder.files.count_attribute
    held = [
        (t, n) for t in tables if t.role == "attributes" and domain_of(t) in ("segment", "link") for n in names_in(t)
    ]
    held = [(t, n) for t, n in held if (n == wanted.lower() if wanted else n == "volume" or n[0] in "@#")]
    if len(held) != 1:
        several = f"It has {listed(n for _, n in held)}: choose with [files] count_attribute" if held else _SHAPE
        raise InputError(f"{path.name}: cannot tell which column holds the counts. {several}.")
    return list(held)


def _find(folder: Folder, given: Sequence[str | Path], attributes: Attributes) -> list[tuple[FoundTable, str | None]]:
    """Each table of counts, with the name of its column if that is an attribute."""
    found: list[tuple[FoundTable, str | None]] = []
    for item in given:
        if str(item)[0] in "@#" and not Path(item).exists():
            found.append((attributes.holder(str(item), "--counts"), str(item).lower()))
        else:
            found += _tables_in(folder, folder.given(item, "--counts"))
    if given or folder.files.counts:
        return found or [t for n in folder.files.counts for t in _tables_in(folder, folder.named(n, "[files] counts"))]
    tables = folder.tables("counts")
    if any(not table.review for table in tables):
        for table in (table for table in tables if table.review):
            folder.notes.warn(f"{table.source.name}: is a review workbook, and is read only when --counts names it.")
        tables = [table for table in tables if not table.review]
    found = [(table, None) for table in tables]
    name = folder.files.count_attribute
    likely = [n for n in attributes.known("segment") if re.search("count|cnt|obs", n)]
    if not name and not found and len(likely) == 1:
        name = likely[0]
        folder.notes.warn(f'The counts are taken from {name}. To confirm it, set [files] count_attribute = "{name}".')
    return found + ([(attributes.holder(name, "[files] count_attribute"), name.lower())] if name else [])


def read_counts(folder: Folder, network: Network, given: Sequence[str | Path], notes: Notes) -> Counts:
    """They have no rows if the folder has no counts at all."""
    names = LineNames(network.lines["line"], notes)
    attributes, lookup = Attributes(folder, names, notes), read_lookup(folder, names, notes)
    places, faults = Places(network, names, lookup), Faults()
    leads: list[Any] = []
    members: list[dict[str, Any]] = []
    columns: list[list[int]] = []
    for found, name in _find(folder, given, attributes):
        folder.use(found.source, "counts")
        table = read_table(found, notes)
        if name and domain_of(found) not in ("segment", "link"):
            raise InputError(
                f"{found.name}: {name} is given by {domain_of(found)}, but counts must be by segment or link."
            )
        if name:
            default = attributes.default(name)
            rows = rows_of_attribute(table, name, 0 if np.isnan(default) and name[0] == "@" else default, names)
        else:
            rows = rows_of_table(table, names, lookup)
        faults.include(table.faults)
        taken = {lead.group for lead in leads}
        for together in _grouped(rows):
            lead, others, where = _one_count(together, places, faults, notes)
            while lead and lead.group and lead.group in taken:  # Groups of different files are different counts.
                lead = lead._replace(group=lead.group + "+")
            if lead:
                members += [row._asdict() | {"group": lead.group, "of": len(leads)} for row in others]
                leads.append(lead)
                columns.append(where)
    faults.raise_any()
    if not leads:
        return Counts(pd.DataFrame(), pd.DataFrame(), sparse.csr_matrix((0, KINDS * len(network.segments))))
    table_of_counts = pd.DataFrame([lead._asdict() for lead in leads]).astype({"inode": object, "jnode": object})
    table_of_counts = table_of_counts.assign(
        weight=table_of_counts["weight"].fillna(1.0), label=[label_of(x) for x in leads]
    )
    pointer = np.r_[0, np.cumsum([len(where) for where in columns])]
    flat = np.array([column for where in columns for column in where], np.int64)
    observed = sparse.csr_matrix((np.ones(len(flat)), flat, pointer), (len(leads), KINDS * len(network.segments)))
    _warn_of_duplicates(leads, columns, notes)
    return Counts(table_of_counts, pd.DataFrame(members, columns=[*COUNT_KEY, "of"]), observed)


def _grouped(rows: pd.DataFrame) -> list[list[Any]]:
    groups: dict[Any, list[Any]] = {}
    for k, row in enumerate(rows.itertuples(index=False)):
        groups.setdefault(row.group or k, []).append(row)
    return list(groups.values())


def _one_count(rows: list[Any], places: Places, faults: Faults, notes: Notes) -> tuple[Any, list[Any], list[int]]:
    """The row that stands for the count, the rest of its group, and the loads that it sums."""
    carriers = [row for row in rows if not np.isnan(row.count)]
    if len(carriers) > 1:
        where = f"{rows[0].file}, rows {listed(row.row for row in carriers)}"
        remedy = "Put the group's total on one row, or clear the group to count each row by itself."
        faults.add(where, f"group {shown(rows[0].group)} has a count on several rows. {remedy}")
    if not carriers:
        notes.warn(
            f"{rows[0].file}, row {rows[0].row}: "
            f"group {shown(rows[0].group)} has no count in this file, so it is not used."
        )
    if len(carriers) != 1:
        return None, [], []
    lead = carriers[0]
    for name in ("weight", "standard_error"):
        if any(not np.isnan(getattr(row, name)) for row in rows if row is not lead) and np.isnan(getattr(lead, name)):
            notes.warn(f"{lead.file}, row {lead.row}: a group's weight and error are read from the row with its count.")
    lead = lead._replace(use=all(row.use for row in rows))
    located = [row for row in rows if row.line or row.inode or row.jnode] or rows
    columns: list[int] = []
    for row in located:
        try:
            found = places.find(row.type, row.line, row.inode, row.jnode, row.loop_idx, not faults.full)
            if set(found) & set(columns):
                raise BadValue(f"group {shown(row.group)} has this place already. Remove one of the rows.")
            columns += found
        except BadValue as error:
            if lead.use:
                faults.add(f"{row.file}, row {row.row}", str(error))
    return lead._replace(**{key: getattr(located[0], key) for key in COUNT_KEY}), located[1:], sorted(columns)


def _warn_of_duplicates(leads: list[Any], columns: list[list[int]], notes: Notes) -> None:
    first: dict[tuple[int, ...], Any] = {}
    pairs = [(first.setdefault(tuple(c), lead), lead) for lead, c in zip(leads, columns, strict=True) if lead.use and c]
    if again := [(a, b) for a, b in pairs if a is not b]:
        cases = (
            f"{label_of(b)} ({a.count:g} in {a.file}, row {a.row}; {b.count:g} in {b.file}, row {b.row})"
            for a, b in again
        )
        notes.warn(
            f"Duplicates, of a place that is counted already: {counted(len(again), 'count')}, "
            f"{listed(cases, 3)}. Each is kept as an observation of "
            "its own, and they are not added up. Remove one, or set its use to no, if that is not meant."
        )


def require_counts(folder: Folder, counts: Counts) -> None:
    if not len(counts):
        held = [name for name, roles in folder.roles.items() if "counts" in roles]
        cause = (
            f"{listed(held)}: has no count filled in." if held else f"{folder.path}: lacks a counts table. {_SHAPE}."
        )
        raise InputError(
            f"{cause}{folder.hints()} 'emme-bridge init FOLDER' writes a table to fill in; "
            "for counts in an EMME attribute, set [files] count_attribute."
        )
    if not is_used(counts.table).any():
        raise InputError(
            f"{listed(counts.table['file'].unique())}: no count is usable: each has use = no or a weight of 0."
        )
