"""The sample of a GTFS feed: a made-up town with a tram and three bus routes, and its operator's ons and offs."""

from dataclasses import dataclass
from itertools import pairwise
from math import cos, dist, radians
from pathlib import Path

import numpy as np
import pandas as pd

from emme_bridge.experiments.export import write_table, write_text
from emme_bridge.experiments.riders import real_loads
from emme_bridge.pipeline.prepare import prepare_assignment
from emme_bridge.results.segments import segment_table
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from formats.tables.clock import clock_text

_ORIGIN = (-97.0, 49.0)  # longitude and latitude of the town's centre
_KM_IN_A_DEGREE = 111.195
_PLACES = {  # by id: name, km east and north, homes, and jobs
    "WES": ("Westgate", -6.0, 0.6, 9, 1),
    "ELM": ("Elm Park", -4.4, 0.2, 6, 1),
    "STA": ("Saint Anne's", -2.9, 0.3, 5, 2),
    "MKT": ("Market Square", -1.3, 0.0, 3, 7),
    "CEN": ("Central", 0.0, 0.0, 2, 14),
    "RIV": ("Riverside", 1.5, -0.4, 4, 4),
    "UNI": ("University", 3.2, -0.2, 2, 11),
    "AIR": ("Airport", 5.8, -1.2, 1, 4),
    "101": ("North Avenue & 9th Street", 0.4, 4.6, 7, 1),
    "102": ("North Avenue & 5th Street", 0.2, 3.1, 5, 1),
    "103": ("General Hospital", 0.1, 1.6, 2, 7),
    "104": ("Harbour Road", -0.2, -1.5, 4, 2),
    "105": ("South Beach", -0.6, -3.2, 6, 1),
    "201": ("Mount Pleasant", -4.1, 3.4, 7, 1),
    "202": ("Orchard Lane", -2.6, 2.1, 5, 1),
    "203": ("Market Square North", -1.3, 0.2, 2, 3),
    "301": ("Science Park", 2.6, 1.9, 1, 6),
    "302": ("East Hill", 4.3, 2.4, 6, 1),
}
_AS_THE_TABLE_SPELLS = {"Saint Anne's": "St Annes", "Avenue": "Av", " & ": "/", "Street": "St", "Mount": "Mt"}
_AS_THE_TABLE_SPELLS |= {"Square": "Sq", "Road": "Rd", "Lane": "Ln"}
_SERVICE_HOURS = (6, 9)
_PERIOD = ['period_start = "07:00"', "period_minutes = 120", "", "[gtfs]", "date = 2025-03-05"]
_WEIGHTS = ["", "[assignment]", "wait_weight = 2", "walk_weight = 2", "boarding_minutes = 4"]
_TRIPS = 6000
_HALVING_KM = 5.0  # Trips halve with each so many.
_SCATTER = 0.3  # of each cell about the gravity model, as a standard deviation of logs
_DAYS = 20  # of which the table has the mean
_CHANGE_SECONDS = 180  # between the tram and the buses at Central


@dataclass(frozen=True)
class _Route:
    id: str
    short_name: str
    long_name: str
    type: int
    places: str
    headway: int
    km_per_minute: float
    directions: tuple[str, str]

    def stops(self, direction: int) -> list[str]:
        """The tram has a platform for each direction, and the buses have one bay at a station."""
        places = self.places.split()[:: -1 if direction else 1]
        ending = f"-{direction + 1}" if self.type == 0 else "-bus"
        return [place if place.isdigit() else place + ending for place in places]


_ROUTES = (
    _Route("T", "Tram", "Westgate - Airport", 0, "WES ELM STA MKT CEN RIV UNI AIR", 10, 0.55, ("East", "West")),
    _Route("r10", "10", "North Avenue - South Beach", 3, "101 102 103 CEN 104 105", 15, 0.35, ("South", "North")),
    _Route("r20", "20", "Mount Pleasant - Market Square", 3, "201 202 203", 20, 0.35, ("In", "Out")),
    _Route("r30", "30", "Hospital - University", 3, "103 301 302 UNI", 20, 0.35, ("East", "West")),
)


def write_feed_sample(folder: Path) -> None:
    stops = _stops()
    for name, table in {"stops": stops, **_timetable()}.items():
        write_table(folder / "gtfs" / f"{name}.txt", table)
    texts = {
        "agency": [
            "agency_name,agency_url,agency_timezone",
            "Sample Town Transit,https://example.org,America/Winnipeg",
        ],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            "weekday,1,1,1,1,1,0,0,20250106,20250627",
        ],
        "transfers": ["from_stop_id,to_stop_id,transfer_type,min_transfer_time", f"CEN,CEN,2,{_CHANGE_SECONDS}"],
    }
    for name, lines in texts.items():
        write_text(folder / "gtfs" / f"{name}.txt", lines)

    write_text(folder / "emme-bridge.toml", [*_PERIOD, *_WEIGHTS])
    write_table(folder / "ridership.csv", _ridership(folder))
    block = ["[[counts]]", 'file = "ridership.csv"', 'where = { Period = "AM" }']
    write_text(folder / "emme-bridge.toml", [*_PERIOD, *_WEIGHTS, "", "[adjustment]", "no_seed = true", "", *block])


