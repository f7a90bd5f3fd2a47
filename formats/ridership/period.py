"""How much of each row, or of each column of hours, falls in the period."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from formats.arrays import Floats, Ints
from formats.errors import InputError, counted
from formats.ridership.choices import Questions
from formats.ridership.coded import combined, first_rows
from formats.ridership.timing import TOLERANCE, Times
from formats.tables.choosing import shown_all
from formats.tables.clock import DAY, HOUR, Period, clock_text

_USUAL_START = 7 * HOUR  # for the settings that are printed


def shares_in_period(times: Times, places: Ints, questions: Questions, *, is_chosen: bool) -> Floats:
    """From 0 to 1, and 1 where there is no time. `is_chosen` says that `where` has chosen the times already."""
    period = questions.choices.period
    if not len(times.distinct):
        return np.ones(len(times))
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
    if 0 < covered < period.minutes - TOLERANCE:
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
        if span >= 2 * period.minutes:
            questions.found.source.notes.doubt(
                f"{questions.found.name}: its places were counted at different times, by {times.source}: "
                f"{shown_all(distinct.texts)}. All are used. To keep one period's, set period_start."
            )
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
