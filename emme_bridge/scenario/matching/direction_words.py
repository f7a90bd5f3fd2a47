"""Which way a route's direction runs, by what it is called. 0, 1 and inbound say nothing by themselves."""

import re
from collections.abc import Iterator

import numpy as np

from emme_bridge.scenario.matching.itineraries import RouteCalls
from emme_bridge.scenario.matching.names import clear_matches
from emme_bridge.scenario.matching.surroundings import Surroundings

_SPELLINGS = {
    "north": "n nb northbound nord norte", "south": "s sb southbound sud sur", "east": "e eb eastbound est este ost",
    "west": "w wb westbound ouest oeste", "in": "i ib inb inbound inward", "out": "o ob outb outbound outward",
    "clockwise": "cw", "anticlockwise": "ccw acw counterclockwise", "up": "", "down": "dn",
}  # fmt: skip
_MEANING = {word: meaning for meaning, words in _SPELLINGS.items() for word in (meaning, *words.split())}
_COMPASS = {"north": (0, 1), "south": (0, -1), "east": (1, 0), "west": (-1, 0)}
_MIN_COSINE = 0.5  # A line runs north if its end is within 60 degrees of north from its start.
_ENDING = re.compile(r"(?<=[\d\W_])[A-Za-z]+(?=[\W_\d]*$)|(?<=[a-z])[A-Z]+$")  # the NB of 10NB2, and the N of RedN
_AFTER_COMPASS = re.compile(r"\s*(?:[-–:(]|\sto(?:wards?)?\s).*", re.I | re.S)  # leaves the North of North to Alewife
_TOWARDS = re.compile(r"^(?:.*\b)?(?:to|towards?)\s+|^.*\s[-–>]+\s", re.I)


def way_called(direction: str, calls: RouteCalls, around: Surroundings) -> int | None:
    """By what the lines' directions are called, by the compass, or by where the lines go to."""
    if not direction or direction.isdecimal() or not calls.legs:
        return None
    meaning = _meaning_of(direction)
    if meaning is None:
        way = _way_towards(_TOWARDS.sub("", direction), calls, around)
        meaning = _meaning_of(_AFTER_COMPASS.sub("", direction)) if around.feed else None
        if way or meaning is None:
            return way

    for ways in _ways_called(meaning, calls, around):
        if len(ways) == 1:
            return ways.pop()

    longest = calls.legs[0].calls
    heading = calls.heading(longest)
    if meaning in _COMPASS and abs(along := heading @ _COMPASS[meaning]) > _MIN_COSINE * np.hypot(*heading):
        return 1 if along > 0 else -1
    if meaning.endswith("clockwise") and calls.node[longest.start] == calls.node[longest.stop - 1]:
        x, y = (calls.point[longest] - calls.point[longest.start]).T
        area = x[:-1] @ y[1:] - x[1:] @ y[:-1]  # positive if it runs anticlockwise
        if abs(area) > 0:
            return 1 if (area < 0) == (meaning == "clockwise") else -1
    return None


def _meaning_of(word: str) -> str | None:
    return _MEANING.get(re.sub(r"[\W_]", "", word).casefold())


def _ending_of(name: str) -> str:
    ending = _ENDING.search(name)
    return ending[0] if ending else ""


def _ways_called(meaning: str, calls: RouteCalls, around: Surroundings) -> Iterator[set[int]]:
    """The ways of the lines that are called so, by each kind of name. The names of a feed's lines are our own."""
    lines = [leg.line for leg in calls.legs]
    if feed := around.feed:
        routes = feed.timetable.routes["short_name"].to_numpy()[feed.route_of[lines]]
        kinds = [
            [feed.direction_names[line] for line in lines],
            [_AFTER_COMPASS.sub("", feed.headsigns[line]) for line in lines],
        ]
        if len({(route, leg.way) for route, leg in zip(routes, calls.legs, strict=True)}) == len(set(routes)):
            kinds.append([_ending_of(route) for route in routes])  # Each route runs one way.
    else:
        kinds = [[_ending_of(around.line_names[line]) for line in lines]]
    for words in kinds:
        yield {leg.way for leg, word in zip(calls.legs, words, strict=True) if _meaning_of(word) == meaning}


def _way_towards(place: str, calls: RouteCalls, around: Surroundings) -> int | None:
    """A leg goes to its last node, to its headsign, and to the second place of a description such as Kota - Senen."""
    ends = []
    for leg in calls.legs:
        ends += [(name, leg.way) for name in around.node_names.get(int(calls.node[leg.calls.stop - 1]), [])]
        if around.feed:
            signs = (around.feed.headsigns[leg.line], around.feed.direction_names[leg.line])
            ends += [(_TOWARDS.sub("", sign), leg.way) for sign in signs if sign and leg.calls == calls.spans[leg.line]]
        elif "description" in around.network.lines and leg.calls == calls.spans[leg.line]:
            description = around.network.lines["description"].iloc[leg.line].strip()
            if _TOWARDS.match(description):
                ends.append((_TOWARDS.sub("", description), leg.way))
    ways = {ends[k][1] for k in clear_matches([place], [name for name, _ in ends]).get(place, [])}
    return ways.pop() if len(ways) == 1 else None
