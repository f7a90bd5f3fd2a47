"""The steps from a costed network to the strategies of one batch of destinations."""

import threading
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment import labels
from solvers.assignment.batch import Batch, Workspace, new_workspace
from solvers.assignment.choices import decide
from solvers.assignment.costed_network import CostedNetwork
from solvers.assignment.departures import NOWHERE, depart
from solvers.assignment.graph import RELATIVE_TIE, TIE, lay_out
from solvers.assignment.legs import NO_PATH, trace
from solvers.assignment.shortcuts import shortcuts_of
from solvers.assignment.skims import Amounts, skim
from solvers.assignment.tiles import cut_into_tiles
from solvers.assignment.total_impedance import share_by_impedance


class Found(NamedTuple):
    batch: Batch
    cells: Ints  # [cell of the batch]: its number among all cells
    costs: Floats  # [cell of the batch]
    parts: Floats | None  # [cell of the batch, part]


class Finder:
    """Several threads may use it at once. `origins` is [cell], and `ends` are the nodes at which any cell ends."""

    def __init__(self, network: CostedNetwork, origins: Ints, ends: Ints, amounts: Amounts | None) -> None:
        self.layout = lay_out(network, ends)
        self._network = network
        self._origins = origins
        self._tiles = cut_into_tiles(self.layout.graph, self.layout.stages)
        self._amounts = amounts and amounts.laid_out(self.layout)
        self._shortcuts = shortcuts_of(network) if network.connector_to_connector == "unassigned" else None
        self._own_segment = self.layout.unfolded.own_segment.astype(np.int32)
        self._this_thread = threading.local()

    def find(self, destinations: Ints, cells_by_lane: list[Ints]) -> Found:
        """`destinations` is [lane], and holds the network's own nodes."""
        layout, graph = self.layout, self.layout.graph
        ends = layout.destination[destinations]
        workspace = self._settled(ends)
        label = workspace.choices.label

        cells = np.concatenate(cells_by_lane)
        sizes = [len(own) for own in cells_by_lane]
        lanes = np.arange(len(sizes), dtype=np.int32).repeat(sizes)
        origins = self._origins[cells]
        departures, costs = depart(layout, label, lanes, layout.origin[origins], self._network.logit)
        if self._shortcuts:
            banned = self._shortcuts.costs_of(origins, destinations[lanes]) * (1 + RELATIVE_TIE) + TIE < costs
            departures.node[banned[departures.cell]] = NOWHERE

        entry = np.empty(len(departures.cell), np.int32)
        first_leg = np.empty(len(ends) + 1, np.int64)
        stop_count = trace(
            graph=graph,
            choices=workspace.choices,
            destinations=ends,
            first_departure=departures.cell.searchsorted([0, *accumulate(sizes)]),
            first_nodes=departures.node,
            entry=entry,
            walk_taken=workspace.walk_taken,
            unordered=workspace.unordered,
            legs=workspace.legs,
            first_leg_of_lane=first_leg,
        )
        costs[departures.cell[entry == NO_PATH]] = np.inf
        legs = workspace.copy_legs(first_leg[-1])
        if self._network.total_impedance:
            share_by_impedance(graph, label, first_leg, legs.start, legs.first_segment, legs.last_segment, legs.share)

        parts = None
        if self._amounts:
            walk_taken = workspace.walk_taken
            parts = skim(graph, self._amounts, walk_taken, legs, first_leg, stop_count, departures, entry, lanes)
        if layout.unfolded.network is not self._network:
            own = self._own_segment
            legs = legs._replace(first_segment=own[legs.first_segment], last_segment=own[legs.last_segment])
        batch = Batch(legs, stop_count, cells=cells[departures.cell], entry=entry, share=departures.share)
        return Found(batch, cells, costs, parts)

    def _settled(self, ends: Ints) -> Workspace:
        """This thread's workspace, with the labels and choices for these nodes of the graph."""
        layout = self.layout
        if not hasattr(self._this_thread, "workspace"):
            self._this_thread.workspace = new_workspace(layout, self._tiles)
        workspace: Workspace = self._this_thread.workspace
        label, sums = workspace.choices.label, workspace.sums
        labels.settle(layout.graph, layout.stages, self._tiles, ends, label, sums, workspace.aboard, workspace.offers)
        decide(layout.stages, self._tiles, workspace.choices, sums, workspace.aboard, workspace.offers)
        return workspace
