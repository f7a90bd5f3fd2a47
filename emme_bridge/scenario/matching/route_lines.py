"""Which lines a route is: of those that its name allows, the ones that its stops bear out."""

from dataclasses import dataclass

import numpy as np

from emme_bridge.scenario.matching.gains import Gains, find_gains
from emme_bridge.scenario.matching.ids import StopIds
from emme_bridge.scenario.matching.model import BY_POSITION
from emme_bridge.scenario.matching.route_names import Kin, RouteNames, stem
from emme_bridge.scenario.matching.stop_table import StopTable
from emme_bridge.scenario.matching.surroundings import REACH, Surroundings
from emme_bridge.scenario.network.line_names import LineNames
from formats.arrays import Ints
from formats.errors import BadValue, Notes, listed, shown

_MIN_STOPS = 3  # Fewer can neither bear a name out nor find a line.
_MIN_SHARE = 0.5  # of the stops that must fit lines found by name
_CLOSE_SHARE = 0.8  # of the stops, and of a line's calls, where the name does not help
_CLEAR = 0.9  # The best fit is clear if the next has less than this share of it.
_REMEDY = "Add a lookup table of route_id and line."


@dataclass(frozen=True)
class RouteLines:
    lines: list[int]
    how: str
    gains: Gains
    fit: float = 1.0  # Of several routes that are found to be one line, one that fits clearly best keeps it.


