"""Place each stop of a table on the network: find each route's lines, the way that its stops go, and their nodes."""

import numpy as np
import pandas as pd

from emme_bridge.scenario.matching.direction_words import way_called
from emme_bridge.scenario.matching.directions import Course, RowOrder, find_courses
from emme_bridge.scenario.matching.feed_directions import FeedDirections
from emme_bridge.scenario.matching.feed_no_route import stations_of
from emme_bridge.scenario.matching.feed_route_lines import FeedCandidates, FeedLineFinder
from emme_bridge.scenario.matching.feed_stations import FeedStations
from emme_bridge.scenario.matching.gains import find_gains
from emme_bridge.scenario.matching.ids import StopIds, find_stop_ids
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import ALL_LINES, Headings, Placement
from emme_bridge.scenario.matching.no_route import place_without_route
from emme_bridge.scenario.matching.outcomes import Outcomes
from emme_bridge.scenario.matching.positions import find_positions
from emme_bridge.scenario.matching.route_lines import LineFinder, RouteLines
from emme_bridge.scenario.matching.route_names import RouteNames
from emme_bridge.scenario.matching.route_stops import choose_calls
from emme_bridge.scenario.matching.surroundings import Surroundings
from emme_bridge.scenario.matching.weak_matches import warn_of_weak_matches
from emme_bridge.scenario.matching.whole_routes import place_whole_route
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import FileSettings
from formats.arrays import Ints
from formats.errors import BadValue, Notes, shown

_NOTHING_SAID = Headings()
_MIN_SHARED = 2  # stations, which tell whether two lines run the same way
_CLEAR = 0.8  # Of two routes that fit one line, the better keeps it if the other has less than this share of its fit.


def place_stops(
    stops: pd.DataFrame,
    network: Network,
    lookup: Lookup,
    settings: FileSettings,
    file: str,
    notes: Notes,
    headings: Headings = _NOTHING_SAID,
) -> Placement:
    """`stops` is as matching/model.py describes it. A stop that finds no place is no error, and gets a reason."""
    around = Surroundings(stops, network, find_positions(stops, network, settings, file, notes))
    if around.positions.fault:
        notes.warn(f"{file}: {around.positions.fault}")
    placement = _Placer(around, lookup, headings, file, notes).placement()
    warn_of_weak_matches(placement, around, file, notes)
    return placement


