"""stops.txt: stops, stations, and the entrances and other places that belong to those."""

import numpy as np
import pandas as pd

from formats.arrays import Flags, Floats, Ints
from formats.errors import shown
from formats.gtfs.files import FeedFiles
from formats.gtfs.table import NOWHERE, FeedTable

_KINDS = {0: "stop", 1: "station", 2: "entrance", 3: "node", 4: "boarding area"}
_MAX_PARENTS = 3  # A boarding area has a platform, and that a station. Some feeds group their stations too.
_MAX_DEGREES = {"stop_lat": 90, "stop_lon": 360}  # Some count longitude from 0, and some from -180.
_NULL_ISLAND = 0.01  # degrees from 0, 0, which stands for a position that is not known


def read_stops(files: FeedFiles) -> pd.DataFrame:
    """A row for each place of any kind: id, code, name; lon and lat, or NaN; row; and station, a position.

    A place with no parent is its own station.
    """
    optional = ["stop_code", "stop_name", "location_type", "parent_station"]
    table = FeedTable(files.required("stops.txt"), ["stop_id", "stop_lat", "stop_lon"], optional)
    table.keep_one_row_for_each("stop_id")
    texts = {ours: table.text(f"stop_{ours}") for ours in ("id", "code", "name")}
    stops = pd.DataFrame(texts, dtype=object)
    lon, lat = _degrees(table, "stop_lon"), _degrees(table, "stop_lat")
    is_station = table.choices("location_type", _KINDS, default=0) == 1
    station = _stations(table, table.positions_in("parent_station", stops["id"]), is_station)
    table.faults.raise_any()
    is_known = np.hypot(lon, lat) > _NULL_ISLAND
    return stops.assign(
        lon=np.where(is_known, lon, np.nan), lat=np.where(is_known, lat, np.nan), row=table.rows, station=station
    )


def _degrees(table: FeedTable, column: str) -> Floats:
    degrees = table.numbers(column, are_whole=False)
    remedy = "Give it in degrees, and check that stop_lat and stop_lon are not swapped."
    table.refuse(np.abs(degrees) > _MAX_DEGREES[column], column, f"which is not on the globe. {remedy}")
    return degrees


def _stations(table: FeedTable, parent: Ints, is_station: Flags) -> Ints:
    names = table.text("parent_station")
    table.warn(
        (parent == NOWHERE) & (names != "") & (names != "0"),
        lambda k: f"parent_station {shown(names[k])} has no row, so the stop is a station by itself",
    )
    station: Ints = np.arange(len(parent))
    parent = np.where((parent == NOWHERE) | is_station, station, parent)
    for _ in range(_MAX_PARENTS):
        station = parent[station]
    table.refuse(parent[station] != station, "parent_station", "whose parents lead to no station. Correct them.")
    return station
