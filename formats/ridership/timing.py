"""When each row was counted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from formats.arrays import Flags, Floats, Ints
from formats.errors import InputError, shown
from formats.ridership.coded import combined, first_rows
from formats.ridership.dates import split_date_and_time
from formats.ridership.grid import Grid
from formats.ridership.words import words_in
from formats.tables.clock import HOUR, Interval, clock_of, clock_text, interval_between, interval_in
from formats.tables.numerals import NO_VALUE

_SAMPLE = 200  # of a column's values, by which it is told to hold times
_MIN_STEP = 5  # minutes. Times that are closer are those of vehicles, not the starts of intervals.
_OF_HOURS = {"hour", "day", "start", "service"}  # the words of a heading such as "Hour of day"
TOLERANCE = 1e-6  # minutes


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
    return fields.get("start", []) if named else columns or [at for at in others if _holds_intervals(grid, at)][:1]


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
    if time.startswith("(") and time.endswith(")"):
        time = time[1:-1]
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
    if not len(gaps) or gaps.min() < _MIN_STEP or (gaps % gaps.min() > TOLERANCE).any():
        return 0
    return float(gaps.min()) if gaps.min() <= HOUR or len(gaps) > 1 else 0
