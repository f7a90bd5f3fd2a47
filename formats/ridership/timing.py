"""When each row was counted, and how much of it falls in the period."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from formats.arrays import Flags, Floats, Ints
from formats.errors import InputError, counted, shown
from formats.ridership.choices import Questions
from formats.ridership.coded import combined, first_rows
from formats.ridership.dates import split_date_and_time
from formats.ridership.grid import Grid
from formats.ridership.words import words_in
from formats.tables.choosing import shown_all
from formats.tables.clock import DAY, HOUR, Interval, Period, clock_of, clock_text, interval_between, interval_in
from formats.tables.numerals import NO_VALUE

_SAMPLE = 200  # of a column's values, by which it is told to hold times
_MIN_STEP = 5  # minutes. Times that are closer are those of vehicles, not the starts of intervals.
_USUAL_START = 7 * HOUR  # for the settings that are printed
_OF_HOURS = {"hour", "day", "start", "service"}  # the words of a heading such as "Hour of day"
_TOLERANCE = 1e-6  # minutes


@dataclass(frozen=True)
class Times:
    """Of rows, or of columns. An instant, such as a vehicle's departure, ends where it starts. NaN is no time."""

    start: Floats
    end: Floats
    source: str  # as a message names it

    @staticmethod
    def of(intervals: Sequence[Interval], source: str) -> "Times":
        start, end = np.array(intervals, float).reshape(-1, 2).T
        lengths = pd.Series(end - start).dropna()
        usual = lengths.mode().iloc[0] if len(lengths) else HOUR  # for one with an open end
        return Times(start, np.where(np.isnan(end), start + usual, end), source)

    def only(self, chosen: Flags | Ints) -> "Times":
        return Times(self.start[chosen], self.end[chosen], self.source)

    @cached_property
    def codes(self) -> Ints:
        """The same for times that are the same to the second."""
        seconds = [np.nan_to_num(HOUR * each + 1.5).astype(np.int64) for each in (self.start, self.end - self.start)]
        return combined(seconds, len(self))

    @cached_property
    def distinct(self) -> "Times":
        """In order, without NaN."""
        times = self.only(first_rows(self.codes))
        times = times.only(~np.isnan(times.start))
        return times.only(np.lexsort((times.end, times.start)))

    @property
    def may_overlap(self) -> bool:
        return bool((self.distinct.start[1:] < self.distinct.end[:-1]).any())

    @property
    def texts(self) -> list[str]:
        pairs = zip(self.start, self.end, strict=True)
        return [clock_text(start) + (f"-{clock_text(end)}" if end > start else "") for start, end in pairs]

    def __len__(self) -> int:
        return len(self.start)


def time_columns(grid: Grid, fields: Mapping[str, list[int]], others: Sequence[int], *, named: bool) -> list[int]:
    """Those that hold a start or an interval, the likeliest first. A date may have its time in it."""
    candidates = [*fields.get("start", []), *fields.get("date", [])[:1]]
    columns = [at for at in candidates if _holds_times(grid, at, bare_numbers=at in fields.get("start", []))]
    return fields["start"] if named else columns or [at for at in others if _holds_intervals(grid, at)][:1]


def _holds_intervals(grid: Grid, position: int) -> bool:
    """Such as 07:00-07:30, which need no heading."""
    values = [] if grid.is_numeric(position) else grid.sample(position)
    return bool(values) and all(":" in text and interval_in(text) for text in values)


def _holds_times(grid: Grid, position: int, *, bare_numbers: bool) -> bool:
    """A period may be numbered 1, 2, 3, and a running time be 12, so only some headings make a number an hour."""
    values = grid.sample(position)[:_SAMPLE]
    words = words_in(grid.heading(position))
    if bare_numbers and words & {"hour", "start", "departing", "arriving"}:
        return 2 * sum(not math.isnan(_interval_of(text).start) for text in values) > len(values)
    if not bare_numbers:
        values = [time for day, time in map(split_date_and_time, values) if day != time]
    are_clocks = [not math.isnan(_interval_of(text).start) for text in values if text == "0" or not text.isdigit()]
    are_military = all(text.isdigit() and len(text) > 2 and clock_of(text) is not None for text in values)
    is_one_midnight = {_interval_of(text).start for text in values} <= {0} and not bare_numbers
    most_are = sum(are_clocks) == len(values) if "period" in words else 2 * sum(are_clocks) > len(values)
    return (most_are or ("time" in words and are_military)) and not is_one_midnight


