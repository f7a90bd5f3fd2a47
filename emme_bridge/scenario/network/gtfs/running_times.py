"""The calls of the trips that run, each with a time that is no earlier than the one before."""

from dataclasses import replace

import numpy as np
import pandas as pd

from emme_bridge.scenario.network.gtfs.globe import metres_between, points_of
from formats.arrays import Flags, Floats, Ints
from formats.errors import Faults, counted, shown
from formats.gtfs.clock import DAY, MINUTE, NO_TIME
from formats.gtfs.feed import Feed
from formats.gtfs.stop_times import Calls
from formats.tables.clock import clock_text

_MAX_SLIP = 5 * MINUTE  # by which a time may be before the last one
_MAX_BROKEN_SHARE = 0.02  # of the trips, that may run further backwards than that, and are left out
_LEAST_STEP = 1.0  # metres, so that stops at one place share the time evenly


def timed_calls(feed: Feed, running: Flags) -> Calls:
    """`running` is by trip. A trip that is left with one call is dropped."""
    calls = feed.calls.only(running[feed.calls.trip])
    if not len(calls.trip):
        return calls
    if calls.departure.min() == NO_TIME:
        timed = _forwards(calls.only(calls.departure != NO_TIME), feed)
        calls = _interpolated(calls, timed, feed)
    else:
        calls = _forwards(calls, feed)
    calls = _without_repeats(calls)
    return calls if (calls.lengths > 1).all() else calls.only(np.repeat(calls.lengths > 1, calls.lengths))


def _forwards(calls: Calls, feed: Feed) -> Calls:
    """Of calls that all have times. Some feeds go from 23:59 to 00:01, and some have small slips."""
    goes_on = calls.trip[1:] == calls.trip[:-1]
    if (calls.arrival <= calls.departure).all() and not (goes_on & (calls.arrival[1:] < calls.departure[:-1])).any():
        return calls
    times = np.column_stack([calls.arrival, calls.departure]).ravel().astype(np.int64)
    order = np.repeat(np.arange(len(calls.firsts)), 2 * calls.lengths)  # of each time's trip
    steps = np.diff(times, prepend=0) * (np.diff(order, prepend=-1) == 0)
    days = np.cumsum(steps < -DAY // 2)
    times += DAY * (days - days[2 * calls.firsts][order])
    apart = order * (times.max() + 1)
    forwards = np.maximum.accumulate(times + apart) - apart
    slips = (forwards - times).reshape(-1, 2).max(axis=1)
    mended = replace(calls, arrival=forwards[::2], departure=forwards[1::2])
    return _without_broken_trips(mended, slips, feed)


def _without_broken_trips(calls: Calls, slips: Ints, feed: Feed) -> Calls:
    """`slips` is by call: the seconds by which its time was before an earlier call's."""
    source = feed.files.required("stop_times.txt")

    def describe(k: int | np.integer) -> tuple[str, str]:
        trip = shown(feed.trips["id"].iat[calls.trip[k]])
        latest = calls.departure[k] / MINUTE
        cause = f"trip {trip} goes back in time, from {clock_text(latest)} to {clock_text(latest - slips[k] / MINUTE)}"
        return f"{source.name}, row {calls.row[k]}", cause

    broken = np.flatnonzero(slips > _MAX_SLIP)
    broken = broken[np.unique(calls.trip[broken], return_index=True)[1]]
    if len(broken) > _MAX_BROKEN_SHARE * len(calls.firsts):
        faults = Faults()
        faults.add_each(broken, lambda k: (describe(k)[0], f"{describe(k)[1]}. Correct its time or stop_sequence."))
        faults.raise_any()
    if len(broken):
        source.notes.warn(f"{': '.join(describe(broken[0]))}, and is left out ({counted(len(broken), 'such trip')}).")
    is_kept = ~np.isin(calls.trip, calls.trip[broken])
    if len(small := np.flatnonzero(is_kept & (slips > 0))):
        rows = counted(len(small), "such row")
        source.notes.warn(f"{': '.join(describe(small[0]))}. It is taken to stay at the later time ({rows}).")
    return calls.only(is_kept)


def _interpolated(calls: Calls, timed: Calls, feed: Feed) -> Calls:
    """A blank time is shared out by the straight distances between the stops."""
    calls = calls.only(np.isin(calls.trip, timed.trip[timed.firsts]))
    has_time = calls.departure != NO_TIME
    arrival, departure = np.zeros((2, len(has_time)), np.int64)
    arrival[has_time], departure[has_time] = timed.arrival, timed.departure

    blank, known = np.flatnonzero(~has_time), np.flatnonzero(has_time)
    following = np.searchsorted(known, blank)
    before, after = known[np.maximum(following - 1, 0)], known[np.minimum(following, len(known) - 1)]
    has_before = (calls.trip[before] == calls.trip[blank]) & (before < blank)
    has_after = (calls.trip[after] == calls.trip[blank]) & (after > blank)
    if len(at_ends := blank[~(has_before & has_after)]):
        source = feed.files.required("stop_times.txt")
        source.notes.warn(
            f"{source.name}, row {calls.row[at_ends[0]]}: the first or last stop of a trip has no time, "
            f"so it gets the nearest one ({counted(len(at_ends), 'such row')})."
        )
    start = np.where(has_before, departure[before], arrival[after])
    end = np.where(has_after, arrival[after], start)
    along = _along(calls, feed)
    share = (along[blank] - along[before]) / np.maximum(along[after] - along[before], _LEAST_STEP)
    arrival[blank] = departure[blank] = np.rint(start + share * (end - start))
    return replace(calls, arrival=arrival, departure=departure)


def _along(calls: Calls, feed: Feed) -> Floats:
    """By call: metres from the first of all. A step to a stop with no position is as long as the usual one."""
    stops = np.int64(len(feed.stops))
    which, links = pd.factorize(calls.stop[:-1] * stops + calls.stop[1:])
    points = points_of(feed.stops)
    metres = metres_between(points[links // stops], points[links % stops])
    is_known = np.isfinite(metres)
    metres[~is_known] = np.median(metres[is_known]) if is_known.any() else _LEAST_STEP
    along: Floats = np.r_[0, np.cumsum(np.maximum(metres, _LEAST_STEP)[which])]
    return along


def _without_repeats(calls: Calls) -> Calls:
    """A trip that lays over may have one row for its arrival at a stop, and another for its departure."""
    is_repeat = (calls.stop[1:] == calls.stop[:-1]) & (calls.trip[1:] == calls.trip[:-1])
    if not is_repeat.any():
        return calls
    firsts = np.flatnonzero(np.r_[True, ~is_repeat])
    return replace(
        calls.only(firsts),
        departure=np.maximum.reduceat(calls.departure, firsts),
        board=np.logical_or.reduceat(calls.board, firsts),
        alight=np.logical_or.reduceat(calls.alight, firsts),
    )
