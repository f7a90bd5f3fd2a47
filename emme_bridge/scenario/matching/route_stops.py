"""Choose the calls of each stop of one route, once it is known which way its runs go."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from emme_bridge.scenario.matching.directions import Course
from emme_bridge.scenario.matching.gains import Gains
from emme_bridge.scenario.matching.in_order import close_loops, fill_gaps
from emme_bridge.scenario.matching.itineraries import RouteCalls
from emme_bridge.scenario.matching.surroundings import Surroundings
from formats.arrays import Flags, Floats, Ints, Objects

_MAX_TWIN = 50.0  # metres by which another line's node may be further from a stop, and yet be a platform of it
_MIN_PAIRED = 0.25  # With no direction, a table has a row for each side of the street if this share share their nodes.


class Lack(Enum):
    """Why a stop that fits a line has no place on it."""

    NO_LINE_THAT_WAY = auto()
    DIRECTION = auto()
    ORDER = auto()
    SEVERAL_NODES = auto()


@dataclass(frozen=True)
class Choice:
    chosen: Flags  # [row, call]
    by_order: Flags  # by row
    lacks: dict[int, Lack]  # by row
    are_stations: bool  # Rows with no direction were taken to be of both.


def choose_calls(courses: list[Course], gains: Gains, around: Surroundings) -> Choice:
    calls = gains.calls
    chosen = np.zeros(gains.gain.shape, bool)
    by_order = np.zeros(len(chosen), bool)
    untold = np.zeros(len(chosen), bool)
    lacks: dict[int, Lack] = {}
    directions = np.zeros(len(chosen), object)
    for course in courses:
        rows = course.run.rows
        directions[rows] = course.run.direction
        allowed = course.gain * (calls.way != -course.way) if course.way else course.gain
        if course.taken is None:
            chosen[rows] = _one_by_one(course, gains, allowed)
            untold[rows] = course.way is None
            for row in _named_alike(rows, chosen[rows], gains, around):
                chosen[row] = False
                lacks[row] = Lack.SEVERAL_NODES
        else:
            chosen[rows] = _along(course, course.taken, gains, allowed)
        if around.feed:
            chosen[rows] |= _other_platforms(chosen[rows], allowed, gains.known[rows], calls, around.feed.is_platform)
        if (course.taken is not None or course.run.is_numbered) and not gains.testable.all():
            filled = _by_order(course, chosen[rows], gains, around, is_alone=len(courses) == 1)
            chosen[rows] |= filled
            by_order[rows] = filled.any(axis=1)

        for k in np.flatnonzero(~chosen[rows].any(axis=1)):
            if gains.gain[rows[k]].any():
                lacks.setdefault(rows[k], Lack.ORDER if allowed[k].any() else Lack.NO_LINE_THAT_WAY)

    for course in courses:
        if course.taken is not None:
            close_loops(chosen, course.run.rows, calls)
    are_stations = False
    if untold.any():
        lone, are_stations = _lone_sides(chosen, untold, directions, gains)
        chosen[lone] = False
        lacks |= dict.fromkeys(np.flatnonzero(lone).tolist(), Lack.DIRECTION)
    return Choice(chosen, by_order, lacks, are_stations)


def _along(course: Course, taken: Flags, gains: Gains, allowed: Floats) -> Flags:
    """A stop's node is the best that any line gave it. So one beyond the end of a short turn is not on that line."""
    is_only_leg = sum(leg.way == course.way for leg in gains.calls.legs) == 1
    if is_only_leg and np.count_nonzero(taken) == len(taken) and taken.any(axis=1).all():
        return taken  # The usual case leaves nothing to choose.
    chosen = _at_best_nodes(course, gains, course.gain * taken)
    if not course.way:
        return _with_crossings(chosen, course)
    # Branches may be numbered each by itself, so that a stop is out of order on some of its lines.
    rows, calls = course.run.rows, gains.calls
    if not (allowed * ~chosen).any():
        return chosen
    metres = np.where(allowed > 0, gains.metres[rows], np.inf)
    nearest = metres.min(axis=1, keepdims=True)
    is_known = gains.known[rows].any(axis=1, keepdims=True)
    chosen &= is_known | (gains.metres[rows] <= nearest + gains.slack)
    strays = ~chosen.any(axis=1) & (is_known | (nearest <= gains.slack))[:, 0]
    if strays.any():
        chosen[strays] = _one_by_one(course, gains, allowed)[strays]
    at_node = (
        (calls.node[chosen.argmax(axis=1), None] == calls.node) & (allowed > 0) & chosen.any(axis=1, keepdims=True)
    )
    for span in calls.spans.values():
        chosen[:, span] |= at_node[:, span] & ~chosen[:, span].any(axis=1, keepdims=True)
    return chosen


