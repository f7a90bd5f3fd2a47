"""How well each stop of a route fits each call of its lines, by all the evidence together."""

from dataclasses import dataclass

import numpy as np

from emme_bridge.scenario.matching.feed_stops import find_stations
from emme_bridge.scenario.matching.ids import StopIds
from emme_bridge.scenario.matching.itineraries import RouteCalls
from emme_bridge.scenario.matching.model import BY_NAME, Known
from emme_bridge.scenario.matching.surroundings import FAR, REACH, Surroundings
from formats.arrays import Flags, Floats, Ints

# A gain is a log of odds. An id or a name outweighs any position.
_KNOWN = 30.0
SHARING = 2.0  # is lost where two stops take one call.
_LEAST = 3.0  # at the greatest distance; more than SHARING, so that a stop would rather share a call than have none

# A position's error has Student's distribution, since a few stops are much further off than the rest.
_FREEDOM = 3
_SCATTER_RANGE = (5.0, 150.0)  # metres
_SLACK = 3.0  # A stop may go to a node that is so many scatters further than its nearest.
_BESIDE = 150.0  # metres from a line, within which a stop on a long link is on its way


@dataclass(frozen=True)
class Gains:
    stops: Ints  # by row, positions in the table of stops
    calls: RouteCalls
    # [row, call]:
    gain: Floats  # 0 where the stop cannot be there
    metres: Floats  # infinite where unknown
    known: Flags  # its id or its name is that node's
    how: dict[int, str]  # by stop, of those that are known
    slack: float  # metres by which two distances may differ by chance
    testable: Flags  # by row: it has an id or a position, so that it would fit the right lines


def find_gains(stops: Ints, lines: list[int], ids: StopIds, around: Surroundings) -> Gains:
    calls = RouteCalls(lines, around.itineraries, around.positions.nodes)
    points = around.positions.stops[stops]
    located = np.isfinite(points[:, 0])
    if located.any() and len(calls):
        metres = _distances(points, calls.point)
        gain, slack = _by_position(metres, points, calls)
    else:
        metres = np.full((len(stops), len(calls)), np.inf)
        gain, slack = np.zeros_like(metres), 0.0

    listed = stops.tolist()
    has_id = np.array([stop in ids.nodes for stop in listed], bool)
    known = np.zeros(gain.shape, bool)
    found = _known(stops, calls, ids, around)
    if found:
        nodes = [found[stop].nodes if stop in found else [] for stop in listed]
        rows = np.repeat(np.arange(len(stops)), [len(own) for own in nodes])
        pairs, columns = pairs_of(np.array([node for own in nodes for node in own])[:, None] == calls.node)
        known[rows[pairs], columns] = True
        # A name that is the same is so by chance, if the stop is far from that node, or is right at another.
        is_at_a_node = metres.min(axis=1, initial=np.inf) <= slack
        known &= has_id[:, None] | np.isinf(metres) | (metres <= np.where(is_at_a_node, REACH, FAR)[:, None])
        gain = np.where(known, gain + _KNOWN, np.where(has_id[:, None], 0.0, gain))
    how = {stop: own.how for stop, own in found.items()}
    return Gains(stops, calls, gain=gain, metres=metres, known=known, how=how, slack=slack, testable=located | has_id)


def _known(stops: Ints, calls: RouteCalls, ids: StopIds, around: Surroundings) -> dict[int, Known]:
    """By stop, the nodes of its id, or else of its name."""
    listed = stops.tolist()
    found = {stop: Known(ids.nodes[stop], ids.how[stop]) for stop in listed if stop in ids.nodes}
    feed = around.feed
    if feed is None:
        named = around.named_nodes(listed, calls.node) if len(found) < len(listed) else {}
        return {stop: Known(nodes, around.how_named(nodes[0])) for stop, nodes in named.items()} | found

    on_route = set(calls.node.tolist())
    for stop, row in find_stations(stops, list(calls.spans), ids, around, feed).items():
        if stop in found:
            is_better = on_route.isdisjoint(found[stop].nodes)  # The route uses another platform of its station.
        else:
            is_better = row.how == BY_NAME or np.isnan(around.positions.stops[stop, 0])
        if is_better:
            found[stop] = Known(feed.platforms(row.stations), row.how)
    return found


def pairs_of(flags: Flags) -> tuple[Ints, Ints]:
    """The rows and columns that are set. numpy's nonzero is several times slower."""
    rows, columns = np.divmod(np.flatnonzero(flags), flags.shape[1])
    return rows, columns


def _distances(points: Floats, others: Floats) -> Floats:
    east, north = (np.subtract.outer(points[:, axis], others[:, axis].copy()) for axis in (0, 1))
    metres: Floats = np.square(east, out=east)
    metres += np.square(north, out=north)
    metres[np.isnan(metres)] = np.inf
    return np.sqrt(metres, out=metres)


def _by_position(metres: Floats, points: Floats, calls: RouteCalls) -> tuple[Floats, float]:
    """The gains, and the slack. How far stops usually are from their nodes is learnt from the route itself."""
    spans = list(calls.spans.values())
    nearest = np.minimum.reduceat(metres, [span.start for span in spans], axis=1)  # [row, line]
    of_row = nearest.min(axis=1)
    usual = np.sort(of_row[of_row <= FAR])
    scatter = min(max(usual[len(usual) // 2] if len(usual) else 0.0, _SCATTER_RANGE[0]), _SCATTER_RANGE[1])
    slack = _SLACK * scatter

    limit = np.repeat(np.minimum(nearest + slack, REACH), [span.stop - span.start for span in spans], axis=1)
    allowed = metres <= limit
    for row in np.flatnonzero((of_row > REACH) & (of_row <= FAR)):
        for span in spans:
            call = span.start + metres[row, span].argmin()
            links = calls.point[max(call - 1, span.start) : min(call + 2, span.stop)]
            allowed[row, call] = metres[row, call] <= FAR and _is_beside(points[row], links)

    spread = _FREEDOM * scatter**2
    gain = np.zeros_like(metres)
    gain[allowed] = _LEAST + (_FREEDOM + 2) / 2 * np.log((spread + FAR**2) / (spread + metres[allowed] ** 2))
    return gain, slack


def _is_beside(point: Floats, path: Floats) -> bool:
    steps, offsets = np.diff(path, axis=0), point - path[:-1]
    shares = (offsets * steps).sum(axis=1) / np.maximum((steps * steps).sum(axis=1), 1.0)
    return bool((np.hypot(*(offsets - shares.clip(0, 1)[:, None] * steps).T) <= _BESIDE).any())
