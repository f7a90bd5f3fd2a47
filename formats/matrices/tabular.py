"""Matrices in tables: long (origin, destination, trips), square, or a value for each zone."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from formats import size_limits
from formats.arrays import Floats
from formats.errors import InputError, Notes, shown
from formats.matrices.candidates import MatrixCandidate
from formats.matrices.model import Entries, Matrix, vector_entries
from formats.source import Source
from formats.tables.columns import normalised
from formats.tables.finder import FoundTable
from formats.tables.header import Header
from formats.tables.rows import Row, split_rows, zone_of
from formats.tables.table import Table, read_table

ROLES = ("matrix", "square matrix", "vector")

_LEAST = -size_limits.MAX_MAGNITUDE  # A matrix need not be of trips, so its values may be negative.
_HEADERLESS_COLUMNS = ("origin", "destination", "trips")
_HEADERLESS_SAMPLE = 2000  # characters
_STARTS_WITH_DESTINATIONS = re.compile(r"\W*(to|dest\w*)\b", re.I)  # to \ from
_NAMES_ORIGINS = re.compile(r"from|orig", re.I)


def list_matrices(found: FoundTable, notes: Notes) -> list[MatrixCandidate]:
    """Of a table that has one of the ROLES. Its sheet's name chooses each of them, as does a column's heading."""
    file = found.source.name
    sheet = (found.sheet,) if found.sheet else ()
    if found.role == "square matrix":
        return [MatrixCandidate(file, "mf", sheet, load=partial(_read_square, found, notes))]
    if found.role == "vector":
        kinds = ("mo", "md")
        return [MatrixCandidate(file, kind, sheet, load=partial(_read_vector, found, kind, notes)) for kind in kinds]

    candidates = []
    plainly_has_trips = False
    if "trips" in found.header.columns:
        heading = found.header.heading_of("trips").strip()
        plainly_has_trips = normalised(heading) != "total"  # A total may be the sum of the columns that are wanted.
        candidates.append(MatrixCandidate(file, "mf", (*sheet, heading), load=partial(_read_trips, found, notes)))
    for heading in found.header.matrix_columns:
        load = partial(_read_matrix_column, found, heading, notes)
        candidates.append(MatrixCandidate(file, "mf", (*sheet, heading), load=load, by_name_only=plainly_has_trips))
    return candidates


def headerless(source: Source) -> FoundTable | None:
    """Three bare columns, which are taken as a matrix only where the user says that the file is one."""
    whole_lines, _, _ = source.head()[:_HEADERLESS_SAMPLE].rpartition("\n")
    for separator in (",", ";", "\t", " "):
        rows = [row for row in split_rows(source.name, whole_lines, separator) if row.cells]
        if rows and all(_is_bare_cell(row) for row in rows):
            columns = {name: position for position, name in enumerate(_HEADERLESS_COLUMNS)}
            header = Header("matrix", cells=_HEADERLESS_COLUMNS, columns=columns)
            return FoundTable(source, header, row=0, separator=separator)
    return None


def _is_bare_cell(row: Row) -> bool:
    if len(row.cells) != len(_HEADERLESS_COLUMNS):
        return False
    origin, destination, _ = row.cells
    return bool(zone_of(origin) and zone_of(destination))


def _read_trips(found: FoundTable, notes: Notes) -> Matrix:
    """The matrix in the trips column of a long table. Its other matrices are not read."""
    header = replace(found.header, matrix_columns={})
    table = read_table(replace(found, header=header), notes)
    return _long_matrix(table, table.numbers("trips", least=_LEAST))


def _read_matrix_column(found: FoundTable, heading: str, notes: Notes) -> Matrix:
    """The matrix in another column of a long table. Its other matrices are not read."""
    position = found.header.matrix_columns[heading]
    ends = {name: k for name, k in found.header.columns.items() if name != "trips"}
    header = replace(found.header, columns=ends, matrix_columns={heading: position})
    table = read_table(replace(found, header=header), notes)
    return _long_matrix(table, table.numbers_under(heading, position, least=_LEAST))


def _long_matrix(table: Table, values: Floats) -> Matrix:
    entries = Entries(table.wholes("origin"), table.wholes("destination"), np.nan_to_num(values), rows=table.rows)
    table.faults.raise_any()
    blank = np.flatnonzero(np.isnan(values))
    if len(blank):
        table.notes.warn(
            f"{table.place(blank[0])}: the value is blank, and is taken as 0 trips ({len(blank):,} such rows)."
        )
    return Matrix(table.found.name, form="table", parts=(entries,))


def _read_square(found: FoundTable, notes: Notes) -> Matrix:
    zone_columns = found.header.zone_columns
    size_limits.require(found.name, len(zone_columns), size_limits.MAX_ZONES, "zones")
    table = read_table(found, notes)
    down = table.wholes("origin")
    across = np.array(list(zone_columns))
    columns = [table.numbers_under(str(zone), position, least=_LEAST) for zone, position in zone_columns.items()]
    values = np.nan_to_num(np.column_stack(columns))
    table.refuse(table.repeats(down) & (down > 0), lambda k: f"zone {down[k]} has a row already. Give each zone once.")
    table.faults.raise_any()
    on_one_side = np.setxor1d(down, across)
    if len(on_one_side):
        notes.warn(f"{found.name}: zone {on_one_side[0]} has a row or a column but not both. Is the table cut short?")

    i, j = np.nonzero(values)
    origins = down[i]
    destinations = across[j]
    if _rows_are_destinations(found, notes):
        origins, destinations = destinations, origins
    entries = Entries(origins, destinations, values[i, j], rows=table.rows[i])
    return Matrix(found.name, form="table", parts=(entries,), zones=np.union1d(down, across))


def _rows_are_destinations(found: FoundTable, notes: Notes) -> bool:
    """By the corner of a square table. "To" alone may label the rows or the columns, so it is refused."""
    corner = found.header.heading_of("origin")
    if not _STARTS_WITH_DESTINATIONS.match(corner):
        return False
    if not _NAMES_ORIGINS.search(corner):
        raise InputError(
            f"{found.name}: its corner says {shown(corner)}. "
            "Label it 'from \\ to' if the rows are origins, or 'to \\ from'."
        )
    notes.warn(f"{found.name}: its corner says {shown(corner)}, so the rows are read as destinations.")
    return True


def _read_vector(found: FoundTable, kind: str, notes: Notes) -> Matrix:
    table = read_table(found, notes)
    zones = table.wholes("zone")
    values = table.numbers("trips", needed=True)
    table.faults.raise_any()
    if len(set(zones)) < len(zones):
        raise InputError(f"{found.name}: a zone has two rows. Give each zone once.")
    entries = vector_entries(kind, zones, values, rows=table.rows)
    return Matrix(found.name, form="table", parts=(entries,), kind=kind)
