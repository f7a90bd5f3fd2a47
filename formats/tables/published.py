"""Recognise a matrix as an operator publishes it, without taking a table that is one of our own."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from formats.tables.coded_square import coded_square_header, stated_square_header
from formats.tables.header import MATRIX_ROLES, NAME_COLUMNS, Header
from formats.tables.long_header import header_rows_at, long_header
from formats.tables.rows import Row, as_text
from formats.tables.samples import Sample, is_number
from formats.tables.trip_words import ENDS

_OTHER_SEPARATOR = re.compile(r"\S[;\t|]\S|[;\t|].*[;\t|]")
_ROWS_LOOKED_AT = 30  # for a header. Titles and notes are fewer.
_ROWS_BELOW = 60  # tell what the columns hold
_LEADING_CELLS = 20  # of a row, that tell whether it has figures
_MAX_ROWS_OF_FIGURES = 3  # After more, the data have begun.


class HeaderRow(NamedTuple):
    header: Header
    number: int  # of its last row


@dataclass(frozen=True)
class Said:
    """The user says that a table is a matrix, and perhaps more."""

    ends: Mapping[str, str] = field(default_factory=dict)  # the headings of `origin` and `destination`
    is_square: bool = False


def published_header(rows: list[Row], *, own: HeaderRow | None = None, said: Said | None = None) -> HeaderRow | None:
    """`own` is the header that our own layouts find in these rows. It stands, unless it plainly misreads them."""
    if own and own.header.role not in MATRIX_ROLES:
        return None
    rows = [row for row in rows if any(map(as_text, row.cells))]
    rows_of_figures = 0
    for index, row in enumerate(rows[:_ROWS_LOOKED_AT]):
        if rows_of_figures > _MAX_ROWS_OF_FIGURES or (own and row.number > own.number):
            break
        if own and row.number == own.number:
            return _mended(own, rows, index)
        found = _header_at(rows, index, said)
        if found and (not own or _has_as_data(found, own)):
            return _with_titles(found, rows[:index])
        rows_of_figures += sum(map(is_number, row.texts()[:_LEADING_CELLS])) > 1
    return None


def _with_titles(found: HeaderRow, above: Sequence[Row]) -> HeaderRow:
    titles = tuple(text for row in above for text in row.texts() if text)
    return found._replace(header=replace(found.header, titles=titles))


def _header_at(rows: list[Row], index: int, said: Said | None) -> HeaderRow | None:
    def square_at(k: int, *, is_said: bool) -> Header | None:
        return coded_square_header(rows[k].texts(), above=rows[:k], below=rows[k + 1 :], is_said=is_said)

    if any(map(_OTHER_SEPARATOR.search, rows[index].texts())):  # The text has been cut at its decimal commas.
        return None
    may_be_square = not said or len(said.ends) < len(ENDS)
    if may_be_square and (square := square_at(index, is_said=bool(said))):
        if square_at(index + 1, is_said=False):  # A row of names may stand over the codes.
            return None
        return HeaderRow(square, rows[index].number)
    if long := _long_at(rows, index, said):
        return long
    if said and may_be_square:
        cells, below = rows[index].texts(), rows[index + 1 :]
        if square := stated_square_header(cells, above=rows[:index], below=below, is_square=said.is_square):
            return HeaderRow(square, rows[index].number)
    return None


def _long_at(rows: list[Row], index: int, said: Said | None) -> HeaderRow | None:
    def header_in(span: range, named: Mapping[str, str] | None) -> Header | None:
        sample = Sample(rows[span.stop : span.stop + _ROWS_BELOW])
        return long_header([rows[k].texts() for k in span], sample, named=named)

    for span in header_rows_at(rows, index):
        if span[-1] > index and header_in(span[1:], said.ends if said else {}):
            return None  # The second row is the header by itself, and this one is a title.
        if header := header_in(span, said.ends if said else None):
            return HeaderRow(header, rows[span[-1]].number)
    return None


def _has_as_data(found: HeaderRow, own: HeaderRow) -> bool:
    """Whether what passed for the header of a square of zone numbers is only a row of whole numbers of trips."""
    if own.header.role != "square matrix" or not found.header.has_codes:
        return False
    cells = own.header.cells
    ends = [found.header.columns[end] for end in ENDS if end in found.header.columns]
    if not all(position < len(cells) and cells[position] for position in ends):
        return False
    return found.header.role == "matrix" or cells[ends[0]] in found.header.cells[ends[0] + 1 :]


def _mended(own: HeaderRow, rows: list[Row], index: int) -> HeaderRow | None:
    """Our own headings may stand over codes or over a second row, or be the codes O and D of a square."""
    if own.header.role != "matrix":
        return _square_with_labels(own, rows, index) if own.header.faults else None
    found = _header_at(rows, index, None)
    if not found or found.header.role == "matrix":  # Its own headings say that it is a matrix.
        found = _long_at(rows, index, Said())
    if not found:
        return None
    header, columns = found.header, own.header.columns
    is_square = header.role != "matrix"
    sample = Sample(rows[index + 1 : index + 1 + _ROWS_BELOW])
    has_codes = header.has_codes and all(header.columns.get(end) == columns[end] for end in ENDS)
    if is_square or header.header_rows or not all(sample.has_numbers(columns[end]) for end in ENDS) or has_codes:
        return _with_titles(found, rows[:index])
    return own._replace(header=_with_names(own.header, header))


def _square_with_labels(own: HeaderRow, rows: list[Row], index: int) -> HeaderRow | None:
    """Numbers under a word, ahead of the zones' numbers, are no fault if it is a zone's code, or says "Year"."""
    below = rows[index + 1 :]
    square = coded_square_header(rows[index].texts(), above=rows[:index], below=below, is_said=True)
    if not square:
        return None
    down = set(Sample(below).column(square.columns["origin"]))
    words = [square.cells[position] for position in square.zone_columns if position not in own.header.zone_columns]
    return _with_titles(HeaderRow(square, own.number), rows[:index]) if down.issuperset(words) else None


def _with_names(own: Header, published: Header) -> Header:
    """The names beside our own columns of zones."""
    if any(own.columns[end] != published.columns[end] for end in ENDS):
        return own
    names = {column: published.columns[column] for column in NAME_COLUMNS.values() if column in published.columns}
    matrices = {heading: at for heading, at in own.matrix_columns.items() if at not in names.values()}
    if not matrices and "trips" not in own.columns:
        return own
    return replace(own, columns=own.columns | names, matrix_columns=matrices)