def _place_of(stop: str) -> str:
    return stop.partition("-")[0]


def _km_between(stop: str, other: str) -> float:
    return dist(_PLACES[_place_of(stop)][1:3], _PLACES[_place_of(other)][1:3])


def _stops() -> pd.DataFrame:
    called = {stop for route in _ROUTES for direction in (0, 1) for stop in route.stops(direction)}
    rows = []
    for stop in sorted(called | set(_PLACES)):
        name, east, north, _, _ = _PLACES[_place_of(stop)]
        lat = _ORIGIN[1] + north / _KM_IN_A_DEGREE
        lon = _ORIGIN[0] + east / _KM_IN_A_DEGREE / cos(radians(_ORIGIN[1]))
        parent = _place_of(stop) if "-" in stop else ""
        rows.append((stop, name, round(lat, 5), round(lon, 5), int(stop not in called), parent))
    return pd.DataFrame(
        rows, columns=["stop_id", "stop_name", "stop_lat", "stop_lon", "location_type", "parent_station"]
    )


def _timetable() -> dict[str, pd.DataFrame]:
    trips, calls = [], []
    for route in _ROUTES:
        for direction in (0, 1):
            stops = route.stops(direction)
            rides = [round(_km_between(*pair) / route.km_per_minute) for pair in pairwise(stops)]
            for start in range(60 * _SERVICE_HOURS[0], 60 * _SERVICE_HOURS[1], route.headway):
                trip = f"{route.id}-{direction}-{start}"
                trips.append((route.id, "weekday", trip, direction))
                for sequence, (stop, minutes) in enumerate(zip(stops, np.cumsum([start, *rides]), strict=True), 1):
                    time = f"{clock_text(minutes)}:00"
                    calls.append((trip, time, time, stop, sequence))
    routes = [(route.id, route.short_name, route.long_name, route.type) for route in _ROUTES]
    return {
        "routes": pd.DataFrame(routes, columns=["route_id", "route_short_name", "route_long_name", "route_type"]),
        "trips": pd.DataFrame(trips, columns=["route_id", "service_id", "trip_id", "direction_id"]),
        "stop_times": pd.DataFrame(
            calls, columns=["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
        ),
    }


def true_trips() -> pd.DataFrame:
    """Of the morning, from homes to jobs."""
    rng = np.random.default_rng(3)
    pairs = [
        (origin, destination) for origin in _PLACES for destination in _PLACES if _km_between(origin, destination) > 1
    ]
    trips = np.array([_PLACES[i][3] * _PLACES[j][4] * 0.5 ** (_km_between(i, j) / _HALVING_KM) for i, j in pairs])
    trips *= rng.lognormal(0, _SCATTER, len(trips))
    return pd.DataFrame(pairs, columns=["origin", "destination"]).assign(trips=(_TRIPS * trips / trips.sum()).round(1))


def _ridership(folder: Path) -> pd.DataFrame:
    """The riders differ in their tastes, and go home in the afternoon."""
    rng = np.random.default_rng(4)
    morning = true_trips()
    homeward = morning.assign(origin=morning["destination"], destination=morning["origin"])
    rows = []
    for period, trips in {"AM": morning, "PM": homeward}.items():
        matrix = folder / "true.csv"
        write_table(matrix, trips)
        router = prepare_assignment(Request(folder, matrix=matrix), threads=1, progress=Progress())
        matrix.unlink()
        seed = router.scenario.demand.seed
        segments = segment_table(router.scenario, router.route(seed), real_loads("spread", router, seed, rng))
        for route in _ROUTES:
            for direction, way in enumerate(route.directions):
                own = segments[segments["line"] == f"{route.short_name}_{direction}a"]
                flows = np.array([[*own["boardings"], 0], [0, *own["alightings"]]]).round(3)
                for stop, ons, offs in zip(route.stops(direction), *rng.poisson(_DAYS * flows) / _DAYS, strict=True):
                    rows.append((route.short_name, way, period, _as_spelt(stop), round(ons, 1), round(offs, 1)))
    return pd.DataFrame(rows, columns=["Route", "Direction", "Period", "Stop Name", "Avg Ons", "Avg Offs"])


def _as_spelt(stop: str) -> str:
    name = _PLACES[_place_of(stop)][0] + (" Stn" if "-" in stop else "")
    for full, short in _AS_THE_TABLE_SPELLS.items():
        name = name.replace(full, short)
    return name.upper()