@dataclass
class LineFinder:
    table: StopTable
    route_names: RouteNames
    line_names: LineNames
    ids: StopIds
    around: Surroundings
    file: str
    notes: Notes

    def by_name(self, route: str, stops: Ints, *, directions: int) -> RouteLines | None:
        """None if its name says nothing, or its stops belie it. Raises BadValue if it could be several."""
        candidates = self.route_names.candidates[route]
        if candidates.sure:
            found = self._with_gains(stops, candidates.sure, candidates.how)
            # Line 10 may have a line 10r for its way back.
            others = [kin.line for guess in candidates.guesses for kin in guess if kin.is_ordinary]
            others = [line for line in others if self._stem(line) == self._stem(found.lines[0])]
            if others and directions > 1 and not found.gains.calls.runs_both_ways:
                return self._with_gains(stops, candidates.sure + others, candidates.how)
            return found
        for guess in candidates.guesses:
            found = self._with_gains(stops, [kin.line for kin in guess], candidates.how)
            if _is_belied(found.gains):
                continue
            lines = self._without_strangers(route, self._of_one_prefix(route, guess, found.gains), found.gains)
            return found if lines == found.lines else self._with_gains(stops, lines, candidates.how)
        return None

    def by_fit(self, route: str, stops: Ints, taken: set[int]) -> RouteLines:
        """Among the lines that no other route has. Raises BadValue unless it is clear."""
        gains = find_gains(stops, sorted(self._lines_near(stops) - taken), self.ids, self.around)
        directions = self.table.direction[stops]
        groups = [gains.testable & (directions == direction) for direction in dict.fromkeys(directions)]
        fits: dict[int, float] = {}
        for line, span in gains.calls.spans.items():
            best = gains.gain[:, span].max(axis=1)
            if _share_of_calls(gains, line) >= _CLOSE_SHARE:
                for rows in groups:
                    if rows.sum() >= _MIN_STOPS and (best[rows] > 0).mean() >= _CLOSE_SHARE:
                        fits[line] = max(fits.get(line, 0.0), best[rows].mean() * _share_of_calls(gains, line))
        if not fits:
            raise BadValue(self._no_line(route))

        legs = find_gains(stops, list(fits), self.ids, self.around).calls.legs
        stems = set()
        for way in {leg.way for leg in legs}:
            own = {leg.line: fits[leg.line] for leg in legs if leg.way == way}
            rivals = [line for line, fit in own.items() if fit >= _CLEAR * max(own.values())]
            if len({self._stem(line) for line in rivals}) > 1:
                raise BadValue(f"the stops of route {shown(route)} fit lines {self._listed(rivals)} alike. {_REMEDY}")
            stems.add(self._stem(rivals[0]))
        kin = [line for line in gains.calls.spans if self._stem(line) in stems]
        return self._with_gains(stops, [k for k in kin if _share_of_calls(gains, k) >= _CLOSE_SHARE], BY_POSITION)

    def _with_gains(self, stops: Ints, lines: list[int], how: str) -> RouteLines:
        return RouteLines(lines, how, find_gains(stops, lines, self.ids, self.around))

    def _stem(self, line: int) -> tuple[str, str]:
        return stem(self.around.line_names[line])

    def _listed(self, lines: list[int]) -> str:
        return listed(self.around.line_names[line] for line in lines)

    def _no_line(self, route: str) -> str:
        if lines := sorted(self.route_names.candidates[route].likely_lines):
            return f"the stops of route {shown(route)} do not lie along {self._listed(lines)}. {_REMEDY}"
        return self.line_names.unknown_line_message(route)

    def _of_one_prefix(self, route: str, kins: list[Kin], gains: Gains) -> list[Kin]:
        """B10 or T10: the one that the stops fit, or else the one that the table's other routes are like."""
        prefixes = list(dict.fromkeys(kin.prefix for kin in kins))
        if len(prefixes) == 1:
            return kins
        fits = {}
        for prefix in prefixes:
            own = np.isin(gains.calls.line, [kin.line for kin in kins if kin.prefix == prefix])
            fits[prefix] = gains.gain[:, own].max(axis=1, initial=0).sum()
        prefixes = [prefix for prefix in prefixes if fits[prefix] >= _CLEAR * max(fits.values())]
        usual = [prefix for prefix in prefixes if self.route_names.usual_prefixes[prefix]] or prefixes
        if len(usual) > 1 and "" not in usual:
            lines = [kin.line for kin in kins if kin.prefix in usual]
            raise BadValue(f"route {shown(route)} could be any of the lines {self._listed(lines)}. {_REMEDY}")
        return [kin for kin in kins if kin.prefix == min(usual)]

    def _without_strangers(self, route: str, kins: list[Kin], gains: Gains) -> list[int]:
        """10X is of route 10 if the table has no route 10X, and that line stops where route 10 does."""
        doubtful = [kin.line for kin in kins if not kin.is_ordinary]
        if len(doubtful) == len(kins):
            return doubtful
        strangers = []
        if gains.gain.any():
            strangers = [line for line in doubtful if _share_of_calls(gains, line) < _CLOSE_SHARE]
        if kept := [line for line in doubtful if line not in strangers]:
            self.notes.warn(
                f"{self.file}: route {shown(route)} is taken to include {self._listed(kept)}, as the table has no "
                "route of that name. Other routes may be likewise. If that is wrong, add a lookup table.",
                topic=f"{self.file} variants of routes",
            )
        return [kin.line for kin in kins if kin.line not in strangers]

    def _lines_near(self, stops: Ints) -> set[int]:
        """Those that stop mostly at the nodes of these stops, or near them."""
        nodes = [node for stop in stops.tolist() for node in self.ids.nodes.get(stop, [])]
        nodes += self.around.served_within(self.around.positions.stops[stops], REACH)
        itineraries = self.around.itineraries
        is_near = np.zeros(len(itineraries.numbers), bool)
        is_near[nodes] = True
        near = np.bincount(itineraries.line, is_near[itineraries.node] & itineraries.stops)
        calls = np.bincount(itineraries.line, itineraries.stops)
        return set(np.flatnonzero((near > 0) & (near >= _CLOSE_SHARE * calls)).tolist())


def _share_of_calls(gains: Gains, line: int) -> float:
    """Of a line's calls, those that a stop is at or near."""
    if line not in gains.calls.spans:
        return 0.0
    span = gains.calls.spans[line]
    return float(((gains.gain[:, span] > 0) | (gains.metres[:, span] <= REACH)).any(axis=0).mean())


def _is_belied(gains: Gains) -> bool:
    """A network may have only a part of a route, and a table only some of its stops."""
    fitting = gains.gain[gains.testable].sum(axis=1) > 0
    if len(fitting) < _MIN_STOPS or fitting.mean() >= _MIN_SHARE:
        return False
    return all(_share_of_calls(gains, line) < _CLOSE_SHARE for line in gains.calls.spans)
