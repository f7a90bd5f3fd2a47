"""Place the stops that have no route on a feed's stations. They are of all lines, of the modes that the table is of."""

from collections import Counter

import numpy as np

from emme_bridge.scenario.matching.feed_stations import ROAD_MODES, FeedStations
from emme_bridge.scenario.matching.feed_stops import find_stations
from emme_bridge.scenario.matching.ids import StopIds
from emme_bridge.scenario.matching.model import BY_LOOKUP, BY_NAME, BY_POSITION, BY_SIMILAR_NAME, Known
from emme_bridge.scenario.matching.no_route import LONE_REACH
from emme_bridge.scenario.matching.outcomes import Outcomes
from emme_bridge.scenario.matching.route_stops import Lack
from emme_bridge.scenario.matching.spelling import normalised
from emme_bridge.scenario.matching.station_names import Named
from emme_bridge.scenario.matching.surroundings import FAR, Surroundings
from formats.arrays import Ints
from formats.errors import Notes, listed

_MIN_OFF_ROAD = 0.6  # A table is of stations, and not of bus stops, if this share of its stops are found among those.
# A position is a station's if that is at most so many times as far as the nearest bus stop, and so many metres more.
_FURTHER = 3.0
_LEEWAY = 30.0
_AT_A_CORNER = 200.0  # metres from a station to the bus stops of the corner that it is named after
_MIN_STOPS = 5  # Fewer do not show which modes a table is of.
_MIN_SOLE = 0.1  # A mode is one of the table's if it alone serves this share of the table's stops that it serves.


def stations_of(
    stops: Ints, ids: StopIds, around: Surroundings, feed: FeedStations, outcomes: Outcomes, file: str, notes: Notes
) -> dict[int, Known]:
    """By stop, the platforms that it is of. One that has none is given its reason in `outcomes`."""
    finder = _StationFinder(stops, ids, around, feed)
    found = finder.found()
    left_out = _other_modes({stop: found[stop] for stop in finder.with_no_mode if stop in found}, feed)
    dropped: set[str] = set()
    for stop in stops.tolist():
        if stop not in found:
            outcomes.refuse(stop, finder.why_not(stop) or outcomes.why_unknown(stop, None, finder.metres[stop]))
            continue
        nodes, how = found[stop]
        if how != BY_LOOKUP and not around.table.mode[stop]:
            other_modes = left_out | (ROAD_MODES if finder.is_off_road and stop not in ids.nodes else set())
            kept = [node for node in nodes if feed.modes_at[node] - other_modes] or nodes
            dropped.update(mode for node in nodes if node not in kept for mode in feed.modes_at[node])
            nodes = kept
        found[stop] = Known(nodes, how)
    if dropped:
        notes.warn(
            f"{file}: its counts are taken not to include the {listed(sorted(dropped))} stops at the same stations, "
            "as it has no rows for that mode's other stops. If they do, give the table a column mode, with all."
        )
    return dict(sorted(found.items()))


