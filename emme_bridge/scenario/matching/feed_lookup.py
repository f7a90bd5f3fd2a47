"""A feed's own names for its stops and routes, by which lookup tables and counts in our own form may call them."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from emme_bridge.scenario.matching.feed_route_names import FeedRouteNames
from emme_bridge.scenario.matching.feed_stations import FeedStations
from emme_bridge.scenario.matching.positions import flattened
from emme_bridge.scenario.network.model import Network, Timetable
from formats.errors import BadValue, listed, shown, suggestion


class NotRunning(BadValue):
    """The feed has the stop or the route, or may have, but the network of this date and period does not."""


class FeedLookup:
    """Nothing is guessed here: a stop goes by its id, its code or its very name."""

    def __init__(self, network: Network, timetable: Timetable) -> None:
        self._network = network
        self._timetable = timetable
        self._numbers = network.nodes["node"].to_numpy()
        self._lines: dict[str, list[str]] = {name: [name] for name in network.lines["line"]}

    @cached_property
    def stations(self) -> FeedStations:
        degrees = self._network.nodes[["x", "y"]].to_numpy(float)
        return FeedStations(self._network, self._timetable, flattened(degrees, float(np.nan_to_num(degrees[0, 0]))))

    @cached_property
    def stop_names(self) -> dict[int, str]:
        """By a node's number."""
        stops = self._timetable.stops
        names = stops["station_name"].where(stops["station_name"] != "", stops["shown_id"])
        return dict(zip(stops["node"].tolist(), names.tolist(), strict=True))

    @cached_property
    def stop_ids(self) -> dict[int, str]:
        """By a node's number, as the outputs show them."""
        stops = self._timetable.stops
        return dict(zip(stops["node"].tolist(), stops["shown_id"].tolist(), strict=True))

    def nodes(self, text: str, *, may_be_number: bool = True) -> list[int]:
        """The numbers of a stop's nodes. Raises BadValue unless it is one place at which lines call."""
        for index in self._indexes:
            if nodes := index.get(text) or index.get(_unpadded(text)):
                return self._of_one_place(text, nodes)
        if may_be_number and text.isdecimal() and int(text[:20]) in self.stop_names:
            return [int(text)]
        feed = self.stations
        if nodes := self._by_name.get(text.casefold()):
            return self._of_one_place(text, nodes)
        if feed.is_closed(text) or (may_be_number and self._is_like_a_node(text)):
            raise NotRunning(f"no trip calls at stop {shown(text)} {feed.when}. Check [gtfs] date and the period.")
        hint = "" if text.isdecimal() else suggestion(text, self.stop_names.values())
        fault = NotRunning if self._timetable.has_own_zones else BadValue  # Only stations as zones tell of the others.
        raise fault(f"no stop at which a trip calls {feed.when} has the id, code or name {shown(text)}.{hint}")

    def _is_like_a_node(self, text: str) -> bool:
        """The numbers of all a feed's stops have as many digits, and start alike."""
        number = str(next(iter(self.stop_names)))
        return text.isdecimal() and len(text) == len(number) and text[0] == number[0]

    def lines(self, text: str) -> list[str]:
        """The names of a route's lines, or of the one line that is so named. Raises BadValue if none runs."""
        if text not in self._lines:
            self._lines[text] = self._lines_of_route(text)
        return self._lines[text]

    def _lines_of_route(self, text: str) -> list[str]:
        routes, lines = self._timetable.routes, self._network.lines
        guesses = self._route_names.guesses({text: ""})[text]
        if not guesses:
            hint = "" if text.isdecimal() else suggestion(text, filter(None, [*routes["short_name"], *routes["id"]]))
            raise BadValue(f"the feed has no route {shown(text)}.{hint} Give its route_id or its short name.")
        own = lines[lines["route"].isin(guesses[0])]
        if own.empty:
            raise NotRunning(
                f"the feed has route {shown(text)}, but none of its trips runs {self.stations.when}. "
                "Check [gtfs] date and the period."
            )
        agencies = routes["agency"].iloc[own["route"].unique()].unique()
        if len(agencies) > 1:
            raise BadValue(
                f"{listed(map(shown, agencies))} each have a route {shown(text)}. "
                f"Give its long name, or its lines, which are among {listed(own['line'])}."
            )
        return list(own["line"])

    @cached_property
    def _route_names(self) -> FeedRouteNames:
        return FeedRouteNames(self._timetable.routes)

    @cached_property
    def _indexes(self) -> list[dict[str, list[int]]]:
        """An id goes before a code, and either as it is written before one whose zeros a spreadsheet has dropped."""
        stops, nodes = self._timetable.stops, self.stations.stop_nodes.tolist()
        written = [
            [pair for column in columns for pair in zip(stops[column].tolist(), nodes, strict=True)]
            for columns in (("station", "id", "shown_id"), ("station_code", "code"))
        ]
        unpadded = [[(_unpadded(text), node) for text, node in pairs] for pairs in written]
        return [_index(pairs) for pairs in written + unpadded]

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        feed = self.stations
        names = ((name, station) for station, own in feed.names.items() for name in own)
        return _index((name.casefold(), node) for name, station in names for node in feed.nodes[station])

    def _of_one_place(self, text: str, nodes: list[int]) -> list[int]:
        if not self.stations.are_one_place(self.stations.of(nodes)):
            stops = self._timetable.stops
            ids = stops["shown_id"][stops["node"].isin(self._numbers[nodes])]
            raise BadValue(f"several stops far apart are called {shown(text)}. Give one of the ids {listed(ids)}.")
        numbers: list[int] = self._numbers[nodes].tolist()
        return numbers


def _unpadded(text: str) -> str:
    """Marked, so that it is not taken for an id as written."""
    return f"\n{text.lstrip('0')}" if text.isdecimal() else ""


def _index(pairs: Iterable[tuple[str, int]]) -> dict[str, list[int]]:
    index: dict[str, dict[int, None]] = {}
    for text, node in pairs:
        if text:
            index.setdefault(text, {})[node] = None
    return {text: list(nodes) for text, nodes in index.items()}
