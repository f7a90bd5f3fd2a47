"""stop_times.txt: the calls of every trip, in their order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from formats.arrays import Flags, Ints
from formats.errors import InputError, counted, shown
from formats.gtfs.clock import NO_TIME
from formats.gtfs.files import FeedFiles
from formats.gtfs.table import NOWHERE, FeedTable

_WAYS_TO_STOP = {0: "as usual", 1: "not at all", 2: "by phone", 3: "on request"}
_NOT_AT_ALL = 1
_OF_AREAS = ("location_id", "location_group_id")  # Services on demand have these in place of stops.
_DOUBTFUL_SHARE = 0.01  # of the rows, that name a missing stop or trip
_BROKEN_SHARE = 0.5


@dataclass(frozen=True)
class Calls:
    """Each is [call]. A trip's calls stand together, in their order."""

    trip: Ints
    stop: Ints
    arrival: Ints  # in seconds. Both are NO_TIME, or neither is.
    departure: Ints
    board: Flags
    alight: Flags
    row: Ints  # in the file

    def only(self, chosen: Flags | Ints) -> "Calls":
        if chosen.dtype == bool and chosen.all():
            return self
        return Calls(*(getattr(self, name)[chosen] for name in self.__dataclass_fields__))

    @cached_property
    def firsts(self) -> Ints:
        """The first call of each trip that has any."""
        return np.flatnonzero(np.r_[True, self.trip[1:] != self.trip[:-1]][: len(self.trip)])

    @cached_property
    def lengths(self) -> Ints:
        """The number of calls of each of those."""
        return np.diff(self.firsts, append=len(self.trip))

    @cached_property
    def turns(self) -> Ints:
        """By call: 0 for the first of its trip, 1 for the second, and so on."""
        turns = np.arange(len(self.trip), dtype=np.int32)
        turns -= np.repeat(self.firsts.astype(np.int32), self.lengths)
        return turns


def read_calls(files: FeedFiles, trips: pd.DataFrame, stops: pd.DataFrame) -> Calls:
    """Rows that name a missing trip or stop are left out, with a warning."""
    needed = ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
    table = FeedTable(files.required("stop_times.txt"), needed, ["pickup_type", "drop_off_type", *_OF_AREAS])
    if not len(table):
        raise InputError(f"{table.name}: has no rows. Download or copy the feed again.")
    if any(column in table for column in _OF_AREAS):
        is_on_demand = np.any([table.coded(column).filled for column in _OF_AREAS], axis=0)
        table.warn(is_on_demand, lambda k: "serves an area on demand, and not a stop, so it is left out")
        table.keep(~is_on_demand)

    arrival, departure = table.seconds("arrival_time"), table.seconds("departure_time")
    calls = Calls(
        trip=table.positions_in("trip_id", trips["id"]),
        stop=table.positions_in("stop_id", stops["id"]),
        arrival=np.where(arrival == NO_TIME, departure, arrival),
        departure=np.where(departure == NO_TIME, arrival, departure),
        board=table.choices("pickup_type", _WAYS_TO_STOP, default=0) != _NOT_AT_ALL,
        alight=table.choices("drop_off_type", _WAYS_TO_STOP, default=0) != _NOT_AT_ALL,
        row=table.rows,
    )
    rank = _ranks(table)
    table.faults.raise_any()
    _report_missing(table, "trip_id", calls.trip == NOWHERE, "trips.txt")
    _report_missing(table, "stop_id", calls.stop == NOWHERE, "stops.txt")
    is_known = (calls.trip != NOWHERE) & (calls.stop != NOWHERE)
    return _in_order(calls.only(is_known), rank if is_known.all() else rank[is_known], table, trips)


def _ranks(table: FeedTable) -> Ints:
    """By row: from 0, in the order of stop_sequence."""
    codes, numbers = table.coded("stop_sequence").codes, table.distinct_numbers("stop_sequence")
    if np.isnan(numbers).any():
        remedy = "but every row needs one. Fill it in; if this is the last row, the file may be cut off."
        table.refuse(table.is_blank("stop_sequence"), "stop_sequence", remedy)
    return np.unique(numbers, return_inverse=True)[1].astype(np.int32)[codes]


def _report_missing(table: FeedTable, column: str, is_missing: Flags, file: str) -> None:
    if not is_missing.any():
        return
    first, rows = int(is_missing.argmax()), int(is_missing.sum())
    value = shown(table.coded(column).text(first))
    what = f"{table.place(first)}: {column} {value} is not in {file} ({counted(rows, 'such row')} of {len(table):,})."
    if rows > _BROKEN_SHARE * len(table):
        raise InputError(
            f"{what} The files may be of different feeds, or a spreadsheet may have changed their ids. "
            "Download the feed again, and use it as it comes."
        )
    report = table.notes.doubt if rows > _DOUBTFUL_SHARE * len(table) else table.notes.warn
    report(f"{what} They are left out. To keep them, add what is missing to {file}.")


def _in_order(calls: Calls, rank: Ints, table: FeedTable, trips: pd.DataFrame) -> Calls:
    """Most files are in order already. A row that repeats another is dropped."""
    goes_on = calls.trip[1:] == calls.trip[:-1]
    is_together = np.bincount(calls.trip[calls.firsts]).max(initial=0) <= 1
    if is_together and not (goes_on & (rank[1:] <= rank[:-1])).any():
        return calls
    key = calls.trip.astype(np.int64) * (int(rank.max()) + 1) + rank
    order = np.argsort(key, kind="stable")
    calls, key = calls.only(order), key[order]
    is_repeat = np.r_[False, key[1:] == key[:-1]]
    repeats = np.flatnonzero(is_repeat)

    def describe(k: np.integer) -> tuple[str, str]:
        trip = shown(trips["id"].iat[calls.trip[k]])
        cause = f"trip {trip} has this stop_sequence in row {calls.row[k - 1]} too, at another stop"
        return f"{table.name}, row {calls.row[k]}", f"{cause}. Number its calls in their order."

    table.faults.add_each(repeats[calls.stop[repeats] != calls.stop[repeats - 1]], describe)
    table.faults.raise_any()
    if len(repeats):
        table.notes.warn(
            f"{table.name}, row {calls.row[repeats].min()}: repeats a call of its trip, and is passed over "
            f"({counted(len(repeats), 'such row')})."
        )
    return calls.only(~is_repeat)
