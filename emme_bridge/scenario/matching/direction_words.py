"""Which way a route's direction runs, by what it is called. 0, 1 and inbound say nothing by themselves."""

import re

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
_TOWARDS = re.compile(r"^(?:.*\b)?(?:to|towards?)\s+|^.*\s[-–>]+\s", re.I)


def way_called(direction: str, calls: RouteCalls, around: Surroundings) -> int | None:
    """By the ends of the lines' names, by the compass, or by where the lines go to."""
    if not direction or direction.isdecimal() or not calls.legs:
        return None
    meaning = _MEANING.get(re.sub(r"[\W_]", "", direction).casefold())
    if meaning is None:
        return _way_towards(_TOWARDS.sub("", direction), calls, around)

    ways = set()
    for leg in calls.legs:
        ending = _ENDING.search(around.line_names[leg.line])
        if ending and _MEANING.get(ending[0].casefold()) == meaning:
            ways.add(leg.way)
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


def _way_towards(place: str, calls: RouteCalls, around: Surroundings) -> int | None:
    """A leg goes to its last node, and to the second place of a description such as Kota - Senen."""
    ends = []
    for leg in calls.legs:
        ends += [(name, leg.way) for name in around.node_names.get(int(calls.node[leg.calls.stop - 1]), [])]
        if "description" in around.network.lines and leg.calls == calls.spans[leg.line]:
            description = around.network.lines["description"].iloc[leg.line].strip()
            if _TOWARDS.match(description):
                ends.append((_TOWARDS.sub("", description), leg.way))
    ways = {ends[k][1] for k in clear_matches([place], [name for name, _ in ends]).get(place, [])}
    return ways.pop() if len(ways) == 1 else None
