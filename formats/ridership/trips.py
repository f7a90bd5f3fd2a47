"""GTFS-ride and TIDES count by trip, and leave the route of each trip to another file."""

from collections.abc import Iterable

import numpy as np

from formats.arrays import Ints
from formats.errors import InputError, counted, shown
from formats.ridership.coded import first_rows
from formats.ridership.grid import Grid, read_grid
from formats.ridership.heads import table_with, text_heads
from formats.ridership.layout import Layout
from formats.ridership.slices import key_of
from formats.source import Source
from formats.tables.choosing import shown_all, simplified
from formats.tables.finder import text_rows

_ROUTE, _DIRECTION, _DATE, _SERVICE = "routeid", "directionid", "servicedate", "serviceid"


def add_routes_of_trips(grid: Grid, layout: Layout, beside: Iterable[Source]) -> Source | None:
    """Where rows have a trip but no route, give the grid the columns route and direction. Returns their file."""
    if "trip" not in layout.fields or "route" in layout.fields:
        return None
    trip = layout.fields["trip"][0]
    for source in beside:
        table = table_with(text_heads(source, text_rows(source.head())), [grid.heading(trip), _ROUTE])
        if table and simplified(grid.heading(trip)) in map(simplified, table.headings):
            _join(grid, trip, read_grid(table.found, range(len(table.headings))), is_dated="date" in layout.fields)
            return source
    grid.found.source.notes.doubt(
        f"{grid.found.name}: names trips but no routes, so each stop's count is taken as of all its lines. "
        f"To tell the routes, add the table of {shown(grid.heading(trip))} and route_id: "
        "trips.txt of the GTFS feed, or trips_performed of TIDES."
    )
    return None


def _join(grid: Grid, trip: int, trips: Grid, *, is_dated: bool) -> None:
    ours, theirs = ([simplified(heading) for heading in each.found.header.cells] for each in (grid, trips))
    names = [ours[trip]]
    if _DATE in ours and _DATE in theirs:  # In TIDES, a trip's id holds for one date.
        names.append(_DATE)
    known = {key: row for row, key in enumerate(_keys(trips, [theirs.index(name) for name in names], slice(None)))}
    positions = [ours.index(name) for name in names]
    codes = key_of(grid, positions)
    first = first_rows(codes)
    rows = np.array([known.get(key, -1) for key in _keys(grid, positions, first)], np.int64)
    if (lacking := first[rows < 0]).size:
        raise InputError(
            f"{grid.place(lacking[0])}: trip {shown(grid[trip].text(lacking[0]))} is not in {trips.found.name} "
            f"({counted(len(lacking), 'such trip')}). Give the file of the same dates, or remove those rows."
        )
    if _SERVICE in theirs and not is_dated:
        services = trips[theirs.index(_SERVICE)].only(rows).values
        if len(services) > 1:
            grid.found.source.notes.doubt(
                f"{grid.found.name}: has no dates, and its trips are of the services {shown_all(services)}, which all "
                "add up. If those run on different days, remove the rows of all but one day's."
            )
    for name, heading in (("route", _ROUTE), ("direction", _DIRECTION)):
        if heading in theirs:
            grid[name] = trips[theirs.index(heading)].only(rows[codes])


def _keys(grid: Grid, positions: list[int], rows: slice | Ints) -> list[tuple[str, ...]]:
    return list(zip(*(grid[position].texts[grid[position].codes[rows]] for position in positions), strict=True))
