"""On which days each service runs. A day is its ordinal, as `datetime.date.toordinal` gives it."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from formats.arrays import Flags, Ints
from formats.errors import InputError
from formats.gtfs.files import FeedFiles
from formats.gtfs.table import FeedTable, has_rows

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEK = len(WEEKDAYS)
_DATE = re.compile(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:\.0|[ T]00:00(?::00)?)?", re.A)
_ADDED = 1


@dataclass(frozen=True)
class Calendar:
    services: "pd.Series[str]"  # their ids
    weekly: pd.DataFrame  # service, weekday, first, last: a row for each day of the week on which a service runs
    exceptions: pd.DataFrame  # service, day, runs: one row for each pair

    def running_on(self, day: int) -> Flags:
        """By service."""
        weekly, exceptions = self.weekly, self.exceptions[self.exceptions["day"] == day]
        is_on = (weekly["weekday"] == weekday_of(np.array(day))) & (weekly["first"] <= day) & (day <= weekly["last"])
        running = np.zeros(len(self.services), bool)
        running[weekly["service"][is_on]] = True
        running[exceptions["service"]] = exceptions["runs"]
        return running

    def trips_by_day(self, trips: Ints) -> "pd.Series[int]":
        """For each day that has any, given the number of each service."""
        weekly, exceptions = self.weekly, self.exceptions
        days = np.concatenate([weekly["first"], weekly["last"], exceptions["day"]])
        if not len(days):
            return pd.Series(dtype=int)
        span = np.arange(days.min(), days.max() + 1)
        changes = np.zeros((_WEEK, len(span) + 1), np.int64)
        np.add.at(changes, (weekly["weekday"], weekly["first"] - span[0]), trips[weekly["service"]])
        np.add.at(changes, (weekly["weekday"], weekly["last"] + 1 - span[0]), -trips[weekly["service"]])
        by_day = changes.cumsum(axis=1)[weekday_of(span), span - span[0]]

        usual = exceptions.assign(weekday=weekday_of(exceptions["day"].to_numpy())).merge(weekly)
        usual = usual[usual["day"].between(usual["first"], usual["last"])]
        added = exceptions[exceptions["runs"]]
        np.add.at(by_day, usual["day"] - span[0], -trips[usual["service"]])
        np.add.at(by_day, added["day"] - span[0], trips[added["service"]])
        return pd.Series(by_day[by_day > 0], span[by_day > 0])


def weekday_of(days: Ints) -> Ints:
    """0 is Monday."""
    return (days - 1) % _WEEK


def read_calendar(files: FeedFiles) -> Calendar:
    """Either file may be absent."""
    weeks = pd.DataFrame({"id": [], "weekday": [], "first": [], "last": []})
    exceptions = pd.DataFrame({"id": [], "day": [], "runs": []})
    ids = []
    if has_rows(files.files.get("calendar.txt")):
        table = FeedTable(files.files["calendar.txt"], ["service_id", *WEEKDAYS, "start_date", "end_date"])
        weeks = _weekly(table)
        ids += table.text("service_id").tolist()
    if has_rows(files.files.get("calendar_dates.txt")):
        exceptions = _exceptions(FeedTable(files.files["calendar_dates.txt"], ["service_id", "date", "exception_type"]))
        ids += exceptions["id"].tolist()
    if not ids:
        raise InputError(
            f"{files.name}: has no row in calendar.txt or calendar_dates.txt, so no trip runs on any day. "
            "Download or copy the feed again."
        )
    position = {name: k for k, name in enumerate(dict.fromkeys(ids))}

    def by_service(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(service=rows["id"].map(position)).drop(columns="id").astype(np.int64)

    return Calendar(
        services=pd.Series(list(position), dtype=object),
        weekly=by_service(weeks),
        exceptions=by_service(exceptions).astype({"runs": bool}),
    )


def _weekly(table: FeedTable) -> pd.DataFrame:
    runs = np.column_stack([table.choices(name, {0: "does not run", 1: "runs"}, default=0) for name in WEEKDAYS])
    first, last = _days(table, "start_date"), _days(table, "end_date")
    table.faults.raise_any()
    table.warn(last < first, lambda k: "end_date is before start_date, so the service has no regular days")
    row, weekday = np.nonzero(runs * (first <= last)[:, None])
    columns = {"id": table.text("service_id")[row], "weekday": weekday, "first": first[row], "last": last[row]}
    return pd.DataFrame(columns).drop_duplicates()


def _exceptions(table: FeedTable) -> pd.DataFrame:
    runs = table.choices("exception_type", {_ADDED: "runs", 2: "does not run"}, default=None) == _ADDED
    rows = pd.DataFrame({"id": table.text("service_id"), "day": _days(table, "date"), "runs": runs})
    table.faults.raise_any()
    is_contrary = (rows.duplicated(["id", "day"]) & ~rows.duplicated()).to_numpy()
    table.warn(is_contrary, lambda k: "an earlier row says the opposite of this service and date, and is overruled")
    return rows.drop_duplicates(["id", "day"], keep="last")


def _days(table: FeedTable, column: str) -> Ints:
    coded = table.coded(column)
    days: Ints = np.array([_day_in(text) for text in coded.texts], np.int64)[coded.codes]
    table.refuse(days == 0, column, "but must be a date as year, month and day, such as 20200205. Correct it.")
    return days


def _day_in(text: str) -> int:
    """0 if it is no date."""
    if match := _DATE.fullmatch(text):
        with suppress(ValueError):
            return datetime.date(*map(int, match.groups())).toordinal()
    return 0
