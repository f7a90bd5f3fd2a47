"""The stations of a feed, as a table of counts sees them. A node is a position in the network's nodes.

A station is a parent with its platforms, or else the stops of one name that lie close together.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.scenario.matching.spelling import COMPASS, KINDS_OF_STREET, every_word, normalised, words_of
from emme_bridge.scenario.network.model import Network, Timetable
from formats.arrays import Flags, Floats, Ints

ROAD_MODES = frozenset(("bus", "coach", "trolleybus"))
ONE_PLACE = 500.0  # metres. Stops of one name are one place within this, and two places beyond it.
_ACROSS_THE_STREET = 300.0  # metres, between the stops of one name that make a station
_SIDE = re.compile(r"\((?:\w{1,2}|north|south|east|west)\)", re.I)  # of a platform: Gish (N), Gish (1)
_MIN_BRANDED = 6  # stations of a mode, to tell that most of them have one word
_BRANDED_SHARE = 0.6


class Context(NamedTuple):
    """The words by which a table may tell a station from another of its name."""

    own: frozenset[str]
    routes: frozenset[str]
    ends: frozenset[str]  # of the places that its lines go to


class FeedStations:
    def __init__(self, network: Network, timetable: Timetable, points: Floats) -> None:
        """`points` is [node, 2], in metres."""
        self.timetable = timetable
        self._network = network
        self._points = points
        self._contexts: dict[int, Context] = {}
        stops = timetable.stops
        numbers = network.nodes["node"].to_numpy()
        self.stop_nodes: Ints = np.searchsorted(numbers, stops["node"])  # by row of the timetable's stops
        # By line:
        self.route_of: Ints = network.lines["route"].to_numpy(np.int64)
        self.headsigns: list[str] = network.lines["headsign"].tolist()
        self.direction_names: list[str] = network.lines["direction_name"].tolist()
        self._descriptions: list[str] = network.lines["description"].tolist()

        # By node. A station has the number of its first node.
        self.station: Ints = np.arange(len(numbers))
        self.has_parent: Flags = np.zeros(len(numbers), bool)
        self.has_parent[self.stop_nodes] = stops["station"] != stops["id"]
        first = pd.Series(self.stop_nodes).groupby(stops["station_index"].to_numpy()).transform("min")
        self.station[self.stop_nodes] = first
        self._join_namesakes()

        self.nodes: dict[int, list[int]] = {}  # by station
        self.names: dict[int, list[str]] = {}  # by station: its own, and those of its platforms
        rows = zip(self.stop_nodes.tolist(), stops["station_name"].tolist(), stops["name"].tolist(), strict=True)
        for node, station_name, name in rows:
            station = int(self.station[node])
            self.nodes.setdefault(station, []).append(node)
            names = self.names.setdefault(station, [station_name or name])
            if name not in names and any(len(word) > 2 and not word.isdigit() for word in words_of(name)):
                names.append(name)  # Platform 2 names no place.

    def _join_namesakes(self) -> None:
        found: dict[str, list[int]] = {}
        for node, name in zip(self.stop_nodes.tolist(), self.timetable.stops["name"].tolist(), strict=True):
            if name and not self.has_parent[node]:
                earlier = found.setdefault(normalised(_SIDE.sub("", name)), [])
                for other in earlier:
                    if math.dist(self._points[node], self._points[other]) <= _ACROSS_THE_STREET:
                        self.station[node] = other
                        break
                else:
                    earlier.append(node)

    @property
    def when(self) -> str:
        """For a message: on 2020-02-05, 07:00 to 09:00."""
        day, period = self.timetable.day, self.timetable.period
        return f"on {day}" if period.start is None else f"on {day}, {period.text}"

    def is_closed(self, text: str) -> bool:
        """Whether it is the id or the name of a stop at which trips call only at other times."""
        return text in self._idle or normalised(text) in self._idle

    @cached_property
    def _idle(self) -> set[str]:
        timetable = self.timetable
        if timetable.has_own_zones:
            return set()
        running = set(timetable.stops[["id", "shown_id", "code", "station", "station_code"]].to_numpy().ravel())
        return {*timetable.zone_by_id, *map(normalised, timetable.idle_zones.names)} - running - {""}

    def has_name(self, name: str) -> bool:
        """Whether any station in use has it."""
        return normalised(name) in self._spellings

    @cached_property
    def _spellings(self) -> set[str]:
        return {normalised(name) for names in self.names.values() for name in names}

    def name_of(self, nodes: Iterable[int]) -> str:
        return " + ".join(dict.fromkeys(self.names[station][0] for station in self.of(nodes)))

    def route_name(self, route: int) -> str:
        return str(self.timetable.routes["label"].iat[route])

    def of(self, nodes: Iterable[int]) -> list[int]:
        """Their stations."""
        stations = dict.fromkeys(self.station[list(nodes)].tolist())
        return [station for station in stations if station in self.nodes]

    def platforms(self, stations: Iterable[int]) -> list[int]:
        return [node for station in stations for node in self.nodes[station]]

    def metres_to(self, station: int, point: Floats) -> float:
        return min(math.dist(self._points[node], point) for node in self.nodes[station])

    def are_one_place(self, stations: Iterable[int]) -> bool:
        first, *others = stations
        return all(self.metres_to(other, self._points[first]) <= ONE_PLACE for other in others)

    @cached_property
    def lines_at(self) -> dict[int, set[int]]:
        """By node."""
        segments, numbers = self._network.segments, self._network.nodes["node"].to_numpy()
        lines: dict[int, set[int]] = {node: set() for node in self.stop_nodes.tolist()}
        for end in ("inode", "jnode"):
            nodes = np.searchsorted(numbers, segments[end]).tolist()
            for node, line in zip(nodes, segments["line_index"].tolist(), strict=True):
                lines.setdefault(node, set()).add(line)
        return lines

    def routes_at(self, station: int) -> set[int]:
        return {int(self.route_of[line]) for node in self.nodes[station] for line in self.lines_at[node]}

    @cached_property
    def modes_at(self) -> dict[int, set[str]]:
        """By node."""
        modes = self.timetable.routes["mode"].to_numpy()[self.route_of].tolist()
        return {node: {modes[line] for line in lines} for node, lines in self.lines_at.items()}

    @cached_property
    def is_platform(self) -> Flags:
        """By node: whether a position near it stands for its whole station. A bus stop is one side of a street."""
        flags = self.has_parent.copy()
        flags[[node for node, modes in self.modes_at.items() if modes - ROAD_MODES]] = True
        return flags

    @cached_property
    def brand_words(self) -> frozenset[str]:
        """Those that most stations of a mode have, such as the name of the railway."""
        by_mode: dict[str, set[int]] = {}
        for node in self.stop_nodes.tolist():
            for mode in self.modes_at[node] - ROAD_MODES:
                by_mode.setdefault(mode, set()).add(int(self.station[node]))
        found = set()
        for stations in by_mode.values():
            endings = Counter(word for station in stations for word in words_of(self.names[station][0])[1:])
            least = max(_BRANDED_SHARE * len(stations), _MIN_BRANDED)
            found |= {word for word, number in endings.items() if number >= least and word.isalpha()}
        return frozenset(found - KINDS_OF_STREET - COMPASS)

    @cached_property
    def route_words(self) -> list[frozenset[str]]:
        """By route: those of its short name, and of a long name that does not tell its ends."""
        routes = self.timetable.routes
        pairs = zip(routes["short_name"].tolist(), routes["long_name"].tolist(), strict=True)
        return [every_word(short) | every_word(long if len(every_word(long)) <= 2 else "") for short, long in pairs]

    def context(self, station: int) -> Context:
        if station not in self._contexts:
            routes = self.routes_at(station)
            lines = sorted({line for node in self.nodes[station] for line in self.lines_at[node]})
            ends = [texts[line] for texts in (self.headsigns, self._descriptions) for line in lines]
            ends += [*self.timetable.routes["long_name"].to_numpy()[sorted(routes)]]
            self._contexts[station] = Context(
                own=frozenset().union(*map(every_word, self.names[station])),
                routes=frozenset().union(*(self.route_words[route] for route in routes)),
                ends=frozenset().union(*map(every_word, ends)),
            )
        return self._contexts[station]
