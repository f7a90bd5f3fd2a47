"""Find the tables in a file: where each header stands, how its cells are separated, and what it is."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from formats.errors import counted, shown
from formats.source import Source
from formats.tables import roles
from formats.tables.header import Header
from formats.tables.numerals import NUMBER_LIKE
from formats.tables.published import HeaderRow, Said, published_header
from formats.tables.rows import Row, split_rows, zone_of
from formats.tables.sheet_rows import MERGED, first_rows, sheet_rows
from formats.tables.square import square_header
from formats.tables.trip_words import says_when
from formats.workbooks.kinds import workbook_kind


class _ReviewSheets(NamedTuple):
    counts: str
    run_record: str


REVIEW_SHEETS = _ReviewSheets("Counts", "Run record")  # A workbook with these is one of our reviews.

_HEAD_ROWS = 200  # A header is looked for in so many rows.
_ROWS_BELOW = 39  # A square matrix is told by so many rows below its header.
_MAX_DATA_ROWS_ABOVE = 5  # After more rows of numbers, the data have begun under a header that we do not know.
_LEADING_CELLS = 6  # of a row, in which its nodes or zones stand
_MAX_LINE_LENGTH = 2**17  # The csv module refuses a longer cell.
_SEPARATORS = (",", ";", "\t", "|", " ")
_SEPARATOR_BUT_BLANK = re.compile("[,;\t|]")
_COMMENT_MARK = re.compile(r"^#\s+|^#(?=(line|origin|inode)$)")  # ahead of a header, and not a network field's #
# @count TRANSIT_SEGMENT 0.0
_ATTRIBUTE_DEFINITION = re.compile(
    r"^(?P<name>[@#]\w+)[\s,;]+(?:NODE|LINK|TRANSIT_LINE|TRANSIT_SEGMENT|TURN)[\s,;]+(?P<default>[^\s,;]+)", re.M
)
_SHARED_BY_ROWS = ("weight", "error", "headway", "capacity")  # One merged cell of these may stand for several rows.


@dataclass(frozen=True)
class FoundTable:
    """A table whose header has been found, and whose rows are not yet read."""

    source: Source
    header: Header
    row: int  # of the header
    separator: str = ""
    sheet: str | None = None
    review: bool = False  # whether it is in one of our review workbooks
    read_before: frozenset[int] = frozenset()  # the positions of columns that gave other matrices
    newly_read: bool = False  # The last release did not read its kind, so it gives way to other files of its role.

    @property
    def name(self) -> str:
        return self.source.name if self.sheet is None else f"{self.source.name}, sheet {shown(self.sheet)}"

    @property
    def role(self) -> str:
        return self.header.role

    def rows(self) -> Iterator[Row]:
        """Those below the header."""
        if self.sheet is not None:
            rows = sheet_rows(self.source, self.sheet, merge_fillers=self._merge_fillers())
            return (row for row in rows if row.number > self.row)
        pieces = self.source.text().split("\n", self.row)
        below = "".join(pieces[self.row :])  # empty if the header is the last line
        return split_rows(self.name, below, self.separator, first_row=self.row + 1)

    def _merge_fillers(self) -> dict[int, str]:
        """A merged amount must not count once for each row. Its further rows are refused, unless they are a group's."""
        columns = self.header.columns
        shared = [columns[column] for column in _SHARED_BY_ROWS if column in columns]
        filler = "" if "group" in columns else MERGED
        return {position: filler for position in self.header.value_positions if position not in shared}


class WorkbookTables(NamedTuple):
    tables: list[FoundTable]
    unknown_sheets: dict[str, list[Row]]  # the first rows of those with no header that we know
    hidden_sheets: list[str]  # those with a header that we know. They are not read.
    heads: dict[str, list[Row]]  # the first rows of each visible sheet


def find_tables(source: Source, role: str | None = None) -> list[FoundTable]:
    """One table for a text file, and one for each sheet. With `role`, only headers that can play it."""
    if workbook_kind(source):
        return workbook_tables(source, role).tables
    return text_tables(source, text_rows(source.head()), role)


def text_tables(source: Source, readings: dict[str, list[Row]], role: str | None = None) -> list[FoundTable]:
    """As `find_tables`, of a text whose first rows have been cut already."""
    return _text_table(source, readings, lambda rows: _first_header(rows, role))


def find_matrix_tables(source: Source, said: Said) -> list[FoundTable]:
    """Of a file that the user says holds a matrix, so that less must show it, and whatever else it may look like."""
    if not workbook_kind(source):
        return _text_table(source, text_rows(source.head()), lambda rows: published_header(rows, said=said))
    firsts = {title: published_header(rows, said=said) for title, rows in first_rows_of(source).items()}
    return [_found(source, first, sheet=title) for title, first in firsts.items() if first]


def first_rows_of(source: Source) -> dict[str, list[Row]]:
    """By each visible sheet of a workbook, or by each separator of a text."""
    return first_rows(source, _HEAD_ROWS).visible if workbook_kind(source) else text_rows(source.head())


