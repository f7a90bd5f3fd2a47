"""Sort a table's rows by day and by time, ask what that leaves open, and keep those of the period."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from formats.arrays import Flags, Floats, Ints
from formats.errors import counted
from formats.ridership import slices
from formats.ridership.choices import Questions
from formats.ridership.coded import Coded, combined
from formats.ridership.days import DATE, are_plainly_dates, keep_days, read_dates
from formats.ridership.grid import Grid
from formats.ridership.period import refuse_overlaps, shares_in_period
from formats.ridership.slices import Form, Slice, key_of
from formats.ridership.timing import Times, read_times, time_columns
from formats.tables.clock import interval_in

PLACE = "place"  # the grid's column that tells places apart. The caller sets it.
_TIME = "time"  # and the one that tells times apart


@dataclass(frozen=True)
class When:
    """Of each row that is kept."""

    day: Ints  # Rows of different days are observations of one count.
    slot: Ints  # Those of one day and different slots add up: intervals, trips, or values listed in `where`.
    share: Floats  # how much of it lies in the period
    times: Times | None
    columns: dict[str, int]  # the positions of those that gave the date and the time


@dataclass(frozen=True)
class Keys:
    """What is known of a table's columns."""

    fields: Mapping[str, list[int]]
    named: Collection[str]  # the fields that a block names
    chosen: Collection[int]  # the columns of `where`
    others: Sequence[int]  # those that are no place and no count
    form: Form


def sort_by_time(grid: Grid, keys: Keys, questions: Questions) -> When:
    """Raises the questions, those asked before too."""
    fields = keys.fields
    starts = time_columns(grid, fields, keys.others, named="start" in keys.named)
    unnamed = [at for at in keys.others if keys.form is Form.OPERATORS and are_plainly_dates(grid.sample(at))]
    others = [] if "date" in keys.named else [*starts[:1], *unnamed]
    dated = read_dates(grid, [*fields.get("date", []), *others], is_named="date" in keys.named)
    keep_days(grid, questions.choices.days, dated)
    trips = fields.get("trip", [])[:1]
    ends = fields.get("end", [])[:1] if starts else []
    columns = {"date": dated, "start": next(iter(starts), None), "end": next(iter(ends), None)}

    positions = grid.kept
    times = read_times(grid, starts, ends, of_vehicles=bool(trips)) if starts and len(grid) else None
    if times is not None and np.isnan(times.start).all():
        times = None
    grid[_TIME] = Coded.blank(len(grid)) if times is None else Coded.of_codes(times.codes)
    read = {*starts, *ends, *trips, dated}
    kinds = slices.slicing_columns(grid, [position for position in keys.others if position not in read])
    days, slots = _ask_of_slices(grid, keys, kinds, questions, is_timed=times is not None)

    share: Floats = np.ones(len(grid))
    if times is not None:
        times = times if len(grid) == len(times) else times.only(np.searchsorted(positions, grid.kept))
        series = key_of(grid, [PLACE, *days])
        share = shares_in_period(times, series, questions, is_chosen=not set(keys.chosen).isdisjoint(starts))
    questions.raise_any()
    if times is not None:
        if keys.form is Form.OPERATORS:
            share = share * _has_time(grid, times)
        elif not ends and keys.form is Form.OWN:
            _warn_of_lone_times(grid, times, series, starts[0])
        within, may_overlap = share > 0, times.may_overlap
        times, series, share = times.only(within), series[within], share[within]
        grid.keep(within)
        if may_overlap:
            refuse_overlaps(times, series, grid.place)
    columns_read = {name: position for name, position in columns.items() if position is not None}
    return When(key_of(grid, days), key_of(grid, slots), share, times, columns_read)


def _has_time(grid: Grid, times: Times) -> Flags:
    untimed = np.isnan(times.start)
    if untimed.any():
        grid.found.source.notes.doubt(
            f"{grid.place(np.argmax(untimed))}: has no time in {times.source}, so it is not used "
            f"({counted(int(untimed.sum()), 'such row')})."
        )
    return ~untimed


def _warn_of_lone_times(grid: Grid, times: Times, series: Ints, position: int) -> None:
    """In our own form, a time may also say when each of several counts of the whole period began."""
    if not any(map(interval_in, grid.sample(position))) and occurrences([series]).any():
        grid.found.source.notes.warn(
            f"{grid.found.name}: the counts of one place at several times, by {times.source}, add up. "
            "If each is of the whole period, remove that column."
        )


def _ask_of_slices(
    grid: Grid, keys: Keys, kinds: Mapping[int, Slice], questions: Questions, *, is_timed: bool
) -> tuple[list[int | str], list[int | str]]:
    """Returns the columns that make a day, and those that make a slot."""
    days: list[int | str] = [DATE, *(at for at, kind in kinds.items() if kind is Slice.WEEKDAY)]
    slots: list[int | str] = []
    for position, kind in kinds.items():
        if position in keys.chosen:
            (days if kind in slices.AVERAGED else slots).append(position)
    for position, kind in kinds.items():
        if position not in keys.chosen and not (kind is Slice.PERIOD and is_timed):
            slices.ask_of_known(grid, position, [PLACE, *days, *slots], keys.form, questions)
    slots += [_TIME, *keys.fields.get("trip", [])[:1]]
    if keys.form is Form.OPERATORS:
        sequence = keys.fields.get("sequence", [])[:1]
        unchosen = [position for position in kinds if position not in keys.chosen]
        slices.ask_of_repeats(grid, unchosen, [PLACE, *sequence, *days, *slots], questions)
    return days, slots


def occurrences(keys: Sequence[Ints], order: Floats | None = None) -> Ints:
    """Of each row: how many earlier ones have the same keys. With `order`, those that are less in it are earlier."""
    key = combined(keys, len(keys[0]))
    if key.max(initial=-1) + 1 == len(key):
        return np.zeros(len(key), np.int64)
    rows = np.arange(len(key)) if order is None else np.argsort(order, kind="stable")
    earlier = np.empty(len(key), np.int64)
    earlier[rows] = pd.Series(rows).groupby(key[rows]).cumcount()
    return earlier


def lacking_intervals(grid: Grid, when: When, series: Ints) -> str | None:
    """What to say of the `series`, each a place on a day, that were counted for less long than others."""
    if when.times is None or not len(series):
        return None
    if not (when.times.end > when.times.start).any():
        return None
    first = occurrences([series, grid[_TIME].codes]) == 0
    minutes = np.bincount(series, np.nan_to_num(when.times.end - when.times.start) * when.share * first)
    short = (minutes > 0) & ~np.isclose(minutes, minutes.max())
    if not short.any():
        return None
    row = np.argmax(short[series])
    return (
        f"{grid.place(row)}: this place has counts for {minutes[series[row]]:g} of {minutes.max():g} minutes "
        f"({counted(int(short.sum()), 'such case')}). The rest is taken to have no riders."
    )
