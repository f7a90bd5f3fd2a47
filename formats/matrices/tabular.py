"""Matrices in tables: long (origin, destination, trips), square, or a value for each zone."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from formats import size_limits
from formats.errors import InputError, Notes, shown
from formats.matrices.matrix import ALL, Entries, Matrix, MatrixCandidate
from formats.source import Source
from formats.tables import roles
from formats.tables.headers import FoundTable, split_rows, zone_of
from formats.tables.table import read_table

ROLES = ("matrix", "square matrix", "vector")


def list_matrices(found: FoundTable, notes: Notes) -> list[MatrixCandidate]:
    sheet = (found.sheet,) if found.sheet else ()
    if found.role == "square matrix":
        return [MatrixCandidate(found.source.name, "mf", sheet, partial(_square, found, notes))]
    if found.role == "vector":
        return [
            MatrixCandidate(found.source.name, kind, sheet, partial(_vector, found, kind, notes))
            for kind in ("mo", "md")
        ]
    header = found.header
    names = {c: header.cells[k].strip() for c, k in header.columns.items() if c not in ("origin", "destination")}
    plainly = roles.plain(names.get("trips", "total")) != "total"
    return [
        MatrixCandidate(
            found.source.name, "mf", (*sheet, name), partial(_long, found, c, notes), plainly and c != "trips"
        )
        for c, name in names.items()
    ]


def headerless(source: Source) -> FoundTable | None:
    """Three bare columns, which are taken as a matrix only where the user says that the file is one."""
    for separator in ",;\t ":
        rows = [
            cells for _, cells in split_rows(source.name, source.head()[:2000].rpartition("\n")[0], separator) if cells
        ]
        if rows and all(len(cells) == 3 and zone_of(cells[0]) and zone_of(cells[1]) for cells in rows):
            names = ("origin", "destination", "trips")
            return FoundTable(
                source, roles.Header("matrix", names, {name: k for k, name in enumerate(names)}), 0, separator
            )
    return None


def _long(found: FoundTable, column: str, notes: Notes) -> Matrix:
    wanted = {name: k for name, k in found.header.columns.items() if name in ("origin", "destination", column)}
    table = read_table(replace(found, header=replace(found.header, columns=wanted)), notes)
    values = table.numbers(column, -size_limits.MAGNITUDE)
    entries = Entries(table.wholes("origin"), table.wholes("destination"), np.nan_to_num(values), table.rows)
    table.faults.raise_any()
    if len(blank := np.flatnonzero(np.isnan(values))):
        notes.warn(f"{table.place(blank[0])}: the value is blank, and is taken as 0 trips ({len(blank):,} such rows).")
    return Matrix(found.name, "table", (entries,))


def _square(found: FoundTable, notes: Notes) -> Matrix:
    columns = [column for column in found.header.columns if column != "origin"]
    size_limits.require(found.name, len(columns), size_limits.ZONES, "zones")
    table = read_table(found, notes)
    origins, across = table.wholes("origin"), np.array([int(column[1:]) for column in columns])
    values = np.nan_to_num(np.column_stack([table.numbers(column, -size_limits.MAGNITUDE) for column in columns]))
    table.refuse(
        table.repeats(origins) & (origins > 0), lambda k: f"zone {origins[k]} has a row already. Give each zone once."
    )
    table.faults.raise_any()
    if len(lacking := np.setxor1d(origins, across)):
        notes.warn(f"{found.name}: zone {lacking[0]} has a row or a column but not both. Is the table cut short?")
    rows, at = np.nonzero(values)
    ends = [origins[rows], across[at]]
    if re.match(r"\W*(to|dest\w*)\b", corner := found.header.cells[found.header.columns["origin"]], re.I):
        if not re.search(r"from|orig", corner, re.I):
            raise InputError(
                f"{found.name}: its corner says {shown(corner)}. "
                "Label it 'from \\ to' if the rows are origins, or 'to \\ from'."
            )
        notes.warn(f"{found.name}: its corner says {shown(corner)}, so the rows are read as destinations.")
        ends.reverse()
    entries = Entries(ends[0], ends[1], values[rows, at], table.rows[rows])
    return Matrix(found.name, "table", (entries,), zones=np.union1d(origins, across))


def _vector(found: FoundTable, kind: str, notes: Notes) -> Matrix:
    table = read_table(found, notes)
    zones, values = table.wholes("zone"), table.numbers("trips", needed=True)
    table.faults.raise_any()
    if len(set(zones)) < len(zones):
        raise InputError(f"{found.name}: a zone has two rows. Give each zone once.")
    ends = (zones, np.full(len(zones), ALL))[:: 1 if kind == "mo" else -1]
    return Matrix(found.name, "table", (Entries(ends[0], ends[1], values, table.rows),), kind)
