"""A whole feed, for all its dates. Its tables refer to each other by position."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from formats.arrays import Ints
from formats.errors import counted, shown
from formats.gtfs.calendar import Calendar, read_calendar
from formats.gtfs.clock import NO_TIME
from formats.gtfs.files import FeedFiles
from formats.gtfs.routes import read_direction_names, read_routes
from formats.gtfs.stop_times import Calls, read_calls
from formats.gtfs.stops import read_stops
from formats.gtfs.table import NOWHERE
from formats.gtfs.transfers import read_transfers
from formats.gtfs.trips import read_frequencies, read_trips

_DOUBTFUL_SHARE = 0.05  # of the trips. If more have no calls, stop_times.txt may be cut off.


@dataclass(frozen=True, eq=False)
class Feed:
    """The reader of each table describes its columns."""

    files: FeedFiles
    stops: pd.DataFrame
    transfers: pd.DataFrame
    routes: pd.DataFrame
    direction_names: dict[tuple[str, ...], str]
    calendar: Calendar
    trips: pd.DataFrame
    calls: Calls
    departures: pd.DataFrame  # trip, service, and start in seconds: each time that a trip leaves its first stop

    @cached_property
    def trips_by_day(self) -> "pd.Series[int]":
        """How many departures each day has, of those that have any."""
        return self.calendar.trips_by_day(
            np.bincount(self.departures["service"], minlength=len(self.calendar.services))
        )

    def departures_on(self, day: int) -> pd.DataFrame:
        return self.departures[self.calendar.running_on(day)[self.departures["service"]]]


def read_feed(files: FeedFiles) -> Feed:
    for name in ("stop_times.txt", "trips.txt", "stops.txt", "routes.txt"):
        files.required(name)
    stops, calendar = read_stops(files), read_calendar(files)
    trips, routes = read_trips(files, read_routes(files), calendar)
    calls = read_calls(files, trips, stops)
    return Feed(
        files=files,
        stops=stops,
        transfers=read_transfers(files, stops),
        routes=routes,
        direction_names=read_direction_names(files),
        calendar=calendar,
        trips=trips,
        calls=calls,
        departures=_departures(files, trips, _starts(calls, len(trips))),
    )


def _starts(calls: Calls, trips: int) -> Ints:
    """By trip: its first time, or NO_TIME unless it has two calls with times."""
    timed = calls.only(calls.departure != NO_TIME) if calls.departure.min(initial=0) == NO_TIME else calls
    firsts = timed.firsts[timed.lengths > 1]
    starts = np.full(trips, NO_TIME)
    starts[timed.trip[firsts]] = timed.departure[firsts]
    return starts


def _departures(files: FeedFiles, trips: pd.DataFrame, starts: Ints) -> pd.DataFrame:
    """The times of a trip that has frequencies give only its running times."""
    if len(idle := np.flatnonzero(starts == NO_TIME)):
        source = files.required("trips.txt")
        report = source.notes.doubt if len(idle) > _DOUBTFUL_SHARE * len(trips) else source.notes.warn
        report(
            f"{source.name}, row {trips['row'].iat[idle[0]]}: trip {shown(trips['id'].iat[idle[0]])} has no two calls "
            f"with times, and is left out ({counted(len(idle), 'such trip')} of {len(trips):,}). "
            "Check that stop_times.txt is whole."
        )
    repeated = read_frequencies(files, trips)
    single = pd.DataFrame({"trip": np.arange(len(trips)), "start": starts}).drop(repeated["trip"].unique())
    departures = pd.concat([single, repeated], ignore_index=True)
    service = np.where(starts == NO_TIME, NOWHERE, trips["service"])[departures["trip"]]
    return departures.assign(service=service).iloc[np.flatnonzero(service != NOWHERE)]
