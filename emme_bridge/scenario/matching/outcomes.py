"""Where the stops of a table have gone so far, and why the others have not."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from emme_bridge.scenario.matching.feed_reasons import feed_lack, why_not_in_feed
from emme_bridge.scenario.matching.gains import Gains, pairs_of
from emme_bridge.scenario.matching.ids import StopIds
from emme_bridge.scenario.matching.model import (
    ALL_VISITS,
    BY_ORDER,
    BY_POSITION,
    UNMATCHED,
    WHOLE_LINE,
    Placement,
)
from emme_bridge.scenario.matching.route_stops import Choice, Lack
from emme_bridge.scenario.matching.stop_table import StopTable
from emme_bridge.scenario.matching.surroundings import Surroundings
from formats.arrays import Ints
from formats.errors import listed, shown

ADD_DIRECTIONS = "Add a lookup table of route_id, direction and line."
_ADD_STOP = "Add it to a lookup table of stop_id and node."
_LACKS = {
    Lack.NO_LINE_THAT_WAY: "the route's lines stop here only in the other direction. Check their itineraries, or "
    "name them in a lookup table of route_id, direction and line.",
    Lack.DIRECTION: "its direction cannot be told, so it cannot be given its lines here. Give the table a sequence, "
    "or add a lookup table of route_id, direction and line.",
    Lack.ORDER: "it is out of order along the route's lines. Check its sequence and its position.",
    Lack.SEVERAL_NODES: f"several nodes far apart have its name. {_ADD_STOP}",
}
_NO_NODE = -1


class Outcomes:
    """A node is a position in the network's nodes."""

    def __init__(self, table: StopTable, ids: StopIds, around: Surroundings) -> None:
        self._table = table
        self._ids = ids
        self._around = around
        self._how = np.full(len(table.id), UNMATCHED, object)
        self._why = np.full(len(table.id), "", object)
        self._single: list[tuple[int, int, int, int]] = []  # stop, line, node, visit
        self._blocks: list[Ints] = []  # each [place, 4], likewise

    def place(self, stop: int, pairs: Iterable[tuple[int, int]], how: str) -> None:
        """At all visits of each pair of line and node."""
        self._single += [(stop, line, node, ALL_VISITS) for line, node in pairs]
        self._how[stop] = how

    def place_by_id(self, pairs: list[tuple[int, int]], line: int) -> None:
        """Each pair is a stop and its node."""
        if pairs:
            stops, nodes = zip(*pairs, strict=True)
            self._blocks.append(np.array([stops, [line] * len(pairs), nodes, [ALL_VISITS] * len(pairs)]).T)
            self._how[list(stops)] = [self._ids.how[stop] for stop in stops]

    def place_whole(self, stop: int, lines: Iterable[int], how: str) -> None:
        self.place(stop, [(line, _NO_NODE) for line in lines], how)

    def refuse(self, stops: int | Ints, why: str | Lack) -> None:
        if isinstance(why, Lack):
            why = feed_lack(why, self._around.feed) if self._around.feed else _LACKS[why]
        self._why[stops] = why

    def add(self, choice: Choice, gains: Gains, lines: list[int]) -> None:
        """The stops of one route, but for those that have their places already."""
        calls, stops = gains.calls, gains.stops
        is_new = self._how[stops] == UNMATCHED
        rows, columns = pairs_of(choice.chosen & is_new[:, None])
        visits = np.full(len(rows), ALL_VISITS)
        pairs = calls.line * len(self._around.itineraries.numbers) + calls.node
        if len(set(pairs.tolist())) < len(pairs):
            is_one_of_several = ((pairs[columns, None] == pairs) & ~choice.chosen[rows]).any(axis=1)
            visits[is_one_of_several] = self._around.itineraries.visit[calls.in_network[columns[is_one_of_several]]]
        self._blocks.append(np.column_stack([stops[rows], calls.line[columns], calls.node[columns], visits]))

        self._how[stops[rows]] = np.where(choice.by_order[rows], BY_ORDER, BY_POSITION)
        known = gains.known[rows, columns]
        for stop in set(stops[rows[known]].tolist()):
            self._how[stop] = gains.how[stop]
        for row in np.flatnonzero(self._how[stops] == UNMATCHED).tolist():
            nearest = gains.metres[row].min(initial=np.inf)
            self.refuse(stops[row], choice.lacks.get(row) or self.why_unknown(int(stops[row]), lines, nearest))

    def why_unknown(self, stop: int, lines: list[int] | None, nearest: float) -> str:
        """Of a stop that fits none of its lines, which are all lines if None. `nearest` is in metres."""
        around = self._around
        if around.feed:
            return why_not_in_feed(stop, lines, nearest, self._ids, around, around.feed)
        names = "any line" if lines is None else listed(around.line_names[line] for line in lines)
        if stop in self._ids.nodes:
            nodes = self._ids.nodes[stop]
            if not nodes:
                return "its node in the lookup table is not in the network. Correct the lookup table."
            return (
                f"its node, {listed(around.itineraries.numbers[nodes])}, is not a stop of {names}. "
                "Check the itinerary, and that the node is the stop's and not its zone."
            )
        if np.isfinite(nearest):
            return (
                f"it is {nearest:,.0f} m from the nearest stop of {names}. If the network has this stop, check its "
                "position, or add it to a lookup table of stop_id and node."
            )
        if around.positions.given[stop] and around.positions.fault:
            return around.positions.fault
        stop_id, name = self._table.id[stop], self._table.name[stop]
        if stop_id.isdecimal() and self._ids.is_doubted:
            return (
                "the table's stop ids are not taken for the network's, as too few of them fit their routes and "
                "positions. Add a lookup table of stop_id and node, or the stops' positions."
            )
        if stop_id or name:
            called = " or ".join(shown(text) for text in dict.fromkeys((stop_id, name)) if text)
            return f"no stop of {names} is clearly {called}. Give its position, or a lookup table of stop_id and node."
        return f"its sequence alone does not tell which stop of {names} it is. Give the stops' ids, names or positions."

    def placement(self) -> Placement:
        around = self._around
        blocks = np.vstack([np.array(self._single, np.int64).reshape(-1, 4), *self._blocks])
        places = pd.DataFrame(blocks, columns=["stop", "line", "node", "visit"]).drop_duplicates()
        places = places.sort_values("stop", kind="stable", ignore_index=True)
        stops, nodes = places["stop"].to_numpy(), places["node"].to_numpy()
        metres = np.full(len(self._how), np.nan)
        np.fmin.at(metres, stops, np.hypot(*(around.positions.stops[stops] - around.positions.nodes[nodes]).T))
        x, y = around.positions.on_network.T
        why = np.where(self._how == UNMATCHED, self._why, "")
        return Placement(
            places=places.assign(node=np.where(nodes == _NO_NODE, WHOLE_LINE, around.itineraries.numbers[nodes])),
            stops=pd.DataFrame({"how": self._how, "metres": metres, "why": why, "x": x, "y": y}),
        )
