"""Which way a direction runs on a feed, where its stops are in no order: by its riders, its name or its code."""

from collections import Counter

import numpy as np

from emme_bridge.scenario.matching.direction_words import way_called
from emme_bridge.scenario.matching.itineraries import RouteCalls
from emme_bridge.scenario.matching.surroundings import Surroundings
from formats.arrays import Floats, Ints
from formats.errors import Notes, shown

_MIN_STOPS = 3
_MIN_RIDERS = 20.0
_MIN_BALANCE = 0.6  # the lesser of a direction's ons and offs, over the greater
_MIN_RIDE = 0.05  # of the route's length, by which riders get off further along than they get on
_AT_AN_END = 0.02  # of the most at any stop: so few riders at the end of a line are as good as none
_MIN_WORD_VOTES = 3  # routes, to show that a word stands for a direction_id. One is enough for a number.
_MIN_AGREEING = 0.9


class FeedDirections:
    """It learns from each route which direction_id the table's directions stand for, if any."""

    def __init__(self, around: Surroundings, file: str, notes: Notes, *, are_the_feeds: bool) -> None:
        """`are_the_feeds` if the table says that its directions are direction_id."""
        self._around = around
        self._file = file
        self._notes = notes
        self._codes: list[str] = around.network.lines["direction_id"].tolist()
        self._votes: dict[str, Counter[str]] = {code: Counter([code]) for code in "01"} if are_the_feeds else {}

    def way_of(self, direction: str, stops: Ints, gain: Floats, calls: RouteCalls) -> int | None:
        """`gain` is [stop, call]."""
        by_riders, called = self._by_riders(stops, gain, calls), way_called(direction, calls, self._around)
        if by_riders and called == -by_riders:
            self._notes.warn(
                f"{self._file}: the riders of route {shown(self._around.table.route[stops[0]])}, direction "
                f"{shown(direction)}, get on and off as those of the opposite direction would, and are taken to be "
                "of that. Check that ons and offs are not swapped.",
                topic=f"{self._file} contrary riders",
            )
        return by_riders or called or self.way_coded(direction, calls)

    def way_coded(self, direction: str, calls: RouteCalls) -> int | None:
        votes = self._votes.get(direction, Counter())
        least = 1 if direction.isdecimal() else _MIN_WORD_VOTES
        for code, number in votes.items():
            if number >= max(least, _MIN_AGREEING * votes.total()):
                ways = {leg.way for leg in calls.legs if self._codes[leg.line] == code}
                if not ways and not calls.runs_both_ways and all(self._codes[line] for line in calls.spans):
                    return -1  # In the period, the route runs only the other way.
                return ways.pop() if len(ways) == 1 else None
        return None

    def learn(self, ways: dict[str, int | None], calls: RouteCalls) -> None:
        for direction, way in ways.items():
            codes = {self._codes[leg.line] for leg in calls.legs if leg.way == way}
            opposite = {self._codes[leg.line] for leg in calls.legs if leg.way != way}
            if len(codes) == 1 and opposite and codes.isdisjoint(opposite | {""}):
                self._votes.setdefault(direction, Counter()).update(codes)

    def _by_riders(self, stops: Ints, gain: Floats, calls: RouteCalls) -> int | None:
        """Riders get off further along than they get on. And nobody gets on where the lines end."""
        fits = gain.any(axis=1)
        if fits.sum() < _MIN_STOPS or any(map(calls.is_closed, calls.spans)) and len(calls.legs) == len(calls.spans):
            return None
        along = _along(calls)
        at = along[gain[fits].argmax(axis=1)]
        table = self._around.table
        ons, offs = table.ons[stops[fits]], table.offs[stops[fits]]
        fewer, more = sorted((np.nansum(ons), np.nansum(offs)))
        if fewer >= max(_MIN_BALANCE * more, _MIN_RIDERS):
            ride = np.nansum(offs * at) / np.nansum(offs) - np.nansum(ons * at) / np.nansum(ons)
            return int(np.sign(ride)) if abs(ride) >= _MIN_RIDE * np.ptp(along) else None
        if np.nansum(ons) < _MIN_RIDERS:
            return None
        # A table may have no row for the stop at which nobody gets on.
        first, last = (np.nansum(ons[at == end]) > _AT_AN_END * np.nanmax(ons) for end in (along.min(), along.max()))
        has_rows_to_ends = at.min() <= along.min() + 1 and at.max() >= along.max() - 1
        return (int(first) - int(last) or None) if has_rows_to_ends else None

    def are_both_ways(self, stops: Ints) -> bool:
        """Of stops in order: whether riders get on at the last, and off at the first, as at the ends of a line."""
        ons, offs = self._around.table.ons[stops], self._around.table.offs[stops]
        ends = [(riders[end], np.nanmax(riders)) for riders, end in ((ons, -1), (offs, 0)) if np.nansum(riders)]
        return bool(ends) and all(riders > _AT_AN_END * most for riders, most in ends)


def _along(calls: RouteCalls) -> Floats:
    """By call: how many stops its station is along way 1. A branch is counted on from where it joins the others."""
    known: dict[int, float] = {}
    for leg in calls.legs:
        stations = calls.station[leg.calls].tolist()
        steps = leg.way * np.arange(len(stations))
        offsets = [known[station] - step for station, step in zip(stations, steps, strict=True) if station in known]
        offset = np.median(offsets) if offsets else -steps.min()
        for station, step in zip(stations, steps, strict=True):
            known.setdefault(station, float(step + offset))
    return np.array([known[station] for station in calls.station.tolist()])