def _interval_of(text: str) -> Interval:
    """A lone time gives an instant."""
    time = split_date_and_time(text)[1]
    if (clock := clock_of(time)) is not None:
        return Interval(clock, clock)
    return interval_in(text) or Interval(math.nan, math.nan)


def read_times(grid: Grid, starts: Sequence[int], ends: Sequence[int], *, of_vehicles: bool) -> Times:
    """Where the first of `starts` is blank, the next stands in: a last stop has an arrival, and no departure."""
    times = _column_of_times(grid, starts[0])
    for position in starts[1:]:
        if (blank := np.isnan(times.start)).any():
            other = _column_of_times(grid, position)
            times = Times(
                np.where(blank, other.start, times.start), np.where(blank, other.end, times.end), times.source
            )
    if of_vehicles:
        return Times(times.start, times.start, times.source)
    if (times.end > times.start).any():
        return times
    if ends:
        return _with_ends(times, _column_of_times(grid, ends[0]))
    are_hours = {"hour"} <= words_in(grid.heading(starts[0])) <= _OF_HOURS and not (times.distinct.start % HOUR).any()
    return Times(times.start, times.start + (HOUR if are_hours else _step(times.distinct.start)), times.source)


def _column_of_times(grid: Grid, position: int) -> Times:
    column, heading = grid[position].compacted(), grid.heading(position)
    source = f"column {shown(heading)}"
    if (stamps := column.stamps) is None:
        times = Times.of([_interval_of(text) for text in column.texts], source)
    else:
        minutes = (stamps - stamps.astype("datetime64[D]")) / np.timedelta64(1, "m")
        times = Times(minutes, minutes, source)
    for code in np.flatnonzero(np.isnan(times.start)):
        if column.texts[code].lower() in NO_VALUE:
            continue
        raise InputError(
            f"{grid.place(np.argmax(column.codes == code))}: {shown(heading)} is {shown(column.texts[code])}, which is "
            "not a time. Write it as 07:00 or 07:00-07:30, or leave such rows out with where in a [[counts]] block."
        )
    if any(text.endswith(("Z", "+00:00")) for text in column.texts[:_SAMPLE]):
        grid.found.source.notes.doubt(f"{grid.found.name}: the times of {source} are in UTC. Give period_start so too.")
    return times.only(column.codes)


def _with_ends(starts: Times, ends: Times) -> Times:
    codes = Times(starts.start, ends.start, "").codes
    first = first_rows(codes)
    pairs = zip(starts.start[first], ends.start[first], strict=True)
    intervals = [Interval(*pair) if math.isnan(sum(pair)) else interval_between(*pair) for pair in pairs]
    return Times.of(intervals, f"{starts.source} with {ends.source}").only(codes)


def _step(starts: Floats) -> float:
    """How long each of these times lasts, if they are the starts of even intervals. 0 if they are instants."""
    gaps = np.diff(starts)
    if not len(gaps) or gaps.min() < _MIN_STEP or (gaps % gaps.min() > _TOLERANCE).any():
        return 0
    return float(gaps.min()) if gaps.min() <= HOUR or len(gaps) > 1 else 0


