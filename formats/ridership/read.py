"""Read an operator's table, and reduce it to the period's counts at each stop."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from formats.arrays import Floats, Ints
from formats.errors import InputError, counted, shown
from formats.ridership import checks, outline, stops
from formats.ridership.choices import Choices, Questions
from formats.ridership.coded import combined
from formats.ridership.days import DATE, keep_where
from formats.ridership.figures import read_figures
from formats.ridership.grid import Grid, read_grid
from formats.ridership.headings import BOARDINGS, ENTRIES
from formats.ridership.heads import RidershipTable
from formats.ridership.layout import Layout, candidate_fields, layout_of, named_columns, position_in
from formats.ridership.slices import Form
from formats.ridership.stated_route import add_stated_route
from formats.ridership.trips import add_routes_of_trips
from formats.ridership.unknown import ask_of_headings
from formats.ridership.when import Keys, When, lacking_intervals, sort_by_time
from formats.source import Source
from formats.tables import unread_columns
from formats.tables.finder import FoundTable


@dataclass(frozen=True)
class Ridership:
    found: FoundTable
    # A row for each stop of each route and direction: stops.TEXTS and stops.NUMBERS; `row`, its first in the file;
    # `first_day` and `last_day`, of its days in the order in which the file first has them;
    # and `repeat`, which counts from 0 the rows that are further observations of one place.
    stops: pd.DataFrame
    counts: dict[str, Floats]  # by kind of count, for each stop; NaN for none. With several days, their mean.
    variances: dict[str, Floats]  # likewise: of that mean, from the days' spread
    rows: pd.DataFrame  # for each row that is used: `of`, a position in `stops`; and `row`, its number in the file
    scale: float
    is_plain: bool  # as of a Layout
    understood: dict[str, str]  # for the user: which column gave what, and what was done
    trips_from: Source | None  # the file that gave the routes of its trips

    @property
    def name(self) -> str:
        return self.found.name

    @property
    def size(self) -> int:
        """The number of its counts, before any add up on the network."""
        return sum(int(np.count_nonzero(~np.isnan(values))) for values in self.counts.values())

    @property
    def riders(self) -> Floats:
        """Of each stop: its boardings, or else the first of its other kinds of count."""
        return np.nan_to_num(self.counts.get(BOARDINGS, self.counts.get(ENTRIES, next(iter(self.counts.values())))))

    @property
    def boardings(self) -> Floats:
        """Of each stop; its entries, in a table of gates."""
        return np.nan_to_num(self.counts.get(BOARDINGS, self.counts.get(ENTRIES, np.zeros(len(self.stops)))))


def read_ridership(
    table: RidershipTable, choices: Choices, beside: Iterable[Source] = (), *, on_feed: bool = False
) -> Ridership:
    """`beside` are the files that may give the routes of trips. Raises InputError with all that must be asked."""
    questions = Questions(table.found, choices)
    named = named_columns(table, choices)
    where = {position_in(table, name, "where"): values for name, values in choices.where.items()}
    texts = [
        at for name, columns in candidate_fields(table, named).items() if name not in stops.NUMBERS for at in columns
    ]
    grid = read_grid(table.found, texts)
    layout = layout_of(table, grid, named, questions)
    if not layout.counts or not stops.has_places(layout):
        ask_of_headings(table, questions)

    filled_down = outline.fill_down(grid, layout)
    keep_where(grid, where)
    totals = outline.drop_totals(table, grid, layout, chosen=where)
    figures = read_figures(grid, layout, questions)
    trips_from = add_routes_of_trips(grid, layout, beside)
    stated = add_stated_route(table, grid, layout, choices, on_feed=on_feed) if not trips_from else {}
    stops.code_places(grid, layout)
    totals += checks.drop_unnamed_totals(grid, figures)
    checks.ask_of_date_ranges(grid, layout, questions)
    keys = _keys(table, layout, named, where)
    when = sort_by_time(grid, keys, questions)
    checks.warn_of_unread_places(grid, layout, [at for at in keys.others if at not in (*where, *when.columns.values())])

    values = {kind: column[grid.kept] * when.share * (choices.scale or 1) for kind, column in figures.items()}
    of, distinct = stops.distinct_stops(grid, layout, when)
    series = combined([of, when.day], len(of))
    counts, variances = {}, {}
    for kind, column in values.items():
        if layout.is_plain or checks.was_counted(column, kind, layout, grid):
            counts[kind], variances[kind] = _over_days(column, of, series, len(distinct))
    if not counts and len(grid):
        raise InputError(f"{table.found.name}: all its counts are 0. Check its columns, and any [[counts]] block.")

    _warn(table, grid, layout, when, series, choices)
    if imbalance := checks.imbalance(distinct, counts):
        table.found.source.notes.warn(f"{table.found.name}: {imbalance}")
    return Ridership(
        found=table.found,
        stops=distinct,
        counts=counts,
        variances=variances,
        rows=pd.DataFrame({"of": of, "row": grid.rows}),
        scale=choices.scale or 1,
        is_plain=layout.is_plain,
        understood=stated
        | _understood(grid, layout, when, choices, kinds=list(counts), filled_down=filled_down, totals=totals),
        trips_from=trips_from,
    )


def _keys(
    table: RidershipTable,
    layout: Layout,
    named: Mapping[str, list[int]],
    where: Mapping[int, Sequence[str]],
) -> Keys:
    read = {at for columns in layout.counts.values() for at in columns.positions}
    read.update(layout.first(*stops.TEXTS, *stops.NUMBERS, "street", "cross_street", "last_date"))
    return Keys(
        fields=layout.fields,
        named=named,
        chosen=where,
        others=[position for position in range(len(table.headings)) if position not in read],
        form=Form.PLAIN if layout.is_plain else Form.OPERATORS,
    )


def _over_days(values: Floats, of: Ints, series: Ints, size: int) -> tuple[Floats, Floats]:
    """Each stop's mean over the days on which it was counted, and the variance of that mean.

    `of` is each row's stop, and `series` its stop and day.
    """
    has_value = ~np.isnan(values)
    is_counted = np.bincount(series, has_value) > 0
    sums = np.bincount(series, np.where(has_value, values, 0))[is_counted]
    stop = np.zeros(len(is_counted), np.int64)
    stop[series] = of
    stop = stop[is_counted]
    days = np.bincount(stop, minlength=size)
    mean = np.bincount(stop, sums, size) / np.where(days, days, np.nan)
    spread = np.bincount(stop, (sums - mean[stop]) ** 2, size) / np.where(days > 1, days - 1, np.nan)
    if mean[days > 1].sum() > 0:  # A stop with one day is taken to vary as the others do, for its size.
        spread = np.where(days > 1, spread, mean * spread[days > 1].sum() / mean[days > 1].sum())
    return mean, spread / np.maximum(days, 1)


def _warn(table: RidershipTable, grid: Grid, layout: Layout, when: When, series: Ints, choices: Choices) -> None:
    notes = table.found.source.notes
    if lacking := lacking_intervals(grid, when, series):
        notes.warn(lacking)
    checks.doubt_days(grid, layout, table.title, when, choices)
    if layout.is_plain and table.as_before:
        read = {*layout.first(*stops.TEXTS, *stops.NUMBERS, "street", "cross_street"), *when.columns.values()}
        read.update(table.position(name) for name in choices.where)
        read.update(at for columns in layout.counts.values() for at in columns.positions)
        columns = [grid.cells(position) for position in range(len(table.headings))]
        unread_columns.warn_of(replace(table.as_before, read_before=frozenset(read)), columns, notes)


def _understood(
    grid: Grid, layout: Layout, when: When, choices: Choices, *, kinds: list[str], filled_down: list[int], totals: int
) -> dict[str, str]:
    def headings(positions: Sequence[int]) -> str:
        return " + ".join(shown(grid.heading(position)) for position in positions)

    read = {name: layout.first(name) for name in (*stops.TEXTS, *stops.NUMBERS, "trip")}
    read["stop_name"] = read["stop_name"] or layout.first("street", "cross_street")
    read |= {name: [position] for name, position in when.columns.items()}
    said = {name: headings(positions) for name, positions in read.items() if positions}
    for kind in kinds:
        columns = layout.counts[kind]
        said[kind] = "the times across the top" if columns.intervals else headings(columns.positions)
    if choices.where:
        said["where"] = "; ".join(f"{name} = {', '.join(values)}" for name, values in choices.where.items())
    if when.times is not None or any(columns.intervals for columns in layout.counts.values()):
        said["period"] = f"{choices.period.text}, added up"
    if (days := int(when.day.max(initial=0)) + 1) > 1:
        dates = sorted(grid[DATE].values)
        said["days"] = f"the mean of {days}" + (f", {dates[0]} to {dates[-1]}" if len(dates) > 1 else "")
    if choices.scale:
        said["scale"] = f"{choices.scale:g}"
    if filled_down:
        said["filled down"] = headings(filled_down).replace(" + ", ", ")
    if totals:
        said["left out"] = counted(totals, "subtotal")
    return said
