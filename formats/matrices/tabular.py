"""Matrices in tables: long (origin, destination, trips), square, or a value for each zone."""

from functools import partial

from formats.errors import InputError, Notes
from formats.matrices.candidates import MatrixCandidate
from formats.matrices.long_table import read_long
from formats.matrices.model import Matrix, vector_entries
from formats.matrices.square_table import read_square
from formats.matrices.table_choice import NO_CHOICE, Misfit, TableChoice, position_in
from formats.matrices.table_rows import where_positions
from formats.source import Source
from formats.tables.columns import normalised
from formats.tables.finder import FoundTable
from formats.tables.header import Header
from formats.tables.rows import Row, split_rows, zone_of
from formats.tables.table import read_table
from formats.tables.trip_words import says_trips

_HEADERLESS_COLUMNS = ("origin", "destination", "trips")
_HEADERLESS_SAMPLE = 2000  # characters


def list_matrices(found: FoundTable, notes: Notes, choice: TableChoice = NO_CHOICE) -> list[MatrixCandidate]:
    """Of a table with one of the MATRIX_ROLES. Its sheet's name chooses each of them, as does a column's heading."""
    file = found.source.name
    sheet = (found.sheet,) if found.sheet else ()
    if found.role == "vector":
        kinds = ("mo", "md")
        return [MatrixCandidate(file, kind, sheet, load=partial(_read_vector, found, kind, notes)) for kind in kinds]
    where_positions(found, choice)  # A block that does not fit is refused before any matrix is chosen.
    if found.role == "square matrix":
        if "trips" in choice.columns:
            raise Misfit(f"{found.name}: is a square table, so [seed] columns can name no column of trips.")
        load = partial(read_square, found, choice, notes)
        return [MatrixCandidate(file, "mf", sheet, load=load, aliases=sheet, titles=found.header.titles)]

    header = found.header
    read: set[int] = set()
    chosen = [position_in(found, name, "columns") for name in choice.columns.get("trips", ())]
    candidates = []
    for positions, is_plain in _columns_of_trips(header, list(dict.fromkeys(chosen))):
        heading = " + ".join(_heading_at(header, position) for position in positions)
        parts = [row[positions[0]] for row in header.header_rows if positions[0] < len(row) and len(positions) == 1]
        is_own = bool(chosen) or positions[0] in header.kinds
        candidate = MatrixCandidate(
            file,
            "mf",
            names=(*sheet, heading) if is_own else (),
            load=partial(read_long, found, positions, choice, read, notes),
            by_name_only=not is_plain,
            aliases=(*sheet, heading, *filter(None, parts)),
            sheet=found.sheet,
            column=heading,
        )
        candidates.append(candidate)
    return candidates


def _heading_at(header: Header, position: int) -> str:
    headings = [heading for heading, at in header.matrix_columns.items() if at == position]
    return headings[0] if headings else header.cells[position].strip()


def _columns_of_trips(header: Header, chosen: list[int]) -> list[tuple[list[int], bool]]:
    """For each matrix of a long table, the columns that add up to it, and whether it may be taken without its name."""
    if header.is_published:
        is_plain = {position: says_trips(heading) for heading, position in header.matrix_columns.items()}
    else:
        is_plain = {header.columns["trips"]: True} if "trips" in header.columns else {}
        # A total may be the sum of the columns that are wanted.
        has_trips = any(normalised(header.cells[position]) != "total" for position in is_plain)
        is_plain |= dict.fromkeys(header.matrix_columns.values(), not has_trips)
        is_plain |= {position: False for position, heading in header.unread.items() if says_trips(heading)}
    others = [([position], plain and not chosen) for position, plain in is_plain.items() if [position] != chosen]
    return [(chosen, True), *others] if chosen else others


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


def _read_vector(found: FoundTable, kind: str, notes: Notes) -> Matrix:
    table = read_table(found, notes)
    zones = table.wholes("zone")
    values = table.numbers("trips", needed=True)
    table.faults.raise_any()
    if len(set(zones)) < len(zones):
        raise InputError(f"{found.name}: a zone has two rows. Give each zone once.")
    entries = vector_entries(kind, zones, values, rows=table.rows)
    return Matrix(found.name, form="table", parts=(entries,), kind=kind)