def _other_platforms(chosen: Flags, allowed: Floats, known: Flags, calls: RouteCalls, is_platform: Flags) -> Flags:
    """A position is a whole station's, though one platform is nearest. These are the calls of its other lines."""
    is_by_position = chosen.any(axis=1) & ~(chosen & known).any(axis=1)
    first = chosen.argmax(axis=1)
    is_station = is_by_position & is_platform[calls.node[first]]
    others: Flags = is_station[:, None] & (calls.station[first, None] == calls.station) & (allowed > 0)
    for span in calls.spans.values() if is_station.any() else ():
        others[:, span] &= ~chosen[:, span].any(axis=1, keepdims=True)
    return others


def _with_crossings(chosen: Flags, course: Course) -> Flags:
    """Two directions that are each numbered from 1 meet half way, where one stop may take the calls of both."""
    ranks = course.run.ranks
    for row in np.flatnonzero(~chosen.any(axis=1)):
        chosen[row] = chosen[ranks == ranks[row]].any(axis=0) & (course.gain[row] > 0)
    return chosen


def _one_by_one(course: Course, gains: Gains, gain: Floats) -> Flags:
    """Each stop at its best node on each leg, at all of that leg's visits."""
    nodes = gains.calls.node
    best = gains.known[course.run.rows].copy()
    for leg in gains.calls.legs:
        best[:, leg.calls] |= nodes[leg.calls][gain[:, leg.calls].argmax(axis=1), None] == nodes[leg.calls]
    return _at_best_nodes(course, gains, gain * best)


def _at_best_nodes(course: Course, gains: Gains, offered: Floats) -> Flags:
    """Of the calls that are `offered`, those at each stop's best node, and at its other platforms."""
    rows, nodes = course.run.rows, gains.calls.node
    best = offered.argmax(axis=1)
    is_offered = offered > 0
    chosen: Flags = is_offered & ((nodes[best, None] == nodes) | gains.known[rows])
    others = is_offered & ~chosen & ~(chosen & gains.known[rows]).any(axis=1, keepdims=True)
    if others.any():
        metres = gains.metres[rows]
        others &= metres <= metres[np.arange(len(rows)), best, None] + min(gains.slack, _MAX_TWIN)
        if course.way is not None:
            others &= ~np.isin(nodes, nodes[best[is_offered.any(axis=1)]])
        chosen |= others
    return chosen


def _named_alike(rows: Ints, chosen: Flags, gains: Gains, around: Surroundings) -> list[int]:
    """The rows whose name is that of several stops far apart. If there is a row for each of those, they add up."""
    by_calls: dict[bytes, list[int]] = {}
    for k in np.flatnonzero(~gains.testable[rows] & (chosen.sum(axis=1) > 1)).tolist():
        by_calls.setdefault(chosen[k].tobytes(), []).append(k)
    adds_up = ~around.table.is_repeat[gains.stops[rows]] | (around.feed is None)  # A repeat is a count of its own.
    too_few = [
        own
        for own in by_calls.values()
        if max(adds_up[own].sum(), 1) < around.stations(gains.calls.node[chosen[own[0]]].tolist())
    ]
    return [rows[k] for own in too_few for k in own]


def _by_order(course: Course, chosen: Flags, gains: Gains, around: Surroundings, *, is_alone: bool) -> Flags:
    rows, calls = course.run.rows, gains.calls
    blank = ~gains.testable[rows] & ~gains.gain[rows].any(axis=1) & ~around.positions.given[gains.stops[rows]]
    spans = []
    if blank.any() and around.itineraries.are_in_order:
        if course.way:
            spans = [leg.calls for leg in calls.legs if leg.way == course.way]
        elif course.taken is not None or (is_alone and len(calls.spans) == 1):
            spans = list(calls.spans.values())
    return fill_gaps(chosen, blank, spans, gains) if spans else np.zeros_like(chosen)


def _lone_sides(chosen: Flags, untold: Flags, directions: Objects, gains: Gains) -> tuple[Flags, bool]:
    """The rows that are of one direction, which cannot be told, with no row for the other to add up with.

    And whether rows with no direction are stations, each of both directions.
    """
    calls = gains.calls
    placed = untold & chosen.any(axis=1)
    if not calls.runs_both_ways:
        # One of two directions is not in the network, unless they are the halves of a loop.
        is_open = not all(map(calls.is_closed, calls.spans))
        return placed & (is_open and len(set(directions) - {""}) > 1), False

    two_way = placed & chosen[:, calls.way >= 0].any(axis=1) & chosen[:, calls.way <= 0].any(axis=1)
    shares_call = (chosen.astype(np.float32) @ chosen.T.astype(np.float32) > 0) & untold
    np.fill_diagonal(shares_call, False)
    has_none = directions == ""
    has_partner = (shares_call & (has_none[:, None] | (directions[:, None] != directions))).any(axis=1)
    lone = two_way & ~has_partner
    if has_none.any():
        is_paired = (has_partner & has_none).sum() > _MIN_PAIRED * (two_way & has_none).sum()
        if not is_paired:
            return lone & ~has_none, bool((lone & has_none).any())
        # Where the lines end, one stop serves both ways.
        ends = [call for leg in calls.legs for call in (leg.calls.start, leg.calls.stop - 1)]
        lone &= ~(has_none & ~np.delete(chosen, ends, axis=1).any(axis=1))
    return lone, False
