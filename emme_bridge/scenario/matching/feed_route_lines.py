"""Which of a feed's routes a table's route is: of those that its name allows, the ones that its stops bear out."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emme_bridge.scenario.matching.feed_route_names import FeedRouteNames
from emme_bridge.scenario.matching.feed_stations import ROAD_MODES, FeedStations
from emme_bridge.scenario.matching.gains import find_gains
from emme_bridge.scenario.matching.ids import StopIds
from emme_bridge.scenario.matching.itineraries import RouteCalls
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import BY_ID, BY_LOOKUP, BY_NAME, BY_ORDER, BY_POSITION
from emme_bridge.scenario.matching.name_index import NameIndex
from emme_bridge.scenario.matching.route_lines import RouteLines
from emme_bridge.scenario.matching.route_names import Candidates, Kin
from emme_bridge.scenario.matching.surroundings import Surroundings
from emme_bridge.scenario.network.line_names import LineNames
from formats.arrays import Flags, Ints
from formats.errors import BadValue, listed, shown, suggestion

_MIN_STOPS = 3  # Fewer can neither bear a name out nor find a route.
_MIN_SHARE = 0.5  # of the stops that must fit a route, and of its stations that they must reach
_WHOLE = 0.8  # A further route is a branch, or the way back, if the stops reach this share of its stations.
_MIN_BRANCH = 2  # stations of its own
_BETTER = 0.2  # of the stops. A less likely name must fit so many more.
_CLEAR = 0.9  # The best fit is clear if the next has less than this share of it.
_SAMPLE = 24  # stops, by which the routes that are worth trying are found
_LIKEST = 3  # stations, for each of their names
_TRIED = 8  # routes
_FEW_VOTES = 0.25  # of the best route's. A branch has more, and a route that only crosses has fewer.
_NEAR = 100.0  # metres from a stop, within which a route is worth trying
_REMEDY = "Add a lookup table of route_id and line, with the feed's route as line."


class FeedCandidates:
    """What RouteNames is to another network."""

    def __init__(self, titles: dict[str, str], feed: FeedStations, names: LineNames, lookup: Lookup) -> None:
        self.lines_of: dict[int, list[int]] = {}  # by route, of those that run
        for line, own in enumerate(feed.route_of.tolist()):
            self.lines_of.setdefault(own, []).append(line)
        route_names = FeedRouteNames(feed.timetable.routes)
        self.guesses = route_names.guesses(titles)
        self.without_titles = route_names.guesses(dict.fromkeys(titles, ""))
        self.taken = {names.index[name] for named in lookup.routes.values() for name in named}
        self.candidates: dict[str, Candidates] = {}
        for route, guesses in self.guesses.items():
            if route in lookup.routes:
                self.candidates[route] = Candidates([names.index[name] for name in lookup.routes[route]], BY_LOOKUP, [])
            elif route in names.index and self.lines(guesses[0] if guesses else []) in ([], [names.index[route]]):
                self.candidates[route] = Candidates([names.index[route]], BY_ID, [])
            else:
                kins = [[Kin(line) for line in self.lines(guess)] for guess in guesses]
                self.candidates[route] = Candidates([], BY_NAME, kins)

    def lines(self, routes: Iterable[int]) -> list[int]:
        return [line for route in routes for line in self.lines_of.get(route, [])]


class _Fit(NamedTuple):
    routes: list[int]
    found: RouteLines
    fitting: Flags  # by stop
    tested: int  # stops, of which something is known
    stations: int  # that they reach
    reached: float  # the share of the routes' stations

    @property
    def share(self) -> float:
        return float(self.fitting.sum() / max(self.tested, 1))

    @property
    def is_belied(self) -> bool:
        """A feed may run only a part of a route in the period, and a table have only some of its stops."""
        return self.tested >= _MIN_STOPS and self.share < _MIN_SHARE and self.reached < _WHOLE


class FeedLineFinder:
    def __init__(self, names: FeedCandidates, ids: StopIds, around: Surroundings, feed: FeedStations) -> None:
        self._names = names
        self._ids = ids
        self._around = around
        self._feed = feed
        self._routes = feed.timetable.routes

    def by_name(self, route: str, stops: Ints, *, directions: int) -> RouteLines | None:
        """None if its name says nothing, its stops belie it, or it does not run. Raises BadValue if it is unclear."""
        candidates, guesses = self._names.candidates[route], self._names.guesses[route]
        if candidates.sure:
            return RouteLines(
                candidates.sure, candidates.how, find_gains(stops, candidates.sure, self._ids, self._around)
            )
        is_idle = bool(guesses) and not self._names.lines(guesses[0])
        best = None
        for guess in guesses:
            running = [own for own in guess if own in self._names.lines_of]
            if not running or (best and (best.share + _BETTER > 1 or best.tested < _MIN_STOPS)):
                continue
            fit = self._of_one_agency(route, running, stops)
            is_borne_out = fit.tested >= _MIN_STOPS and fit.share >= _WHOLE
            is_thin = fit.tested >= _MIN_STOPS > fit.stations and not is_borne_out
            if is_thin and guess not in self._names.without_titles[route]:
                continue  # A place in its title, and a stop or two, may be any route's.
            if not fit.is_belied and (is_borne_out or not is_idle) and (not best or fit.share >= best.share + _BETTER):
                best = fit
        return best.found if best else None

    def with_branches(self, found: RouteLines, taken: set[int]) -> RouteLines:
        """A table may count under one route what the feed has as two. The other is one that no other route has."""
        stops, fitting = found.gains.stops, found.gains.gain.any(axis=1)
        routes = list(dict.fromkeys(self._feed.route_of[found.lines].tolist()))
        # A route that its name does not find may yet be of the other.
        if found.how != BY_NAME or (~fitting).sum() < _MIN_BRANCH or not all(self._names.guesses.values()):
            return found
        branches = []
        for own in self._routes_near(stops[~fitting], taken | self._named_lines | set(found.lines)):
            if self._on_road[own] == self._on_road[routes[0]]:
                fit = self._fit([own], stops)
                gains = fit.found.gains
                stations = set(gains.calls.station[gains.gain[fit.fitting & ~fitting].argmax(axis=1)].tolist())
                if fit.reached >= _WHOLE and len(stations) >= _MIN_BRANCH:
                    branches.append(own)
                    fitting = fitting | fit.fitting
        return self._fit(routes + branches, stops).found if branches else found

    @cached_property
    def _named_lines(self) -> set[int]:
        return {line for own in self._names.candidates.values() for line in own.likely_lines}

    def _of_one_agency(self, route: str, routes: list[int], stops: Ints) -> _Fit:
        """Several agencies, or a tram and a bus, may each have a route 1."""
        groups: dict[tuple[str, str], list[int]] = {}
        for own in routes:
            groups.setdefault((self._routes["agency"].iat[own], self._routes["mode"].iat[own]), []).append(own)
        if len(groups) == 1:
            return self._fit(routes, stops)
        shares = {kind: self._fit(own, stops).share for kind, own in groups.items()}
        kinds = [kind for kind, share in shares.items() if share >= _CLEAR * max(shares.values())]
        kinds = [kind for kind in kinds if kind in self._usual_kinds] or kinds
        if len({agency for agency, _ in kinds}) > 1:
            names = listed(f"the {mode} of {shown(agency)}" for agency, mode in kinds)
            raise BadValue(f"route {shown(route)} could be {names}. {_REMEDY}")
        return self._fit([own for kind in kinds for own in groups[kind]], stops)

    @cached_property
    def _usual_kinds(self) -> set[tuple[str, str]]:
        """The agencies and modes of the table's routes that can be of only one."""
        kinds = list(zip(self._routes["agency"], self._routes["mode"], strict=True))
        likeliest = ({kinds[own] for own in guesses[0]} for guesses in self._names.guesses.values() if guesses)
        return {kind for own in likeliest if len(own) == 1 for kind in own}

    def _fit(self, routes: list[int], stops: Ints, how: str = BY_NAME) -> _Fit:
        lines = self._names.lines(routes)
        gains = find_gains(stops, lines, self._ids, self._around)
        is_by_order = np.array([gains.how.get(stop) == BY_ORDER for stop in stops.tolist()], bool)
        has_name = np.array([bool(self._around.names[stop]) for stop in stops.tolist()], bool)
        fits = (gains.gain > 0) & ~is_by_order[:, None]
        stations = gains.calls.station
        number = len(set(stations[fits.any(axis=0)].tolist()))
        reached = number / max(len(set(stations.tolist())), 1)
        tested = int((gains.testable | has_name).sum())
        return _Fit(routes, RouteLines(lines, how, gains), fits.any(axis=1), tested, stations=number, reached=reached)

    def by_fit(self, route: str, stops: Ints, taken: set[int]) -> RouteLines:
        """Among the routes that no other has. Raises BadValue unless it is clear."""
        fits = [self._fit([own], stops) for own in self._routes_near(stops, taken)]
        fits = [fit for fit in fits if fit.stations >= _MIN_STOPS and fit.reached >= _MIN_SHARE]
        fits.sort(key=lambda fit: -fit.share * fit.reached)
        chosen = fits[:1]
        for fit in fits[1:]:
            new_stops = fit.fitting & ~np.logical_or.reduce([own.fitting for own in chosen])
            if fit.reached >= _WHOLE and (new_stops.sum() >= _MIN_STOPS or self._is_way_back(fit, chosen)):
                chosen.append(fit)
            elif fit.share * fit.reached >= _CLEAR * fits[0].share * fits[0].reached and len(chosen) == 1:
                names = listed(self._feed.route_name(own.routes[0]) for own in (fits[0], fit))
                raise BadValue(f"the stops of route {shown(route)} fit the routes {names} alike. {_REMEDY}")
        whole = self._fit([own for fit in chosen for own in fit.routes], stops, BY_POSITION) if chosen else None
        if whole is None or whole.share < _MIN_SHARE:
            raise BadValue(self.no_route(route))
        return RouteLines(whole.found.lines, BY_POSITION, whole.found.gains, fit=whole.share * whole.reached)

    def is_of_other_mode(self, found: RouteLines, others: set[int]) -> bool:
        """In a table of railways, a closed line is not the bus that runs its way. `others` are the table's lines."""
        routes = set(self._feed.route_of[list(others.difference(found.lines))].tolist())
        is_bus = self._on_road[self._feed.route_of[found.lines]].all()
        return bool(is_bus and len(routes) > 1 and not self._on_road[list(routes)].any() and found.fit < _WHOLE)

    @cached_property
    def _on_road(self) -> Flags:
        """By route."""
        return self._routes["mode"].isin(ROAD_MODES).to_numpy()

    def _is_way_back(self, fit: _Fit, chosen: list[_Fit]) -> bool:
        """Some feeds make a route of each direction."""
        if any(own.found.gains.calls.runs_both_ways for own in (fit, *chosen)):
            return False
        lines = [line for own in (fit, *chosen) for line in own.found.lines]
        return (
            len(chosen) == 1
            and RouteCalls(lines, self._around.itineraries, self._around.positions.nodes).runs_both_ways
        )

    def _routes_near(self, stops: Ints, taken: set[int]) -> list[int]:
        """Those that the most of a sample of these stops may be on."""
        feed, around = self._feed, self._around
        votes: Counter[int] = Counter()
        for stop in stops[:: len(stops) // _SAMPLE + 1].tolist():
            nodes = self._ids.nodes.get(stop) or around.served_within(around.positions.stops[[stop]], _NEAR)
            name = around.names[stop]
            stations = feed.of(nodes) or self._index.with_words_of(name) + self._index.near(name)[:_LIKEST]
            votes.update({own for station in stations for own in feed.routes_at(station)})
        free = [own for own, _ in votes.most_common() if taken.isdisjoint(self._names.lines_of[own])]
        return [own for own in free[:_TRIED] if votes[own] >= _FEW_VOTES * votes[free[0]]]

    @cached_property
    def _index(self) -> NameIndex:
        return NameIndex(self._feed.names)

    def no_route(self, route: str) -> str:
        guesses = self._names.guesses[route]
        if guesses and not self._names.lines(guesses[0]):
            return (
                f"the feed has route {shown(route)}, but none of its trips runs {self._feed.when}. "
                "Check [gtfs] date and the period, or leave the route out."
            )
        if guesses:
            names = listed(dict.fromkeys(map(self._feed.route_name, guesses[0])))
            return (
                f"too few stops of route {shown(route)} are those of the feed's route {names}, {self._feed.when}. "
                f"Is the feed of the table's time? {_REMEDY}"
            )
        known = filter(None, (*self._routes["short_name"], *self._routes["long_name"]))
        hint = "" if any(map(str.isdigit, route)) else suggestion(route, known)
        return f"the feed has no route {shown(route)}, and none that its stops fit.{hint} {_REMEDY}"
