"""Where each line calls, and which way it runs. A node is a position in the network's nodes."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from operator import gt, lt

import numpy as np
import pandas as pd

from emme_bridge.scenario.network.model import Network
from formats.arrays import Flags, Floats, Ints

BOTH_WAYS = 0  # The two ways of a route are 1 and -1.
_MIN_RETRACED = 0.3  # A line runs out and back if it comes again to this share of its nodes. A loop's stem is shorter.


class Itineraries:
    """The calls of all the lines, one line after another. A line calls at every node, even one that it only passes."""

    def __init__(self, network: Network, station: Ints | None = None) -> None:
        """`station` is by node. Without it, each node is a station by itself."""
        segments = network.segments
        line, inode, jnode = (segments[column].to_numpy() for column in ("line_index", "inode", "jnode"))
        board, alight = (
            segments[column].to_numpy(bool) if column in segments else np.ones(len(segments), bool)
            for column in ("board", "alight")
        )
        goes_on = (line[1:] == line[:-1]) & (inode[1:] == jnode[:-1])
        ends = np.flatnonzero(np.r_[~goes_on, True])
        stops = board | np.r_[False, goes_on & alight[:-1]]

        self.numbers: Ints = network.nodes["node"].to_numpy()  # by node
        self.station: Ints = np.arange(len(self.numbers)) if station is None else station
        self.sides = _sides(network)
        # By call:
        self.line: Ints = np.insert(line, ends + 1, line[ends])
        self.node: Ints = np.searchsorted(self.numbers, np.insert(inode, ends + 1, jnode[ends]))
        self.stops: Flags = np.insert(stops, ends + 1, alight[ends])

        self.are_in_order = network.form != "proportions"
        self._firsts = np.searchsorted(self.line, np.arange(len(network.lines) + 1)).tolist()
        self._stopping = np.flatnonzero(self.stops)
        self._starts = np.searchsorted(self.line[self._stopping], np.arange(len(network.lines) + 1)).tolist()

    def stopping(self, line: int) -> Ints:
        """The calls at which riders may get on or off."""
        return self._stopping[self._starts[line] : self._starts[line + 1]]

    @cached_property
    def visit(self) -> Ints:
        """By call: 1 the first time that its line comes to its node, 2 the second time, and so on."""
        pairs = pd.Series(self.line * len(self.numbers) + self.node)
        return pairs.groupby(pairs).cumcount().to_numpy() + 1

    def nodes_of(self, lines: Iterable[int]) -> set[int]:
        """Those at which they stop or pass."""
        return set().union(*(self.node[self._firsts[line] : self._firsts[line + 1]].tolist() for line in lines))

    @cached_property
    def passed(self) -> set[int]:
        """The nodes at which any line stops or passes."""
        return set(self.node.tolist())

    @cached_property
    def served(self) -> Ints:
        """The nodes at which any line stops."""
        return np.unique(self.node[self.stops])


def _sides(network: Network) -> dict[int, tuple[int, str]]:
    """By line, its route and direction_id, of a feed's routes that have lines in two directions."""
    if not network.timetable:
        return {}
    lines = network.lines[["route", "direction_id"]].reset_index(drop=True)
    lines = lines[lines["direction_id"] != ""]
    lines = lines[lines.groupby("route")["direction_id"].transform("nunique") == 2]
    return {line: (route, code) for line, route, code in lines.itertuples()}


@dataclass(frozen=True)
class Leg:
    """A line, or one half of a line that runs out and back."""

    line: int
    calls: slice
    way: int


class RouteCalls:
    """The calls at which the lines of one route stop, one line after another."""

    def __init__(self, lines: list[int], itineraries: Itineraries, points: Floats) -> None:
        """`points` is [node, 2], in metres."""
        self.spans: dict[int, slice] = {}  # by line, of those that stop anywhere
        calls: list[Ints] = [np.zeros(0, np.int64)]
        start = 0
        for line in lines:
            calls.append(itineraries.stopping(line))
            if len(calls[-1]):
                self.spans[line] = slice(start, start + len(calls[-1]))
                start += len(calls[-1])
        # By call:
        self.in_network: Ints = np.concatenate(calls)
        self.node: Ints = itineraries.node[self.in_network]
        self.line: Ints = itineraries.line[self.in_network]
        self.station: Ints = itineraries.station[self.node]
        self.point: Floats = points[self.node]
        self._sides = itineraries.sides

    def __len__(self) -> int:
        return len(self.node)

    def is_closed(self, line: int) -> bool:
        span = self.spans[line]
        return bool(self.station[span.start] == self.station[span.stop - 1])

    @cached_property
    def legs(self) -> list[Leg]:
        """The longest runs way 1."""
        parts = [(line, part) for line, span in self.spans.items() for part in self._halves(line, span)]
        legs: list[Leg] = []
        for line, part in sorted(parts, key=lambda item: item[1].start - item[1].stop):
            legs.append(Leg(line, part, self._way_beside(legs, line, part)))
        return legs

    @cached_property
    def way(self) -> Ints:
        """By call. Where a line turns back, it is of BOTH_WAYS."""
        way = np.zeros(len(self), np.int64)
        for leg in self.legs:
            way[leg.calls] += leg.way
        return way

    @property
    def runs_both_ways(self) -> bool:
        return any(leg.way < 0 for leg in self.legs)

    def heading(self, part: slice) -> Floats:
        """From its first call to its last."""
        heading: Floats = self.point[part.stop - 1] - self.point[part.start]
        return heading

    def _halves(self, line: int, span: slice) -> list[slice]:
        if line in self._sides and not self.is_closed(line):
            return [span]  # It may run up a spur and back.
        nodes = self.station[span].tolist()
        distinct = len(set(nodes))
        repeats = len(nodes) - distinct
        is_plain_loop = repeats == 1 and distinct > 2
        if repeats >= _MIN_RETRACED * distinct and not is_plain_loop:
            turn = _turn(nodes)
            if turn is not None:
                return [slice(span.start, span.start + turn + 1), slice(span.start + turn, span.stop)]
        return [span]

    def _way_beside(self, legs: list[Leg], line: int, part: slice) -> int:
        """From a feed's direction_id, from the order of the stations that it shares, or else from its heading."""
        if not legs:
            return 1
        for leg in legs:
            if leg.line == line:
                return -leg.way
        nodes = self.station[part].tolist()
        route, code = self._sides.get(line, (None, ""))
        for leg in legs:
            position = {node: k for k, node in enumerate(self.station[leg.calls].tolist())}
            agreement = _rises([position[node] for node in nodes if node in position])
            other_route, other_code = self._sides.get(leg.line, (None, ""))
            if code and route == other_route and abs(agreement) < len(nodes) / 2:
                agreement = 1 if code == other_code else -1  # Both ways may go round a terminus in one order.
            if agreement:
                return leg.way if agreement > 0 else -leg.way
        return 1 if self.heading(part) @ self.heading(legs[0].calls) > 0 else -1


def _rises(values: list[int]) -> int:
    """How many more of their steps go up than down."""
    return sum(map(lt, values, values[1:])) - sum(map(gt, values, values[1:]))


def _turn(nodes: list[int]) -> int | None:
    """The call at which a line turns back. None if it comes to its nodes again in the same order: a second lap."""
    first: dict[int, int] = {}
    repeats = []  # each the earlier call and the later
    for k, node in enumerate(nodes):
        if first.setdefault(node, k) != k:
            repeats.append((first[node], k))
    if _rises([earlier for earlier, _ in repeats]) > 0:
        return None
    earlier, later = max(repeats)
    return (earlier + later) // 2
