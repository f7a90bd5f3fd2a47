"""The date and the period, and the departures that fall in them."""

import datetime
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from emme_bridge.scenario.settings.model import Settings
from formats.errors import InputError, Notes, counted, listed
from formats.gtfs.calendar import WEEKDAYS, weekday_of
from formats.gtfs.clock import DAY, MINUTE
from formats.gtfs.feed import Feed
from formats.tables.clock import Period, clock_text

WHOLE_DAY = Period(start=None, minutes=DAY // MINUTE)
_MAX_DAYS = 366  # of a period
_DAYS_OF_WEEK = ((1, 2, 3), (0, 4), (5, 6))  # An ordinary day is sought among the first of these that has service.
_MIN_SHARE = 0.4  # of the busiest such day's trips. A feed's first or last weeks may have only a few routes.


def day_of(feeds: Sequence[Feed], settings: Settings, notes: Notes) -> datetime.date:
    if settings.gtfs.date:
        return datetime.date.fromisoformat(settings.gtfs.date)
    day = _ordinary_day(feeds)
    what = "an ordinary weekday" if day.weekday() not in _DAYS_OF_WEEK[-1] else "since no weekday has service"
    notes.warn(f"The feed's trips are those of {day_in_words(day)}, {what}. To choose the day, set [gtfs] date.")
    return day


def day_in_words(day: datetime.date) -> str:
    return f"{WEEKDAYS[day.weekday()].capitalize()} {day.isoformat()}"


def _ordinary_day(feeds: Sequence[Feed]) -> datetime.date:
    """The first with the most common number of trips, among those on which most of the feeds run."""
    by_feed = pd.concat([feed.trips_by_day for feed in feeds], axis=1).sort_index()
    if by_feed.empty:
        raise InputError(
            f"{listed(feed.files.name for feed in feeds)}: no trip runs on any day. "
            "Check that the service_id of trips.txt is that of calendar.txt or calendar_dates.txt."
        )
    weekday = weekday_of(by_feed.index.to_numpy())
    by_feed = next(by_feed[np.isin(weekday, days)] for days in _DAYS_OF_WEEK if np.isin(weekday, days).any())
    running = by_feed.count(axis=1)
    trips = by_feed[running == running.max()].sum(axis=1)
    trips = trips[trips >= _MIN_SHARE * trips.max()]
    return datetime.date.fromordinal(int(trips.index[trips == trips.mode().max()][0]))


def period_of(feeds: Sequence[Feed], day: datetime.date, settings: Settings, notes: Notes) -> Period:
    """It has no start if it is the whole service day."""
    period = settings.period
    if period.minutes > _MAX_DAYS * WHOLE_DAY.minutes:
        raise InputError(f"period_minutes is {period.minutes:,.0f}, but a feed's period may be a year at most.")
    if period.start is not None or period.minutes == WHOLE_DAY.minutes:
        return period
    if "period_minutes" not in settings.model_fields_set:
        notes.warn(
            "The feed's trips are those of the whole day. To choose a part, set period_start and period_minutes."
        )
        return WHOLE_DAY
    if period.minutes > WHOLE_DAY.minutes:
        return period._replace(start=0)
    starts = np.sort(np.concatenate([feed.departures_on(day.toordinal())["start"] for feed in feeds]))
    if not len(starts):
        return WHOLE_DAY  # The day has no service, which its error will say.
    openings = np.unique(starts // MINUTE)
    within = np.searchsorted(starts, (openings + period.minutes) * MINUTE) - np.searchsorted(starts, openings * MINUTE)
    period = period._replace(start=int(openings[within.argmax()]))
    notes.warn(
        f"The feed's trips are those of {period.text}, its busiest {period.minutes:g} minutes. "
        "If the counts are of another time of day, set period_start."
    )
    return period


def departures_in(feeds: Sequence[Feed], day: datetime.date, period: Period, notes: Notes) -> list[pd.DataFrame]:
    """By feed: trip, and start in seconds from the day's midnight. Raises InputError if there are none at all."""
    by_feed = [_departures_in(feed, day.toordinal(), period) for feed in feeds]
    # The next day's first trips do not make a day one with service.
    is_idle = [
        day.toordinal() not in feed.trips_by_day and not (own["start"] < DAY).any()
        for feed, own in zip(feeds, by_feed, strict=True)
    ]
    idle = [_no_service(feed, day) for feed, lacks in zip(feeds, is_idle, strict=True) if lacks]
    if all(is_idle):
        suggested = _ordinary_day(feeds)
        raise InputError("\n".join(idle) + f" Set [gtfs] date to a day with service, such as {suggested}.")
    if not any(len(own) for own in by_feed):
        starts = np.concatenate([feed.departures_on(day.toordinal())["start"] for feed in feeds]) // MINUTE
        raise InputError(
            f"{listed(feed.files.name for feed in feeds)}: no trip starts in {period.text} on {day_in_words(day)}. "
            f"That day's {counted(len(starts), 'trip')} start from {clock_text(starts.min())} to "
            f"{clock_text(starts.max())}. Correct period_start and period_minutes."
        )
    for message in idle:
        notes.doubt(f"{message} So its lines are missing. Use feeds of one date, or leave it out with [files] ignore.")
    return by_feed


def _departures_in(feed: Feed, day: int, period: Period) -> pd.DataFrame:
    """A trip belongs to the period in which it leaves its first stop, whichever day's service it is."""
    if period.start is None:
        return feed.departures_on(day)
    opens, closes = period.start * MINUTE, (period.start + period.minutes) * MINUTE
    days_before = int(feed.departures["start"].to_numpy().max(initial=0)) // DAY
    parts = []
    for later in range(-days_before, math.ceil(closes / DAY)):
        departures = feed.departures_on(day + later)
        start = departures["start"] + later * DAY
        parts.append(departures.assign(start=start)[(opens <= start) & (start < closes)])
    return pd.concat(parts, ignore_index=True)


def _no_service(feed: Feed, day: datetime.date) -> str:
    days = feed.trips_by_day.index
    message = f"{feed.files.name}: has no service on {day_in_words(day)}."
    if not len(days):
        return f"{message} No trip of it runs on any day."
    first, last = (datetime.date.fromordinal(int(each)) for each in (days[0], days[-1]))
    message += f" The feed runs from {first} to {last}"
    if first <= day <= last and day.weekday() not in weekday_of(days.to_numpy()):
        message += f", but on no {WEEKDAYS[day.weekday()].capitalize()}"
    return f"{message}."
