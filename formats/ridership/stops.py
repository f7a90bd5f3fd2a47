"""The distinct stops of a table: one for each route and direction, whatever the date, time or trip."""

import numpy as np
import pandas as pd

from formats.arrays import Floats, Ints, Objects
from formats.errors import InputError, counted
from formats.ridership.coded import Coded, combined, first_rows
from formats.ridership.grid import Grid
from formats.ridership.layout import Layout
from formats.ridership.slices import FEW_REPEATS, key_of
from formats.ridership.when import PLACE, When, occurrences
from formats.tables.numerals import NO_VALUE, tidy

TEXTS = ("route", "route_name", "direction", "stop", "stop_name", "mode")
NUMBERS = ("sequence", "lat", "lon", "x", "y")
STOP = "which stop"  # the grid's column that tells stops apart. It is 0 on a row that has none.

_MAX_CALLS = 2  # at one stop, where no column says more: once each way


def has_places(layout: Layout) -> bool:
    return bool(layout.first("route", "stop", "stop_name", "street", "lat", "x"))


def code_places(grid: Grid, layout: Layout) -> None:
    """Give the grid a column for each of TEXTS, STOP and PLACE."""
    for name in TEXTS:
        if name not in grid:
            grid[name] = grid[layout.fields[name][0]] if name in layout.fields else Coded.blank(len(grid))
    if "stop_name" not in layout.fields and (streets := layout.first("street", "cross_street")):
        corners = key_of(grid, streets)
        first = first_rows(corners)
        names = [" & ".join(filter(None, (grid[street].text(row) for street in streets))) for row in first]
        grid["stop_name"] = Coded.of(np.array(names, object)).only(corners)
    grid["mode"] = _only_without_route(grid["mode"], grid["route"])

    # A stop goes by its id; with none, by its name; then by its sequence, or its position.
    unnamed = np.ones(len(grid), bool)
    parts = []
    for keys in (["stop"], ["stop_name"], layout.first("sequence"), layout.first("lat", "lon"), layout.first("x", "y")):
        if keys and unnamed.any():
            named = unnamed & grid.filled(keys[0])
            parts.append(np.where(named, (key_of(grid, keys) if keys[1:] else grid[keys[0]].codes) + 1, 0))
            unnamed &= ~named
    grid[STOP] = Coded.of_codes(np.where(unnamed, 0, (combined(parts, len(grid)) if len(parts) != 1 else parts[0]) + 1))
    grid[PLACE] = Coded.of_codes(key_of(grid, ["route", "direction", "mode", STOP]))


def _only_without_route(modes: Coded, routes: Coded) -> Coded:
    """A mode narrows only a count that names no route."""
    texts = np.array([*("" if text.lower() in NO_VALUE else text for text in modes.texts), ""], object)
    return Coded.of(texts).only(np.where(routes.filled, len(modes.texts), modes.codes))


def distinct_stops(grid: Grid, layout: Layout, when: When) -> tuple[Ints, pd.DataFrame]:
    """The stop of each row, and the stops. A second row of one place, day and slot is a second call there."""
    key = grid[PLACE].codes
    numbers = {name: _numbers(grid, layout, name) for name in NUMBERS if name in layout.fields}
    call = occurrences([key, when.day, when.slot], order=numbers.get("sequence"))
    if call.any() and "sequence" in layout.fields and "trip" not in layout.fields:
        calls_again = np.isin(key, key[call > 0])
        key = combined([key, np.where(calls_again, grid[layout.fields["sequence"][0]].codes, 0)], len(grid))
        call = occurrences([key, when.day, when.slot])
    if call.any() and not layout.is_plain and "trip" not in layout.fields:
        _report_repeats(grid, layout, call)

    of = combined([key, call], len(grid))
    first = first_rows(of)
    columns: dict[str, Objects | Floats | Ints] = {name: grid[name].texts[grid[name].codes[first]] for name in TEXTS}
    for name in NUMBERS:
        columns[name] = np.full(len(first), np.nan)
        if name in numbers:
            by_stop = pd.Series(numbers[name]).groupby(of)
            # A short trip numbers its stops from 1, so the highest number is that of the whole route.
            columns[name] = (by_stop.max() if name == "sequence" else by_stop.mean()).to_numpy()
    columns["first_day"], columns["last_day"] = when.day[first], when.day[first]
    np.minimum.at(columns["first_day"], of, when.day)
    np.maximum.at(columns["last_day"], of, when.day)
    columns["row"] = grid.rows[first]
    columns["repeat"] = call[first] * layout.is_plain
    return of, pd.DataFrame({name: pd.Series(values, dtype=values.dtype) for name, values in columns.items()})


def _numbers(grid: Grid, layout: Layout, name: str) -> Floats:
    """These only help to place a stop, so one that is no number is no fault. A position of 0 is none."""
    position = layout.fields[name][0]
    if grid.is_numeric(position):
        values = grid.cells(position)
    else:
        column = grid[position]
        texts = pd.Series([tidy(text).replace(",", ".") for text in column.texts], dtype=object)
        values = pd.to_numeric(texts, errors="coerce").to_numpy(float)[column.codes]
    numbers: Floats = values.astype(float)
    is_none = ~np.isfinite(numbers) | ((numbers == 0) & (name in ("lat", "lon")))
    return np.where(is_none, np.nan, numbers)


def _report_repeats(grid: Grid, layout: Layout, call: Ints) -> None:
    again = np.flatnonzero(call)
    what = f"{grid.place(again[0])}: has the place of an earlier row ({counted(len(again), 'such row')})"
    notes = grid.found.source.notes
    if len(again) <= FEW_REPEATS * len(grid):
        notes.warn(f"{what}. They are taken as further calls at that stop, and add up.")
    elif call.max() < _MAX_CALLS and grid[STOP].codes.all() and not layout.first("direction", "sequence"):
        notes.doubt(f"{what}. They are taken as the other direction, and add up. Check that they are not another day.")
    else:
        raise InputError(
            f"{what}, and no column says how they differ. Remove the repeats; or name the column that tells them "
            'apart in a [[counts]] block, as with columns = { trip = "NAME" } to add them up, date for their mean, '
            "or stop."
        )
