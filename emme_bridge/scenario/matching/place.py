"""Place each stop of a table on the network: find each route's lines, the way that its stops go, and their nodes."""

from collections import Counter

import numpy as np
import pandas as pd

from emme_bridge.scenario.matching.direction_words import way_called
from emme_bridge.scenario.matching.directions import Course, RowOrder, find_courses
from emme_bridge.scenario.matching.ids import find_stop_ids
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import BY_NAME, Placement
from emme_bridge.scenario.matching.spelling import normalised
from emme_bridge.scenario.matching.no_route import place_without_route
from emme_bridge.scenario.matching.outcomes import Outcomes
from emme_bridge.scenario.matching.positions import find_positions
from emme_bridge.scenario.matching.route_lines import LineFinder, RouteLines
from emme_bridge.scenario.matching.route_names import RouteNames
from emme_bridge.scenario.matching.route_stops import choose_calls
from emme_bridge.scenario.matching.stop_table import StopTable
from emme_bridge.scenario.matching.surroundings import Surroundings
from emme_bridge.scenario.matching.whole_routes import place_whole_route
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import FileSettings
from formats.arrays import Ints
from formats.errors import BadValue, Notes, listed, shown


def place_stops(
    stops: pd.DataFrame, network: Network, lookup: Lookup, settings: FileSettings, file: str, notes: Notes
) -> Placement:
    """`stops` is as matching/model.py describes it. A stop that finds no place is no error, and gets a reason."""
    around = Surroundings(stops, network, find_positions(stops, network, settings, file, notes))
    if around.positions.fault:
        notes.warn(f"{file}: {around.positions.fault}")
    placement = _Placer(StopTable(stops), around, lookup, file, notes).placement()
    _warn_of_near_names(placement, around, file, notes)
    return placement


def _warn_of_near_names(placement: Placement, around: Surroundings, file: str, notes: Notes) -> None:
    """Kennington is one letter from Kensington. With no position to bear it out, only the planner can tell."""
    by_name_alone = (placement.stops["how"] == BY_NAME) & placement.stops["metres"].isna()
    places = placement.places[by_name_alone.to_numpy()[placement.places["stop"]]].drop_duplicates("stop")
    pairs = {}
    for stop, node in zip(places["stop"], np.searchsorted(around.itineraries.numbers, places["node"]), strict=True):
        name, known = around.names[stop], around.node_names.get(int(node), [])
        if known and normalised(name) not in map(normalised, known):
            pairs[name] = f"{shown(name)} as {shown(known[0])}"
    if pairs:
        notes.warn(f"{file}: these stops are taken for nodes with a like name: {listed(pairs.values())}. Check them.")


