"""Know an operator's table of ridership by its header and first rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from formats.errors import BadValue
from formats.ridership.headings import RIDERS, CountHeading, count_heading, fields_in, times_across
from formats.ridership.words import words_in
from formats.source import Source
from formats.tables.choosing import joined_headings, position_named
from formats.tables.clock import Interval, clock_of
from formats.tables.columns import COLUMNS, normalised
from formats.tables.finder import FoundTable, text_rows
from formats.tables.header import MATRIX_ROLES, Header
from formats.tables.numerals import NO_VALUE, NUMBER_LIKE, tidy
from formats.tables.rows import Row, has_numbers

ROLE = "ridership"

_PLACES = {"route", "route_name", "stop", "stop_name", "street", "lat"}
_MAX_ROWS_ABOVE = 40  # of titles and notes
_MAX_COLUMNS = 400  # Each quarter of an hour, for three kinds of count
_OUR_COLUMNS = {"jnode", "loop_idx", "group", "type", "weight", "error", "use"}
_WORDS_FOR_STOPS = {"stop", "stopid", "station"}  # Our other names for inode are the network's.
_WORDS_FOR_RIDERS = {"passengers", "pax", "ridership", "passengercount"}  # Our other names for count are ours alone.
_SECOND_PLACES = {
    *COLUMNS["jnode"].names,
    "segment",
    "segmentid",
    "tostation",
    "tostopname",
    "nach",
    "naar",
    "hasta",
} - {"to", "b"}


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


def ridership_in(heads: Sequence[Head], known: FoundTable | None) -> RidershipTable | None:
    """`heads` are the readings of one text or sheet, and `known` the table that it is otherwise taken for."""
    if known and known.role == "counts":
        if is_own_form(known.header, heads):
            return None
        table = _first_table(heads, _is_ridership)
        if table and table.found.row != known.row and table.short_headings != known.header.cells:
            return table  # The row that was taken for its header is only half of it.
        return replace(table or as_ridership(known), as_before=known)
    table = _first_table([head for head in heads if head.separator != " "], _is_ridership)
    if table and known and not _may_be_ridership(known.header):
        return table if _is_among_its_rows(known, table) else None
    return table


def _is_among_its_rows(known: FoundTable, table: RidershipTable) -> bool:
    """A row of figures that starts with a blank passes for the header of a square matrix."""
    is_no_wider = len(known.header.cells) <= sum(map(bool, table.headings))
    return known.row > table.found.row and known.role in MATRIX_ROLES and (known.newly_read or is_no_wider)


def as_ridership(found: FoundTable) -> RidershipTable:
    return RidershipTable(replace(found, header=Header(ROLE, found.header.cells, {})), found.header.cells)


def table_with(heads: Sequence[Head], names: Sequence[str]) -> RidershipTable | None:
    """The first header that has columns of these names."""
    return _first_table(heads, lambda table, _: table.has(names))


def likeliest_table(heads: Sequence[Head]) -> RidershipTable | None:
    """The first row of words that stands over numbers, whatever they mean."""

    def is_over_numbers(table: RidershipTable, below: list[Row]) -> bool:
        is_full = bool(below) and 2 * sum(map(bool, table.headings)) > sum(map(bool, below[0].texts()))
        return is_full and not has_numbers(table.short_headings[:2]) and has_numbers(below[0].cells)

    return _first_table(heads, is_over_numbers)


def is_own_form(header: Header, heads: Sequence[Head] = ()) -> bool:
    """Of the header of a counts table: whether it has columns or words that only our own form has."""
    ours = _OUR_COLUMNS.intersection(header.columns)
    names = {column: normalised(header.heading_of(column)) for column in header.columns}
    if names.get("jnode") == "to" and _holds_times(heads, header.columns["jnode"]):
        return False
    return (
        bool(ours)
        or names.get("segment", "id") != "id"
        or names.keys() & {"line", "inode"} == set()
        or names.get("inode", "stop") not in _WORDS_FOR_STOPS
        or names.get("count", "pax") not in _WORDS_FOR_RIDERS
    )


def _holds_times(heads: Sequence[Head], position: int) -> bool:
    cells = (row.texts()[position] for head in heads for row in head.rows if len(row.cells) > position)
    return any(not cell.isdigit() and clock_of(cell) is not None for cell in cells)


def _may_be_ridership(header: Header) -> bool:
    """A route beside its name passes for a lookup table, and a stop's load for an attribute."""
    if header.role == "lookup":
        return True
    is_of_stops = header.columns.keys() <= {"line", "inode", "segment", "volume", "boardings"}
    has_load = "volume" in header.columns and normalised(header.heading_of("volume")) == "load"
    return header.role == "attributes" and is_of_stops and has_load


def is_lookup_too(known: FoundTable) -> bool:
    """Of an operator's table: whether it also gives the network's node for a stop, or its line for a route."""
    columns = known.header.columns
    if known.role != "lookup" or "node" in columns:
        return known.role == "lookup"
    return "stop_id" not in columns and "line" in words_in(known.header.heading_of("line"))


def text_heads(source: Source) -> list[Head]:
    return [Head(source, rows, separator) for separator, rows in text_rows(source.head()).items()]


def _first_table(heads: Sequence[Head], suits: Callable[[RidershipTable, list[Row]], bool]) -> RidershipTable | None:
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
        if below and below[0].number == row.number + 1 and _are_two_rows(upper, below[0].texts()):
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
    has_figures = any(_is_figure(text) or (text and text.lower() in NO_VALUE) for text in words)
    filled = [text for text in upper if text]
    groups_columns = len(set(filled)) < len(lower) or not all(lower)
    return any(upper[1:]) and groups_columns and not has_figures and sum(map(bool, lower)) > 1


def _is_figure(text: str) -> bool:
    return NUMBER_LIKE.fullmatch(tidy(text)) is not None


def _is_ridership(table: RidershipTable, below: list[Row]) -> bool:
    """It names a route or a stop, but no second stop, and has figures under a heading of counts or a time."""
    if not _PLACES & table.fields.keys() or has_two_places(table.short_headings):
        return False
    positions = [*count_columns(table), *timed_columns(table)]
    rows = (row.texts() for row in below)
    return any(_is_figure(cells[position]) for cells in rows for position in positions if position < len(cells))


def has_two_places(headings: Sequence[str]) -> bool:
    return any(normalised(heading) in _SECOND_PLACES or "origin" in words_in(heading) for heading in headings)


def count_columns(table: RidershipTable) -> Mapping[int, CountHeading]:
    """By position, what the headings of counts say. A column of places under "Ridership report" holds none."""
    places = {position for positions in table.fields.values() for position in positions}
    meanings = {}
    for position, (heading, short) in enumerate(zip(table.headings, table.short_headings, strict=True)):
        meaning = count_heading(heading) or count_heading(short)
        if meaning and position not in places and "other" not in words_in(heading):
            meanings[position] = meaning
    return meanings


def timed_columns(table: RidershipTable) -> Mapping[int, Interval]:
    return times_across(table.short_headings) or times_across(table.headings)
