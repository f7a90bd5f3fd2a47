"""Feeds whose stops have names, and tables placed on them, for the tests of placing on a feed."""

import csv
import io
from dataclasses import dataclass
from typing import NamedTuple

from emme_bridge.scenario.counts.read import read_counts
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.read import open_folder
from emme_bridge.scenario.request import Request
from formats.errors import Notes
from tests.support.feeds import CALENDAR, KM, SETTINGS, STOP_TIMES, clock, scenario

TRAM, SUBWAY, RAIL, BUS = 0, 1, 2, 3
LENIENT = f"{SETTINGS}|[files]|max_unmatched = 1.0"


class Route(NamedTuple):
    """Each path is its stations, parted by commas. What follows a # tells namesakes apart, and is not in the feed."""

    id: str
    paths: list[str]
    short: str = ""
    long: str = ""
    type: int = SUBWAY
    line_id: str = ""
    directions: str = "01"  # 0 runs along a path, and 1 against it
    service: str = "week"


def stop_id(station, route, direction):
    """Such as Mill#2/0, and Mill/bus0 for a bus. A parent is Mill#2."""
    return f"{station}/{'bus' * (route.type == BUS)}{direction}"


def _text(header, rows):
    out = io.StringIO()
    csv.writer(out, lineterminator="|").writerows([header.split(","), *rows])
    return out.getvalue().removesuffix("|")


def named_feed(*routes, parents=True, platform="{name}", codes=False, **files):
    """Each path runs east, with its new stations 1 km apart, and 3 km north of the last. Platforms are 20 m apart."""
    places, stops, trips, calls = {}, {}, [], []
    paths = [(route, path.split(", ")) for route in routes for path in route.paths]
    for north, (route, path) in enumerate(paths):
        for east, station in enumerate(path):
            places.setdefault(station, (3 * north * KM, 30 + east * KM))
        for direction in route.directions:
            along = path[::-1] if direction == "1" else path
            trips.append((route.id, route.service, f"t{len(trips)}", direction, along[-1].split("#")[0]))
            for k, station in enumerate(along):
                (lat, lon), name, own = places[station], station.split("#")[0], stop_id(station, route, direction)
                if parents:
                    stops[station] = (station, "", name, lat, lon, "", 1)
                code = stops[own][1] if own in stops else 500 + len(stops) if codes else ""
                called = platform.format(name=name, side=("Eastbound", "Westbound")[int(direction)])
                stops[own] = (own, code, called, lat + int(direction) * 0.02 * KM, lon, station * parents, 0)
                calls.append((trips[-1][2], clock(420 + 2 * k), clock(420 + 2 * k), own, k))
    return {
        "stops": _text("stop_id,stop_code,stop_name,stop_lat,stop_lon,parent_station,location_type", stops.values()),
        "routes": _text(
            "route_id,route_short_name,route_long_name,route_type,line_id",
            [(route.id, route.short, route.long, route.type, route.line_id) for route in routes],
        ),
        "trips": _text("route_id,service_id,trip_id,direction_id,trip_headsign", trips),
        "stop_times": _text(STOP_TIMES, calls),
        "calendar": f"{CALENDAR}|week,1,1,1,1,1,0,0,20240301,20240331|sunday,0,0,0,0,0,0,1,20240301,20240331",
    } | files


@dataclass
class Read:
    network: object
    counts: object
    warnings: list[str]

    def _by_stop(self, text_of):
        places = self.counts.matches.places
        texts = [set() for _ in range(len(self.counts.matches.stops))]
        for of, line, node in zip(places["of"], places["line"], places["inode"], strict=True):
            texts[of].add(text_of(line, node))
        return [" ".join(sorted(own)) for own in texts]

    @property
    def stops(self):
        """By the table's stop, the ids of the platforms that it went to."""
        ids = self.network.timetable.stops.set_index("node")["shown_id"]
        return self._by_stop(lambda line, node: ids[node])

    @property
    def stations(self):
        ids = self.network.timetable.stops.set_index("node")["id"]
        return self._by_stop(lambda line, node: ids[node].rsplit("/", 1)[0])

    @property
    def routes(self):
        """By the table's stop, its routes and directions, such as Red:0."""
        lines, ids = self.network.lines.set_index("line"), self.network.timetable.routes["id"]
        return self._by_stop(lambda line, node: f"{ids[lines['route'][line]]}:{lines['direction_id'][line]}")

    @property
    def how(self):
        return self.counts.matches.stops["how"].tolist()

    @property
    def why(self):
        return self.counts.matches.stops["why"].tolist()

    def warned(self, words):
        return any(words in warning for warning in self.warnings)


def read(folder, texts, table=None, settings=LENIENT, **files):
    if table:
        files["riders_csv"] = table
    scenario(folder, texts, demand=None, settings=settings, **files)
    return read_folder(folder)


def read_folder(folder):
    notes = Notes()
    opened, chosen = open_folder(Request(folder), notes)
    network = read_network(opened, chosen, notes)
    return Read(network, read_counts(opened, chosen, network, []), notes.warnings)


def at_stations(*names):
    return "|".join(["station,entries", *(f'"{name}",100' for name in names)])
