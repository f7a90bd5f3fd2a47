"""Place the stops that have no route, each by itself. They are of all lines."""

import numpy as np

from emme_bridge.scenario.matching.ids import StopIds
from emme_bridge.scenario.matching.model import ALL_LINES, BY_POSITION
from emme_bridge.scenario.matching.outcomes import Outcomes
from emme_bridge.scenario.matching.route_stops import Lack
from emme_bridge.scenario.matching.surroundings import FAR, Surroundings
from formats.arrays import Ints

LONE_REACH = 200.0  # metres. With no route to bear it out, a node further off is likely to be another stop.


def place_without_route(stops: Ints, ids: StopIds, around: Surroundings, outcomes: Outcomes) -> None:
    positions, itineraries = around.positions, around.itineraries
    others = [stop for stop in stops.tolist() if stop not in ids.nodes]
    named = around.named_nodes(stops.tolist(), itineraries.served) if others else {}
    distances, nearest_nodes = around.nearest_served(positions.stops[others])
    nearest = dict(zip(others, zip(distances.tolist(), nearest_nodes.tolist(), strict=True), strict=True))

    for stop in stops.tolist():
        if stop in ids.nodes:
            nodes = [node for node in ids.nodes[stop] if node in itineraries.passed]
            how, metres = ids.how[stop], np.inf
        else:
            metres, node = nearest[stop]
            nodes = _named_nearby(stop, named[stop], around) if stop in named else []
            if around.stations(nodes) > 1:
                outcomes.refuse(stop, Lack.SEVERAL_NODES)
                continue
            how = around.how_named(nodes[0]) if nodes else BY_POSITION
            if not nodes and metres <= LONE_REACH:
                nodes = [node]
        if nodes:
            outcomes.place(stop, [(ALL_LINES, node) for node in nodes], how)
        else:
            outcomes.refuse(stop, outcomes.why_unknown(stop, None, metres))


def _named_nearby(stop: int, nodes: list[int], around: Surroundings) -> list[int]:
    """Its position, if it has one, chooses among nodes of one name that are far apart."""
    metres = np.hypot(*(around.positions.nodes[nodes] - around.positions.stops[stop]).T)
    if not np.isfinite(metres).all():
        return nodes
    return [node for node, own in zip(nodes, metres, strict=True) if own <= min(metres.min() + LONE_REACH, FAR)]
