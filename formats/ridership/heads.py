"""The first rows of a table, and the headers of one row or two that they may have."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from formats.errors import BadValue
from formats.ridership.headings import RIDERS, count_heading, fields_in, times_across
from formats.source import Source
from formats.tables.choosing import joined_headings, position_named
from formats.tables.finder import FoundTable
from formats.tables.header import Header
from formats.tables.numerals import NO_VALUE
from formats.tables.rows import Row, has_numbers
from formats.tables.samples import is_number

ROLE = "ridership"

_MAX_ROWS_ABOVE = 40  # of titles and notes
_MAX_COLUMNS = 400  # Each quarter of an hour, for three kinds of count


@dataclass(frozen=True)
class Head:
    """The first rows of a sheet, or of a text as one separator cuts it."""

    source: Source
    rows: list[Row]
    separator: str = ""
    sheet: str | None = None


@dataclass(frozen=True)
class RidershipTable:
    """A table whose header has been found. Under two rows, the headings of `found` are both, joined."""

    found: FoundTable
    short_headings: tuple[str, ...]  # of the lower row, or of the upper where that is blank
    title: str = ""  # what stands above the header
    as_before: FoundTable | None = None  # its reading as a counts table, if its header is also that of one

    @property
    def headings(self) -> tuple[str, ...]:
        return self.found.header.cells

    @cached_property
    def fields(self) -> dict[str, list[int]]:
        """As `fields_in`. Under "Boardings", a column "Weekday" holds counts."""
        meanings = [count_heading(heading) for heading in self.headings]
        is_count = [meaning is not None and meaning.kind != RIDERS for meaning in meanings]
        return fields_in(["" if count else short for short, count in zip(self.short_headings, is_count, strict=True)])

    def position(self, name: str) -> int:
        return position_named(name, self.headings, self.short_headings)

    def has(self, names: Sequence[str]) -> bool:
        try:
            return bool([self.position(name) for name in names])
        except BadValue:
            return False


def text_heads(source: Source, readings: dict[str, list[Row]]) -> list[Head]:
    return [Head(source, rows, separator) for separator, rows in readings.items()]


def first_table(heads: Sequence[Head], suits: Callable[[RidershipTable, list[Row]], bool]) -> RidershipTable | None:
    """Blanks are the last resort as a separator. Otherwise the earliest header wins, and then the widest."""
    tables = []
    for head in heads:
        suitable = (table for table, below in _headers_in(head) if suits(table, below))
        if table := next(suitable, None):
            tables.append(table)
    ranks = [(table.found.separator == " ", table.found.row, -len(table.headings)) for table in tables]
    return tables[ranks.index(min(ranks))] if tables else None


def _headers_in(head: Head) -> Iterator[tuple[RidershipTable, list[Row]]]:
    """Each row as a header, with the rows below. First comes the header that it may make with the next row."""
    rows = [row for row in head.rows if any(row.texts())]
    for index, row in enumerate(rows[:_MAX_ROWS_ABOVE]):
        upper = row.texts()
        if not 2 <= len(upper) <= _MAX_COLUMNS:
            continue
        below = rows[index + 1 :]
        title = " ".join(text for above in rows[:index] for text in above.texts() if text)
        gaps = [later.number - earlier.number for earlier, later in pairwise([row, *below[:2]])]
        is_next = len(gaps) > 0 and gaps[0] in (1, *gaps[1:])  # Some programs leave a blank line after each row.
        if is_next and _are_two_rows(upper, below[0].texts()):
            lower = below[0].texts()
            headings = joined_headings(upper, lower)
            short = [(lower[k] if k < len(lower) else "") or heading for k, heading in enumerate(headings)]
            yield _table(head, below[0].number, headings, short, title), below[1:]
        yield _table(head, row.number, upper, upper, title), below


def _table(head: Head, row: int, headings: list[str], short: list[str], title: str) -> RidershipTable:
    header = Header(ROLE, tuple(headings), columns={})
    return RidershipTable(
        FoundTable(head.source, header, row, head.separator, head.sheet, newly_read=True), tuple(short), title
    )


def _are_two_rows(upper: list[str], lower: list[str]) -> bool:
    """The upper row is no title, and groups columns or leaves some blank. The lower one has no figures."""
    times = times_across(lower)
    words = [text for position, text in enumerate(lower) if position not in times]
    has_figures = any(is_number(text) or (text and text.lower() in NO_VALUE) for text in words)
    filled = [text for text in upper if text]
    groups_columns = len(set(filled)) < len(lower) or not all(lower)
    return any(upper[1:]) and groups_columns and not has_figures and sum(map(bool, lower)) > 1


def table_with(heads: Sequence[Head], names: Sequence[str]) -> RidershipTable | None:
    """The first header that has columns of these names."""
    return first_table(heads, lambda table, _: table.has(names))


def likeliest_table(heads: Sequence[Head]) -> RidershipTable | None:
    """The first row of words that stands over numbers, whatever they mean."""

    def is_over_numbers(table: RidershipTable, below: list[Row]) -> bool:
        is_full = bool(below) and 2 * sum(map(bool, table.headings)) > sum(map(bool, below[0].texts()))
        return is_full and not has_numbers(table.short_headings[:2]) and has_numbers(below[0].cells)

    return first_table(heads, is_over_numbers)
