"""One class's costed network, with some mendings made in a copy of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emme_bridge.pipeline.suspects.mendings import LineMending, LinkMending, Mending, StopMending
from emme_bridge.pipeline.suspects.places import Places
from formats.arrays import Floats, Ints
from formats.matrices.cells import positions
from solvers.assignment.costed_network import CostedNetwork


@dataclass(frozen=True)
class Recoder:
    network: CostedNetwork
    places: Places
    running_cost: Floats  # [segment]: the part of its cost that is running time, and neither fare nor crowding
    walk_minutes: Floats  # [walk]

    def mended(self, mendings: Sequence[Mending]) -> CostedNetwork:
        network = self.network
        headway, ride_cost, can_alight = network.headway.copy(), network.ride_cost.copy(), network.can_alight.copy()
        for mending in mendings:
            if isinstance(mending, LineMending):
                segments = self.places.segments_of(mending.lines)
                if mending.kind == "headway":
                    headway[..., segments] *= mending.factor
                else:
                    ride_cost[segments] += (mending.factor - 1) * self.running_cost[segments]
            elif isinstance(mending, StopMending):
                for line in mending.lines:
                    leaving, reaching = self.places.calls_at(mending.place, (line,))
                    usual = network.headway[..., self.places.segments_of((line,))].max(axis=-1, keepdims=True)
                    headway[..., leaving] = usual if mending.opens else 0.0
                    can_alight[reaching] = mending.opens
        network = replace(network, headway=headway, ride_cost=ride_cost, can_alight=can_alight)
        return self._with_links(network, [mending for mending in mendings if isinstance(mending, LinkMending)])

    @cached_property
    def _walk_weight(self) -> float:
        """What a minute of walking usually costs."""
        timed = self.walk_minutes > 0
        return float(np.median(self.network.walk_cost[timed] / self.walk_minutes[timed])) if timed.any() else 1.0

    @cached_property
    def _walk_keys(self) -> Ints:
        of_node = self.places.of_node
        return self.places.key_of(of_node[self.network.walk_tail], of_node[self.network.walk_head])

    def _with_links(self, network: CostedNetwork, links: list[LinkMending]) -> CostedNetwork:
        """A new link changes no journey level."""
        if not links:
            return network
        first, second = np.array([link.ends for link in links]).T
        is_new = np.array([link.coded is None for link in links])
        costs = self._walk_weight * np.array([link.minutes - (link.coded or 0.0) for link in links])

        keys = self.places.key_of(first, second)
        order = np.argsort(keys)
        added = np.append(np.where(is_new, 0.0, costs)[order], 0.0)[positions(keys[order], self._walk_keys)]
        network = replace(network, walk_cost=np.maximum(network.walk_cost + added, 0))

        first, second, costs = first[is_new], second[is_new], costs[is_new]
        return network.with_walks(self.places.arrival[np.r_[first, second]], np.r_[second, first], np.r_[costs, costs])