def _found(source: Source, first: HeaderRow, *, separator: str = "", sheet: str | None = None) -> FoundTable:
    header = first.header
    is_stacked = bool(header.zone_columns) and any(map(says_when, header.cells[: min(header.zone_columns)]))
    is_new = header.is_published or is_stacked
    return FoundTable(source, header, first.number, separator=separator, sheet=sheet, newly_read=is_new)


def _text_table(
    source: Source, by_separator: dict[str, list[Row]], header_in: Callable[[list[Row]], HeaderRow | None]
) -> list[FoundTable]:
    readings = []
    for separator, rows in by_separator.items():
        first = header_in(rows)
        if first and not (separator == " " and _is_prose(first, rows)):
            readings.append(_found(source, first, separator=separator))
    if not readings:
        return []
    # Blanks are the last resort, since any title has them. Otherwise the earliest header wins.
    return [min(readings, key=lambda found: (found.separator == " ", found.row))]


def text_rows(head: str) -> dict[str, list[Row]]:
    """The first rows of a text, by each separator that it has."""
    lines = head.split("\n", _HEAD_ROWS)[:_HEAD_ROWS]
    separators = [separator for separator in _SEPARATORS if any(separator in line for line in lines)]
    return {separator: _split_each(lines, separator) for separator in separators}


def workbook_tables(source: Source, role: str | None = None) -> WorkbookTables:
    """Of one of our reviews, only the counts are read."""
    sheets, hidden = first_rows(source, _HEAD_ROWS)
    review = all(title in sheets for title in REVIEW_SHEETS)
    if review:
        sheets, hidden = {REVIEW_SHEETS.counts: sheets[REVIEW_SHEETS.counts]}, {}
    tables = []
    unknown_sheets = {}
    for title, rows in sheets.items():
        if first := _first_header(rows, role):
            tables.append(replace(_found(source, first, sheet=title), review=review))
        else:
            unknown_sheets[title] = rows
    hidden_sheets = [title for title, rows in hidden.items() if _first_header(rows, role)]
    return WorkbookTables(tables, unknown_sheets, hidden_sheets, heads=sheets)


def attribute_defaults(source: Source) -> dict[str, str]:
    """From a definition block, or from a package's exatts.241."""
    return {match["name"].lower(): match["default"] for match in _ATTRIBUTE_DEFINITION.finditer(source.head())}


def _split_each(lines: list[str], separator: str) -> list[Row]:
    """Line by line, since a title may hold a stray quote."""
    rows: list[Row] = []
    for number, line in enumerate(lines, 1):
        if len(line) >= _MAX_LINE_LENGTH:
            continue
        if separator == " " and _SEPARATOR_BUT_BLANK.search(line.strip()):
            continue
        rows += split_rows("", line, separator, first_row=number)
    return rows


def _first_header(rows: list[Row], role: str | None) -> HeaderRow | None:
    own = _first_own_header(rows, role)
    return own if role else published_header(rows, own=own) or own


def _first_own_header(rows: list[Row], role: str | None) -> HeaderRow | None:
    data_rows = 0
    for index, row in enumerate(rows):
        cells = row.texts()
        if len(cells) < 2 or _ATTRIBUTE_DEFINITION.match(" ".join(cells[:3])):
            continue
        cells[0] = _COMMENT_MARK.sub("", cells[0])
        if role:
            header = roles.as_role(cells, role)
        else:
            below = rows[index + 1 : index + 1 + _ROWS_BELOW]
            header = roles.recognise(cells) or square_header(cells, above=rows[:index], below=below)
        if header:
            return HeaderRow(_with_word_of_data_above(header, rows[:index]), row.number)
        if _has_several_zones(cells):
            data_rows += 1
        if data_rows > _MAX_DATA_ROWS_ABOVE:
            return None
    return None


def _with_word_of_data_above(header: Header, above: list[Row]) -> Header:
    data = [row for row in above if _is_mostly_numbers(row)]
    if not data:
        return header
    rows = counted(len(data), "such row")
    warning = f"row {data[0].number} has numbers, but stands above the header, and is not read ({rows})."
    return replace(header, warnings=(*header.warnings, warning))


def _is_mostly_numbers(row: Row) -> bool:
    filled = [text for text in row.texts() if text]
    numbers = sum(bool(NUMBER_LIKE.fullmatch(text)) for text in filled)
    return numbers > 1 and 2 * numbers >= len(filled)


def _is_prose(first: HeaderRow, rows: list[Row]) -> bool:
    """A sentence may have the words "trips", "from" and "to". But it has others too, and no figures below it."""
    header = first.header
    positions = header.value_positions or header.key_positions
    if header.zone_columns or not positions or len(header.columns) == len(header.cells):
        return False
    below = (row.texts() for row in rows if row.number > first.number and len(row.cells) > max(positions))
    return not any(NUMBER_LIKE.fullmatch(cells[position]) for cells in below for position in positions)


def _has_several_zones(cells: list[str]) -> bool:
    return len([cell for cell in cells[:_LEADING_CELLS] if zone_of(cell) is not None]) > 1
