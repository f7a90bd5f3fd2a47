"""Tables laid out for the eye, as a pivot table is: a name stands once for its rows, and subtotals lie among them."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from formats.arrays import Flags
from formats.errors import InputError, shown
from formats.ridership.coded import Coded
from formats.ridership.grid import Grid
from formats.ridership.heads import RidershipTable
from formats.ridership.layout import Layout
from formats.tables.choosing import simplified
from formats.tables.rows import TOTAL

_LEVELS = (("route", "route_name"), ("direction",), ("stop", "stop_name", "street", "sequence", "lat", "x"))
_KEYS = ("route", "route_name", "direction", "stop", "stop_name", "street", "date", "start", "trip")
_SAYS_TOTAL = re.compile(
    r"(.*[\s-])?(grand |sub-? ?)?totals?\W*"
    r"|(grand |sub-? ?)?totals? (for|of|route|line|all)\b.*|sum|summe|gesamt|totaal",
    re.I,
)
_STARTS_AS_TOTAL = re.compile(f"(?!all){TOTAL.pattern}", re.I)
_IN_TOTALS = ("tota", "sum", "som", "gesamt")  # Each of those has one of these.
_SAYS_ALL = re.compile(r"\(?(all|both)( (stop|station|route|line|direction|day|date|period|hour|trip)s?)?\)?", re.I)
_MIN_BLANK_SHARE = 1 / 4  # of a column whose names each stand for several rows


def fill_down(grid: Grid, layout: Layout) -> list[int]:
    """Give each row the name that stands above it, in the columns where one is written once. Returns those."""
    keys = layout.first(*_KEYS, "sequence")
    if not len(grid) or not keys or (layout.is_plain and not _labelled_totals(grid, keys).any()):
        return []
    has_key = np.any([grid.filled(position) for position in keys], axis=0)
    may_be_blank = np.ones(len(grid), bool)  # Where an outer name changes, the inner ones are given again.
    filled_down = []
    for position in range(max(keys)):
        if _is_written_once(grid, position, _alike(position, layout), has_key, may_be_blank):
            may_be_blank = may_be_blank & ~grid.filled(position)
            filled_down.append(position)
    has_name = np.zeros(len(grid), bool)
    for position in filled_down:
        column = grid[position]
        has_name |= column.filled
        above = np.maximum.accumulate(np.where(has_name, np.arange(len(grid)), 0))
        grid[position] = Coded(np.where(has_key, column.codes[above], column.codes), column.texts)
    return filled_down


def _alike(position: int, layout: Layout) -> list[int]:
    """The columns that name the same thing, as a stop's id and its name do."""
    for names in _LEVELS:
        if position in layout.first(*names):
            return layout.first(*names)
    return [position]


def _is_written_once(grid: Grid, position: int, alike: list[int], has_key: Flags, may_be_blank: Flags) -> bool:
    if grid.filled(position).all():
        return False
    column = grid[position].only(has_key)
    filled = column.filled
    if not filled[:2].any() or (~filled).mean() < _MIN_BLANK_SHARE:
        return False
    is_repeated = filled[1:] & (column.codes[1:] == column.codes[:-1]) & may_be_blank[has_key][1:]
    lacks_its_like = any((grid.filled(other)[has_key] & ~filled).any() for other in alike)
    return not (is_repeated.any() or lacks_its_like)


def drop_totals(table: RidershipTable, grid: Grid, layout: Layout, chosen: Collection[int]) -> int:
    """Drop the subtotals and repeats of the header, and return their number. `chosen` are the columns of `where`."""
    keys = [position for position in layout.first(*_KEYS) if position not in chosen]
    # A stop that has an id or a position may be called Total, after a filling station.
    names = layout.first("stop_name") if layout.first("stop", "lat") else []
    totals = _labelled_totals(grid, keys, names, layout.first("lat")) | _headers(table, grid, layout, keys)
    if not layout.is_plain:
        totals |= _summaries(grid, layout, keys, others=~totals)
    grid.keep(~totals)
    return int(totals.sum())


def _headers(table: RidershipTable, grid: Grid, layout: Layout, keys: list[int]) -> Flags:
    """The rows that repeat the header. One that heads its counts otherwise starts another table."""
    headers = np.zeros(len(grid), bool)
    for position in keys:
        headers |= (grid[position].texts == table.short_headings[position])[grid[position].codes]
    for position in (at for columns in layout.counts.values() for at in columns.positions if headers.any()):
        heading = table.short_headings[position]
        for row in np.flatnonzero(headers):
            if simplified(grid[position].text(row)) not in ("", simplified(heading)):
                raise InputError(
                    f"{grid.place(row)}: is a header with {shown(grid[position].text(row))} in place of "
                    f"{shown(heading)}. Give the table below it a file or a sheet of its own."
                )
    return headers


def _labelled_totals(grid: Grid, keys: list[int], names: Collection[int] = (), also: Sequence[int] = ()) -> Flags:
    """ "Total Wine" is a stop, but not on a row that leaves the other names blank."""
    totals = np.zeros(len(grid), bool)
    lacks_a_name = np.zeros(len(grid), bool)
    for position in (*keys, *also):
        lacks_a_name |= ~grid.filled(position)
    for position in keys:
        column = grid[position]
        says_total = column.rows_where(_SAYS_TOTAL.fullmatch, _IN_TOTALS)
        totals |= says_total & lacks_a_name if position in names else says_total
        if lacks_a_name.any():
            totals |= lacks_a_name & column.rows_where(_STARTS_AS_TOTAL.match, _IN_TOTALS)
    if lacks_a_name.any() and 0 not in keys and not grid.is_numeric(0):  # The label may stand at the very left.
        totals |= lacks_a_name & grid[0].rows_where(_SAYS_TOTAL.fullmatch, _IN_TOTALS)
    return totals


def _summaries(grid: Grid, layout: Layout, keys: list[int], others: Flags) -> Flags:
    """Rows for "all" directions, routes or stops, or for no stop, where `others` give them one by one."""
    summaries = np.zeros(len(grid), bool)
    route = grid[layout.fields["route"][0]] if "route" in layout.fields else Coded.blank(len(grid))
    for position in keys:
        says_all = grid[position].rows_where(_SAYS_ALL.fullmatch, ("all", "both"))
        if says_all.any():
            within = np.zeros(len(grid), np.int64) if grid[position] is route else route.codes
            summaries |= says_all & np.isin(within, within[others & ~says_all & grid.filled(position)])
            if position not in layout.first("date", "start"):
                grid[position] = grid[position].mapped(lambda text: "" if _SAYS_ALL.fullmatch(text) else text)
    if stops := layout.first(*_LEVELS[-1]):
        has_stop = np.any([grid.filled(position) for position in stops], axis=0)
        summaries |= ~has_stop & np.isin(route.codes, route.codes[has_stop & others])
    return summaries
