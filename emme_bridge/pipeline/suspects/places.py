"""Where lines call and links lead. A place is a position among the nodes, with a feed's two nodes of a stop as one."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.pipeline.routing import Router
from formats.arrays import Flags, Floats, Ints
from formats.matrices.cells import positions
from solvers.assignment.graph import run_starts

_MIN_SHARED = 0.3  # of two lines' links, run in opposite directions, for them to be one route


class Places:
    def __init__(self, router: Router) -> None:
        self._router = router
        self._routes: dict[int, tuple[int, ...]] = {}  # by line
        self.network = router.scenario.network
        self.numbers = router.costs.nodes  # [place]
        costed, segments = router.networks[0], self.network.segments
        self.centroid = costed.centroid  # [place]

        # These are [segment].
        self.line: Ints = segments["line_index"].to_numpy()
        self.tail = costed.tail
        self.head = positions(self.numbers, segments["jnode"].to_numpy())
        self.line_start = run_starts(self.line, len(self.network.lines))

        self.of_node = np.arange(len(self.numbers))
        self.of_node[costed.head] = self.head
        self.arrival = np.arange(len(self.numbers))  # [place]: the node at which riders get off
        self.arrival[self.head] = costed.head

    @cached_property
    def headway(self) -> Floats:
        """[line]: 0 where it runs for no class."""
        headway: Floats = np.max([service.headway for service in self._router.services], axis=0)
        return headway

    def segments_of(self, lines: tuple[int, ...]) -> Ints:
        return np.concatenate([np.arange(self.line_start[line], self.line_start[line + 1]) for line in lines])

    def calls_at(self, place: int, lines: tuple[int, ...]) -> tuple[Ints, Ints]:
        """The segments of these lines that leave the place, and those that reach it."""
        segments = self.segments_of(lines)
        return segments[self.tail[segments] == place], segments[self.head[segments] == place]

    def key_of(self, first: Ints, second: Ints) -> Ints:
        """One number for each pair of places, whichever comes first."""
        keys: Ints = np.minimum(first, second).astype(np.int64) * len(self.numbers) + np.maximum(first, second)
        return keys

    @cached_property
    def walks(self) -> pd.DataFrame:
        """start, end and minutes of the quickest walk that any class has from one place to another."""
        tables = []
        for network, amounts, _ in self._router.costed:
            start, end = self.of_node[network.walk_tail], self.of_node[network.walk_head]
            tables.append(pd.DataFrame({"start": start, "end": end, "minutes": amounts.walk_minutes}))
        walks = pd.concat(tables).sort_values("minutes", kind="stable").drop_duplicates(["start", "end"])
        return walks[walks["start"] != walks["end"]]

    @cached_property
    def points(self) -> Floats | None:
        """[place, 2], in minutes of walking. None without a map, or without walks that give its scale."""
        coordinates = self._router.networks[0].coordinates
        if coordinates is None:
            return None
        if self.network.timetable:  # A degree of longitude is shorter than one of latitude.
            coordinates = coordinates * [np.cos(np.radians(coordinates[:, 1].mean())), 1]
        lengths = np.linalg.norm(coordinates[self.walks["start"]] - coordinates[self.walks["end"]], axis=1)
        minutes = self.walks["minutes"].to_numpy()
        usable: Flags = (lengths > 0) & (minutes > 0)
        return coordinates * np.median(minutes[usable] / lengths[usable]) if usable.any() else None

    def route_of(self, line: int) -> tuple[int, ...]:
        """The line and its other direction, if it has one. Of a feed, all the lines of its route."""
        if line not in self._routes:
            self._routes[line] = self._find_route(line)
        return self._routes[line]

    def _find_route(self, line: int) -> tuple[int, ...]:
        if self.network.timetable:
            route = self.network.lines["route"].to_numpy()
            return tuple(np.flatnonzero(route == route[line]).tolist())
        own = self.segments_of((line,))
        size = len(self.numbers)
        runs_back = np.isin(self.head * size + self.tail, self.tail[own] * size + self.head[own])
        lengths = np.diff(self.line_start)
        shared = np.bincount(self.line, runs_back, len(lengths)) / np.maximum(lengths, len(own)) * (self.headway > 0)
        shared[line] = 0
        return tuple(sorted((line, int(shared.argmax())))) if shared.max() >= _MIN_SHARED else (line,)

    @cached_property
    def loads_at(self) -> sparse.csr_matrix:
        """[place, 2 x segment]: the boardings there, and then the alightings."""
        places = np.r_[self.tail, self.head]
        entries = (np.ones(len(places)), (places, np.arange(len(places))))
        return sparse.csr_matrix(entries, (len(self.numbers), len(places)))