class _Placer:
    def __init__(self, around: Surroundings, lookup: Lookup, headings: Headings, file: str, notes: Notes) -> None:
        table, feed = around.table, around.feed
        self.table = table
        self.around = around
        self.lookup = lookup
        self.file = file
        self.notes = notes
        self.line_names = LineNames(around.line_names, notes)
        self.route_names: RouteNames | FeedCandidates
        self.finder: LineFinder | FeedLineFinder
        self.feed_directions = None
        if feed:
            self.route_names = FeedCandidates(table.titles, feed, self.line_names, lookup)
            self.ids = self._stop_ids(headings)
            self.finder = FeedLineFinder(self.route_names, self.ids, around, feed)
            self.feed_directions = FeedDirections(around, file, notes, are_the_feeds=headings.has_feed_directions)
        else:
            self.route_names = RouteNames(table.titles, around.network, self.line_names, lookup, file)
            self.ids = self._stop_ids(headings)
            self.finder = LineFinder(table, self.route_names, self.line_names, self.ids, around, file, notes)
        self.row_order = RowOrder()
        self.outcomes = Outcomes(table, self.ids, around)

    def _stop_ids(self, headings: Headings) -> StopIds:
        candidates = self.route_names.candidates
        on_route = {route: self.around.itineraries.nodes_of(found.likely_lines) for route, found in candidates.items()}
        return find_stop_ids(list(map(on_route.get, self.table.route)), self.lookup, self.around, headings)

    def placement(self) -> Placement:
        taken = set(self.route_names.taken)
        unnamed = []
        longest_first = sorted(self.table.by_route.items(), key=lambda item: -len(item[1]))  # for `row_order`
        for route, stops in longest_first:
            if not route and self.around.feed:
                self._place_at_stations(stops, self.around.feed)
            elif not route:
                place_without_route(stops, self.ids, self.around, self.outcomes)
            elif not self._place_as_named(route, stops):
                directions = len(set(self.table.direction[stops]))
                try:
                    found = self.finder.by_name(route, self._at_stops(stops), directions=directions)
                except BadValue as error:
                    self.outcomes.refuse(stops, str(error))
                    continue
                if found:
                    found = self._with_branches(route, found, taken)
                    taken.update(found.lines)
                    self._place_route(route, found)
                else:
                    unnamed.append(route)
        self._place_by_fit(unnamed, taken)
        return self.outcomes.placement()

    def _with_branches(self, route: str, found: RouteLines, taken: set[int]) -> RouteLines:
        if not isinstance(self.finder, FeedLineFinder):
            return found
        whole = self.finder.with_branches(found, taken)
        if added := [line for line in whole.lines if line not in found.lines]:
            self.notes.warn(
                f"{self.file}: route {shown(route)} is taken to include the feed's route {self.around.called(added)}, "
                "as it has that route's stops too. If it does not, add a lookup table of route_id and line.",
                topic=f"{self.file} branches",
            )
        return whole

    def _place_at_stations(self, stops: Ints, feed: FeedStations) -> None:
        """A railway with one corridor has no need of routes, and its table may still have directions."""
        found = stations_of(stops, self.ids, self.around, feed, self.outcomes, self.file, self.notes)
        directions = set(self.table.direction[stops])
        if directions != {""}:
            lines = sorted({line for known in found.values() for node in known.nodes for line in feed.lines_at[node]})
            if "" not in directions and self._place_along_corridor(np.array(list(found), np.int64), lines):
                return
            self.notes.doubt(
                f"{self.file}: has directions but no route, and they cannot be told on the feed. So each stop's count "
                'is taken as of all its lines. If it is of one route, say so in a [[counts]] block: route = "NAME".'
            )
        for stop, known in found.items():
            self.outcomes.place(stop, [(ALL_LINES, node) for node in known.nodes], known.how)

    def _place_along_corridor(self, stops: Ints, lines: list[int]) -> bool:
        """False, with nothing placed, unless the lines share a way, and each direction's can be told."""
        paths = [set(self.around.itineraries.station[list(self.around.itineraries.nodes_of([k]))]) for k in lines]
        longest = max(paths, key=len, default=set())
        if not paths or any(len(path & longest) < _MIN_SHARED for path in paths):
            return False
        gains = find_gains(stops, lines, self.ids, self.around)
        courses = find_courses(gains, {}, self.row_order, self.around, self.feed_directions)
        if not all(course.way for course in courses):
            return False
        self.outcomes.add(choose_calls(courses, gains, self.around), gains, lines)
        return True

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
        used = taken.union(*(found.lines for found in fitted.values()))
        for route, found in fitted.items():
            if isinstance(self.finder, FeedLineFinder) and self.finder.is_of_other_mode(found, used):
                self.outcomes.refuse(self.table.by_route[route], self.finder.no_route(route))
                continue
            names = self.around.called(found.lines)
            rivals = [other for other in fitted.values() if other is not found and set(other.lines) & set(found.lines)]
            if any(other.fit >= _CLEAR * found.fit for other in rivals):
                self.outcomes.refuse(
                    self.table.by_route[route],
                    f"route {shown(route)} fits {names}, but so does another. Add a lookup table of route_id and line.",
                )
                continue
            self._warn_of_fit(route, names)
            self._place_route(route, found)

    def _warn_of_fit(self, route: str, names: str) -> None:
        if self.around.feed:
            lack = f"is not found in the feed by its name, and is taken as route {names}"
        else:
            lack = f"has no line of its name, and is taken as {names}"
        self.notes.warn(
            f"{self.file}: route {shown(route)} {lack}, which its stops follow. "
            "Other routes may be likewise: see matches.csv.",
            topic=f"{self.file} routes by fit",
        )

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
            courses = find_courses(found.gains, lines_of, self.row_order, self.around, self.feed_directions)
            choice = choose_calls(courses, found.gains, self.around)
            self.outcomes.add(choice, found.gains, found.lines)
            self._warn_of_contrary_names(route, courses, found)
            self._warn_of_no_direction(route, courses, found, are_stations=choice.are_stations)
        if wholes := {stop: table.direction[stop] for stop in stops[table.is_whole_route[stops]].tolist()}:
            place_whole_route(
                wholes,
                found,
                lines_of=lines_of,
                courses=courses,
                around=self.around,
                feed=self.feed_directions,
                outcomes=self.outcomes,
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
