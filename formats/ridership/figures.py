"""The numbers in a table's columns of counts."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from formats.arrays import Flags, Floats
from formats.errors import counted, shown
from formats.ridership.choices import Questions
from formats.ridership.count_columns import CountColumns
from formats.ridership.grid import Grid
from formats.ridership.layout import Layout
from formats.ridership.period import refuse_overlaps, shares_in_period
from formats.ridership.timing import Times
from formats.tables.header import Header
from formats.tables.table import Table

_WITHHELD = re.compile(r"(?:<|less than|fewer than|under)\s*\d+", re.I)


def read_figures(grid: Grid, layout: Layout, questions: Questions) -> dict[str, Floats]:
    """By kind of count, for each of the file's rows, NaN where it has none. The grid keeps the rows that have any."""
    shares = {kind: _shares(columns, grid, questions) for kind, columns in layout.counts.items()}
    positions = list(dict.fromkeys(position for by_position in shares.values() for position in by_position))
    grid.keep(~_units(grid, positions))
    found = grid.found
    header = Header(found.role, found.header.cells, {f"column {position}": position for position in positions})
    cells = [grid.cells(at) if at in positions else np.zeros(0) for at in range(len(found.header.cells))]
    if not layout.is_plain:
        _blank_withheld(cells, grid, positions)
    table = Table(replace(found, header=header), cells, grid.rows, found.source.notes)
    columns = {position: table.numbers_at(position, blank_means="no count") for position in positions}
    table.faults.raise_any()

    figures = {}
    for kind, by_position in shares.items():
        parts = np.array([columns[position] * share for position, share in by_position.items()])
        figures[kind] = np.full(grid.size, np.nan)
        figures[kind][grid.kept] = np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    has_count = np.any([~np.isnan(values[grid.kept]) for values in figures.values()], axis=0)
    _doubt_headlines(grid, layout, ~has_count)
    grid.keep(has_count)
    return figures


def _blank_withheld(cells: list[Any], grid: Grid, positions: list[int]) -> None:
    """Changes `cells`. An operator may withhold a small figure, and write only "Less than 50"."""
    withheld = np.zeros(len(grid), bool)
    for position in positions:
        if not grid.is_numeric(position):
            rows = grid[position].rows_where(lambda text: bool(_WITHHELD.fullmatch(text)))
            if rows.any():
                cells[position] = np.where(rows, "", cells[position].astype(object))
                withheld |= rows
    if withheld.any():
        grid.found.source.notes.warn(
            f"{grid.place(np.argmax(withheld))}: gives only a limit in place of a figure, which is taken as no count "
            f"({counted(int(withheld.sum()), 'such row')})."
        )


def _shares(columns: CountColumns, grid: Grid, questions: Questions) -> dict[int, float]:
    """By position, how much of each column lies in the period. One that lies outside it is not read."""
    if not columns.intervals:
        return dict.fromkeys(columns.positions, 1.0)
    times = Times.of(columns.intervals, "its headings")
    one_series = np.zeros(len(times), np.int64)
    shares = shares_in_period(times, one_series, questions, is_chosen=False)
    if questions.period is None:
        refuse_overlaps(times.only(shares > 0), one_series[shares > 0], lambda _: grid.found.name)
    return {position: share for position, share in zip(columns.positions, shares, strict=True) if share}


def _units(grid: Grid, positions: list[int]) -> Flags:
    """A first row that has words in place of all its figures."""
    units = np.zeros(len(grid), bool)
    if len(grid) > 1:
        first = [None if grid.is_numeric(position) else grid[position].text(0) for position in positions]
        units[0] = all(cell is not None and not any(map(str.isdigit, cell)) for cell in first)
    return units


def _doubt_headlines(grid: Grid, layout: Layout, no_count: Flags) -> None:
    """A report may name each route on a row of its own, above its stops. No column then says whose they are."""
    if "route" in layout.fields or layout.is_plain or not no_count[:-1].any():
        return
    first = grid[0]
    headlines = np.flatnonzero(no_count & first.rows_where(lambda text: text.lower().startswith(("route", "line"))))
    if len(headlines):
        grid.found.source.notes.doubt(
            f"{grid.place(headlines[0])}: {shown(first.text(headlines[0]))} is passed over "
            f"({counted(len(headlines), 'such row')}), so the stops below it are taken as of all routes. "
            "Give the route a column of its own."
        )