class _Placer:
    def __init__(self, table: StopTable, around: Surroundings, lookup: Lookup, file: str, notes: Notes) -> None:
        self.table = table
        self.around = around
        self.lookup = lookup
        self.file = file
        self.notes = notes
        self.line_names = LineNames(around.line_names, notes)
        self.route_names = RouteNames(table.titles, around.network, self.line_names, lookup, file)
        candidates = self.route_names.candidates
        on_route = {route: around.itineraries.nodes_of(found.likely_lines) for route, found in candidates.items()}
        self.ids = find_stop_ids(table.id.tolist(), list(map(on_route.get, table.route)), lookup, around)
        self.finder = LineFinder(table, self.route_names, self.line_names, self.ids, around, file, notes)
        self.row_order = RowOrder()
        self.outcomes = Outcomes(table, self.ids, around)

    def placement(self) -> Placement:
        taken = set(self.route_names.taken)
        unnamed = []
        longest_first = sorted(self.table.by_route.items(), key=lambda item: -len(item[1]))  # for `row_order`
        for route, stops in longest_first:
            if not route:
                place_without_route(stops, self.ids, self.around, self.outcomes)
            elif not self._place_as_named(route, stops):
                directions = len(set(self.table.direction[stops]))
                try:
                    found = self.finder.by_name(route, self._at_stops(stops), directions=directions)
                except BadValue as error:
                    self.outcomes.refuse(stops, str(error))
                    continue
                if found:
                    taken.update(found.lines)
                    self._place_route(route, found)
                else:
                    unnamed.append(route)
        self._place_by_fit(unnamed, taken)
        return self.outcomes.placement()

    def _at_stops(self, stops: Ints) -> Ints:
        return stops[~self.table.is_whole_route[stops]]

    def _place_as_named(self, route: str, stops: Ints) -> bool:
        """A row that only names its lines and its node means just those, as in a table of counts. True if all do."""
        lines = self.route_names.candidates[route].sure
        plain = stops[self.table.has_only_id[stops]] if lines else stops[:0]
        numbered = self.table.id[plain[np.isfinite(self.table.sequence[plain])]]
        if len(set(numbered)) < len(numbered):
            return False  # Their sequence tells one visit from another.
        pairs = [(stop, node) for stop in plain.tolist() for node in self.ids.nodes.get(stop, ())]
        placed = set()
        for line in lines if pairs else ():
            nodes = self.around.itineraries.nodes_of([line])
            on_line = [pair for pair in pairs if pair[1] in nodes]
            self.outcomes.place_by_id(on_line, line)
            placed.update([stop for stop, _ in on_line])
        return len(placed) == len(stops)

    def _place_by_fit(self, routes: list[str], taken: set[int]) -> None:
        fitted = {}
        for route in routes:
            stops = self.table.by_route[route]
            try:
                fitted[route] = self.finder.by_fit(route, self._at_stops(stops), taken)
            except BadValue as error:
                self.outcomes.refuse(stops, str(error))
        claims = Counter(line for found in fitted.values() for line in found.lines)
        for route, found in fitted.items():
            names = listed(self.around.line_names[line] for line in found.lines)
            if any(claims[line] > 1 for line in found.lines):
                self.outcomes.refuse(
                    self.table.by_route[route],
                    f"route {shown(route)} fits {names}, but so does another. Add a lookup table of route_id and line.",
                )
                continue
            self.notes.warn(
                f"{self.file}: route {shown(route)} has no line of its name, and is taken as {names}, which its stops "
                "follow. Other routes may be likewise: see matches.csv.",
                topic=f"{self.file} routes by fit",
            )
            self._place_route(route, found)

    def _place_route(self, route: str, found: RouteLines) -> None:
        table, stops = self.table, self.table.by_route[route]
        lines_of = {}
        for direction in set(table.direction[stops]):
            if names := self.lookup.directions.get((route, direction.casefold())):
                lines_of[direction] = [self.line_names.index[name] for name in names]

        courses: list[Course] = []
        if not len(found.gains.calls):
            self.outcomes.refuse(stops, f"the lines of route {shown(route)} stop nowhere. Check their itineraries.")
        elif len(found.gains.stops):
            courses = find_courses(found.gains, lines_of, table, self.row_order, self.around)
            choice = choose_calls(courses, found.gains, self.around)
            self.outcomes.add(choice, found.gains, found.lines)
            self._warn_of_contrary_names(route, courses, found)
            self._warn_of_no_direction(route, courses, found, are_stations=choice.are_stations)
        if wholes := {stop: table.direction[stop] for stop in stops[table.is_whole_route[stops]].tolist()}:
            place_whole_route(
                wholes, found, lines_of=lines_of, courses=courses, around=self.around, outcomes=self.outcomes
            )

    def _warn_of_contrary_names(self, route: str, courses: list[Course], found: RouteLines) -> None:
        for course in courses:
            direction = course.run.direction
            is_ordered = course.taken is not None and course.way in (1, -1) and found.gains.calls.runs_both_ways
            if is_ordered and way_called(direction, found.gains.calls, self.around) == -(course.way or 0):
                self.notes.warn(
                    f"{self.file}: the stops of route {shown(route)}, direction {shown(direction)}, are in the "
                    "order of the opposite direction, and are taken to be of that. Check their sequence.",
                    topic=f"{self.file} contrary directions",
                )

    def _warn_of_no_direction(self, route: str, courses: list[Course], found: RouteLines, are_stations: bool) -> None:
        """One row for each stop may be of one direction, or of both."""
        ways = {course.way for course in courses if not course.run.direction}
        if are_stations:
            meaning = "both directions. If they are of one, add a direction and a sequence"
        elif ways in ({1}, {-1}) and found.gains.calls.runs_both_ways:
            meaning = "the one direction that their sequence follows. If they are of both, remove the sequence"
        else:
            return
        self.notes.warn(
            f"{self.file}: the rows of route {shown(route)} have no direction, and are taken to be of {meaning}.",
            topic=f"{self.file} {meaning}",
        )