class _StationFinder:
    def __init__(self, stops: Ints, ids: StopIds, around: Surroundings, feed: FeedStations) -> None:
        self._stops = stops
        self._ids = ids
        self._around = around
        self._feed = feed
        self._unsettled: set[int] = set()
        self.with_no_mode: list[int] = [stop for stop in stops.tolist() if not around.table.mode[stop]]
        self.is_off_road = False
        metres, _ = around.nearest_served(around.positions.stops[stops])
        self.metres = dict(zip(stops.tolist(), metres.tolist(), strict=True))  # to the nearest stop of any line

    def why_not(self, stop: int) -> Lack | None:
        return Lack.SEVERAL_NODES if stop in self._unsettled else None

    def found(self) -> dict[int, Known]:
        """A bus stop often has a station's very name. So a table of stations is matched among the stations first."""
        feed = self._feed
        modes = feed.timetable.routes["mode"].to_numpy()[feed.route_of]
        lines = list(range(len(modes)))
        off_road = [line for line in lines if modes[line] not in ROAD_MODES]
        if 0 < len(off_road) < len(lines):
            found = self._among(off_road)
            self.is_off_road = len(found) >= _MIN_OFF_ROAD * len(self._stops)
            if self.is_off_road:
                found |= self._by_corners(off_road, found)
                return self._at_bus_stations(lines, found) | found
        found = self._among(lines)
        return found | self._by_corners(lines, found) if off_road == lines else found

    def _by_corners(self, lines: list[int], found: dict[int, Known]) -> dict[int, Known]:
        """Of the stations called Mill, Mill/Oak is the one by the bus stop at that corner."""
        around, feed = self._around, self._feed
        lost = [stop for stop in self._stops.tolist() if stop not in found and stop not in self._ids.nodes]
        corners = [stop for stop in lost if "&" in normalised(around.names[stop])]
        if not corners:
            return {}
        taken = feed.of(node for known in found.values() for node in known.nodes)
        free = set(feed.of(around.itineraries.nodes_of(lines))).difference(taken)
        claims: dict[int, list[int]] = {}
        for stop in corners:
            points = around.stops_called(around.names[stop])
            near = free.intersection(feed.of(around.served_within(points, _AT_A_CORNER)))
            metres = {own: feed.metres_to(own, points.mean(axis=0)) for own in near if around.is_named_like(stop, own)}
            if metres:
                claims.setdefault(min(metres, key=metres.__getitem__), []).append(stop)
        sole = {station: stops[0] for station, stops in claims.items() if len(stops) == 1}
        return {stop: Known(feed.platforms([station]), BY_SIMILAR_NAME) for station, stop in sole.items()}

    def _at_bus_stations(self, lines: list[int], found: dict[int, Known]) -> dict[int, Known]:
        """A table of stations may have a few of a busway. A closed station is not the bus stop outside it."""
        if len(found) == len(self._stops):
            return {}
        feed = self._feed
        taken = {node for known in found.values() for node in known.nodes}
        others = {stop: known for stop, known in self._among(lines).items() if stop not in found}
        return {
            stop: known
            for stop, known in others.items()
            if stop in self._ids.nodes
            or self._around.table.mode[stop]
            or (known.how == BY_NAME and feed.has_parent[known.nodes].all() and taken.isdisjoint(known.nodes))
        }

    def _among(self, lines: list[int]) -> dict[int, Known]:
        around, feed, stops = self._around, self._feed, self._stops
        served = around.itineraries.nodes_of(lines)
        named = find_stations(stops, lines, self._ids, around, feed)
        distances, nearest = around.nearest_of(np.array(sorted(served)), around.positions.stops[stops])
        found = {}
        for stop, metres, node in zip(stops.tolist(), distances.tolist(), nearest.tolist(), strict=True):
            if stop in self._ids.nodes:
                if not served.isdisjoint(self._ids.nodes[stop]):
                    nodes = [own for own in self._ids.nodes[stop] if own in around.itineraries.passed]
                    found[stop] = Known(nodes, self._ids.how[stop])
                continue
            row = self._near_its_position(stop, named[stop]) if stop in named else None
            is_at_a_stop = metres <= min(LONE_REACH, _FURTHER * self.metres[stop] + _LEEWAY)
            if is_at_a_stop and (row is None or (row.how != BY_NAME and feed.station[node] not in row.stations)):
                found[stop] = Known(feed.platforms(feed.of([node])) if feed.is_platform[node] else [node], BY_POSITION)
            elif row and row.is_settled:
                found[stop] = Known(feed.platforms(row.stations), row.how)
            elif row:
                self._unsettled.add(stop)
        return found

    def _near_its_position(self, stop: int, row: Named) -> Named | None:
        """Its position, if it has one, chooses among namesakes."""
        point = self._around.positions.stops[stop]
        metres = [self._feed.metres_to(station, point) for station in row.stations]
        if not np.isfinite(metres).all():
            return row
        most = FAR if row.is_settled else min(min(metres) + LONE_REACH, FAR)
        near = tuple(station for station, own in zip(row.stations, metres, strict=True) if own <= most)
        return Named(near, row.how, is_settled=True) if near else None


def _other_modes(found: dict[int, Known], feed: FeedStations) -> set[str]:
    """Those that call at the table's stations, but whose own stations it lacks."""
    modes = [set().union(*(feed.modes_at[node] for node in known.nodes)) for known in found.values()]
    if len(modes) < _MIN_STOPS:
        return set()
    serving = Counter(mode for own in modes for mode in own)
    others: set[str] = set()
    for mode in sorted(serving, key=lambda mode: (serving[mode], mode not in ROAD_MODES, mode)):
        sole = sum(own - others == {mode} for own in modes)
        if sole < _MIN_SOLE * serving[mode] and not _has_all_its_stations(mode, found, feed):
            others.add(mode)
    return others


def _has_all_its_stations(mode: str, found: dict[int, Known], feed: FeedStations) -> bool:
    """A short line may have no station to itself."""
    counted = {node for known in found.values() for node in known.nodes}
    return mode not in ROAD_MODES and all(node in counted for node, own in feed.modes_at.items() if mode in own)
