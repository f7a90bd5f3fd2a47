"""Know an operator's table of ridership by its header and first rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from formats.ridership.headings import CountHeading, count_heading, times_across
from formats.ridership.heads import ROLE, Head, RidershipTable, first_table
from formats.ridership.words import words_in
from formats.tables.clock import Interval, clock_of
from formats.tables.columns import COLUMNS, normalised
from formats.tables.finder import FoundTable
from formats.tables.header import MATRIX_ROLES, Header
from formats.tables.rows import Row
from formats.tables.samples import is_number

_PLACES = {"route", "route_name", "stop", "stop_name", "street", "lat"}
_OUR_COLUMNS = {"jnode", "loop_idx", "group", "type", "weight", "error", "use"}
_WORDS_FOR_STOPS = {"stop", "stopid", "station"}  # Our other names for inode are the network's.
_WORDS_FOR_RIDERS = {"passengers", "pax", "ridership", "passengercount"}  # Our other names for count are ours alone.
_FAR_ENDS = ("segment", "segmentid", "tostation", "tostopname", "nach", "naar", "hasta")
_SECOND_PLACES = {*COLUMNS["jnode"].names, *_FAR_ENDS} - {"to", "b"}  # A time may be headed To.
_FAR_END = re.compile(r"dest|^to\b|exit|zone", re.I)


def ridership_in(heads: Sequence[Head], known: FoundTable | None) -> RidershipTable | None:
    """`heads` are the readings of one text or sheet, and `known` the table that it is otherwise taken for."""
    if known and known.role == "counts":
        if is_own_form(known.header, heads):
            return None
        table = first_table(heads, _is_ridership)
        if table and table.found.row != known.row and table.short_headings != known.header.cells:
            return table  # The row that was taken for its header is only half of it.
        return replace(table or as_ridership(known), as_before=known)
    table = first_table([head for head in heads if head.separator != " "], _is_ridership)
    if table and known and not _may_be_ridership(known.header):
        return table if _is_among_its_rows(known, table) else None
    return table


def _is_among_its_rows(known: FoundTable, table: RidershipTable) -> bool:
    """A row of figures that starts with a blank passes for the header of a square matrix."""
    is_no_wider = len(known.header.cells) <= sum(map(bool, table.headings))
    return known.row > table.found.row and known.role in MATRIX_ROLES and (known.newly_read or is_no_wider)


def as_ridership(found: FoundTable) -> RidershipTable:
    return RidershipTable(replace(found, header=Header(ROLE, found.header.cells, {})), found.header.cells)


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


def _is_ridership(table: RidershipTable, below: list[Row]) -> bool:
    """It names a route or a stop, but no second stop, and has figures under a heading of counts or a time."""
    if not _PLACES & table.fields.keys() or has_two_places(table.short_headings):
        return False
    positions = [*count_columns(table), *timed_columns(table)]
    rows = (row.texts() for row in below)
    return any(is_number(cells[position]) for cells in rows for position in positions if position < len(cells))


def has_two_places(headings: Sequence[str]) -> bool:
    if any(normalised(heading) in _SECOND_PLACES for heading in headings):
        return True
    return any("origin" in words_in(heading) for heading in headings) and not _are_riders_by_origin(headings)


def _are_riders_by_origin(headings: Sequence[str]) -> bool:
    """Origin station is where riders got on, if they have a column, and no other column may hold a place."""
    places = [words for words in map(words_in, headings) if words & {"origin", "stop", "station"}]
    has_far_end = any(_FAR_END.search(heading) for heading in headings)
    is_one_stop = len(places) == 1 and bool(places[0] & {"stop", "station"})
    return is_one_stop and not has_far_end and any(map(count_heading, headings))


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