def shares_in_period(times: Times, places: Ints, questions: Questions, *, is_chosen: bool) -> Floats:
    """From 0 to 1, and 1 where there is no time. `is_chosen` says that `where` has chosen the times already."""
    period = questions.choices.period
    if period.start is None:
        _require_one_period(times, places, questions, is_chosen=is_chosen)
        return np.ones(len(times))
    shares = _shares(times.only(first_rows(times.codes)), period.start, period.minutes)[times.codes]
    distinct = times.distinct
    within = _shares(distinct, period.start, period.minutes)
    name, notes = questions.found.name, questions.found.source.notes
    if not within.any():
        raise InputError(
            f"{name}: no count lies in the period, {period.text}. The times of {times.source} are "
            f"{shown_all(distinct.texts)}. Correct period_start or period_minutes."
        )
    if (cut := (within > 0) & (within < 1)).any():
        notes.warn(
            f"{name}: the period, {period.text}, cuts {shown_all(distinct.only(cut).texts)}. "
            "Each counts in part, as if its riders came evenly."
        )
    covered = _covered(distinct, period.start, period.minutes)
    if 0 < covered < period.minutes - _TOLERANCE:
        notes.doubt(
            f"{name}: its times cover only {covered:g} minutes of the period, {period.text}. "
            "The rest is taken to have no riders. If it had some, shorten the period or give a scale."
        )
    return np.where(np.isnan(times.start), 1.0, shares)


def _shares(times: Times, start: float, minutes: float) -> Floats:
    """25:00 is 01:00 too."""
    length = times.end - times.start
    shares = np.zeros(len(times))
    for shift in (-DAY, 0, DAY):
        first, last = start + shift, start + shift + min(minutes, DAY)
        overlap = np.maximum(np.minimum(times.end, last) - np.maximum(times.start, first), 0)
        is_inside = (times.start >= first) & (times.start < last)
        shares += np.where(length > 0, overlap / np.where(length > 0, length, 1), is_inside)
    return shares


def _covered(distinct: Times, start: float, minutes: float) -> float:
    """The minutes of the period that lie in some interval."""
    reached = np.maximum.accumulate(np.r_[-np.inf, distinct.end[:-1]])
    fresh = Times(np.minimum(np.maximum(distinct.start, reached), distinct.end), distinct.end, "")
    return float(_shares(fresh, start, minutes) @ (fresh.end - fresh.start))


def _require_one_period(times: Times, places: Ints, questions: Questions, *, is_chosen: bool) -> None:
    """Without period_start, the times must leave no choice."""
    period, distinct = questions.choices.period, times.distinct
    first = first_rows(combined([places, times.codes], len(times)))
    frame = pd.DataFrame({"start": times.start[first], "end": times.end[first], "place": places[first]}).dropna()
    by_place = frame.groupby("place")
    spans = (by_place["end"].max() - by_place["start"].min()).to_numpy()
    span = distinct.end.max() - distinct.start.min()
    are_instants = (distinct.end == distinct.start).all()
    if np.allclose(spans, period.minutes) or np.isclose(span, period.minutes):
        return
    if is_chosen or by_place.size().max() == 1 or (are_instants and span <= period.minutes):
        if not are_instants:
            questions.found.source.notes.warn(
                f"{questions.found.name}: its counts are of up to {counted(round(spans.max()), 'minute')}, by "
                f"{times.source}, but period_minutes is {period.minutes:g}. They are used as they are."
            )
        return
    questions.ask(
        f"holds counts from {clock_text(distinct.start.min())} to {clock_text(distinct.end.max())}, but the period "
        f"is {period.text}. The times of {times.source} are {shown_all(distinct.texts)}."
    )
    usual = np.argmin(np.abs(distinct.start - _USUAL_START))
    start = _USUAL_START if are_instants and distinct.start[0] < _USUAL_START else distinct.start[usual]
    questions.period = Period(start, max(period.minutes, distinct.end[usual] - distinct.start[usual]))


def refuse_overlaps(times: Times, series: Ints, place_of: Callable[[int], str]) -> None:
    """Intervals of one `series`, which is one place on one day, may be the same, but may not overlap."""
    order = np.lexsort((times.end, times.start, series))
    earlier, later = order[:-1], order[1:]
    differ = (times.start[later] != times.start[earlier]) | (times.end[later] != times.end[earlier])
    for k in np.flatnonzero((series[earlier] == series[later]) & differ & (times.start[later] < times.end[earlier])):
        one, other = times.only(np.array([earlier[k], later[k]])).texts
        raise InputError(
            f"{place_of(int(later[k]))}: {other} overlaps {one}, so its riders would count twice. "
            "Remove one, or choose with a [[counts]] block."
        )
