"""trips.txt, and frequencies.txt, by which one of its trips stands for many."""

import numpy as np
import pandas as pd

from formats import size_limits
from formats.errors import InputError, shown
from formats.gtfs.calendar import Calendar
from formats.gtfs.clock import DAY, NO_TIME
from formats.gtfs.files import FeedFiles
from formats.gtfs.routes import OTHER_MODE
from formats.gtfs.table import NOWHERE, FeedTable, has_rows


def read_trips(files: FeedFiles, routes: pd.DataFrame, calendar: Calendar) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The trips, and the routes with a row for any that only the trips name.

    A trip has id, direction_id, headsign and row; route, a position; and service, a position or NOWHERE.
    """
    needed = ["route_id", "service_id", "trip_id"]
    table = FeedTable(files.required("trips.txt"), needed, ["direction_id", "trip_headsign"])
    if not len(table):
        raise InputError(f"{table.name}: has no trips. Download or copy the feed again.")
    table.keep_one_row_for_each("trip_id")

    route_ids, service_ids = table.text("route_id"), table.text("service_id")
    is_new = table.positions_in("route_id", routes["id"]) == NOWHERE
    table.warn(is_new, lambda k: f"route {shown(route_ids[k])} is not in routes.txt, so it goes by its id alone")
    if is_new.any():
        new = pd.DataFrame({"id": pd.unique(route_ids[is_new]), "mode": OTHER_MODE}, dtype=object)
        routes = pd.concat([routes, new.reindex(columns=routes.columns, fill_value="")], ignore_index=True)
    service = table.positions_in("service_id", calendar.services)
    table.warn(service == NOWHERE, lambda k: f"service {shown(service_ids[k])} is in no calendar, so it never runs")

    direction = table.coded("direction_id").mapped(lambda text: text.removesuffix(".0"))
    texts = {"id": table.text("trip_id"), "direction_id": direction.cells, "headsign": table.text("trip_headsign")}
    route = table.positions_in("route_id", routes["id"])
    return pd.DataFrame(texts, dtype=object).assign(row=table.rows, route=route, service=service), routes


def read_frequencies(files: FeedFiles, trips: pd.DataFrame) -> pd.DataFrame:
    """A row for each departure: trip, a position; and start, in seconds."""
    source = files.files.get("frequencies.txt")
    if not source or not has_rows(source):
        return pd.DataFrame({"trip": np.zeros(0, np.int64), "start": np.zeros(0, np.int64)})
    table = FeedTable(source, ["trip_id", "start_time", "end_time", "headway_secs"])
    start, end, headway = table.seconds("start_time"), table.seconds("end_time"), table.numbers("headway_secs")
    for column, seconds in (("start_time", start), ("end_time", end)):
        table.refuse(seconds == NO_TIME, column, "but every row needs one. Fill it in, or remove the row.")
    is_too_short = (headway < 1) | table.is_blank("headway_secs")
    table.refuse(is_too_short, "headway_secs", "but must be the seconds between trips, such as 600. Correct it.")
    table.faults.raise_any()

    trip, ids = table.positions_in("trip_id", trips["id"]), table.text("trip_id")
    table.warn(trip == NOWHERE, lambda k: f"trip {shown(ids[k])} is not in trips.txt, so the row is left out")
    table.warn(end < start, lambda k: "end_time is before start_time, and is taken to be of the next day")
    span = np.where(end < start, end + DAY, end) - start
    departures = np.maximum(np.ceil(span / headway), 1).astype(np.int64) * (trip != NOWHERE)
    size_limits.require(table.name, int(departures.sum()), size_limits.MAX_DEPARTURES, "departures")
    row = np.repeat(np.arange(len(table)), departures)
    turn = np.arange(len(row)) - (np.cumsum(departures) - departures)[row]
    starts = pd.DataFrame({"trip": trip[row], "start": (start[row] + turn * headway[row]).astype(np.int64)})
    return starts.drop_duplicates()
