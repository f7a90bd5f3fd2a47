"""The many trial assignments of learning and shaking, kept affordable by a sample of the cells."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from emme_bridge.pipeline.routing import Router, Routing
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from formats.arrays import Floats, Ints
from solvers.arrays import sums_by
from solvers.assignment.costed_network import CostedNetwork
from solvers.assignment.routes import Routes, join
from solvers.assignment.shaking import Shake, Zoned
from solvers.assignment.strategies import assign

Weights: TypeAlias = list[dict[str, float]]  # by class: values under [assignment], in place of its own

# An assignment's work is its destinations times the segments. Only the busiest destinations are taken, up to this much
# work, but never under this share of them.
_MAX_WORK = 1e7
_MIN_SHARE_OF_DESTINATIONS = 0.1
_MAX_CELLS = 100_000  # More are thinned at random, the small ones most.


@dataclass(frozen=True)
class Probe:
    router: Router
    delay: Floats | float  # [segment]: the extra minutes of crowding, which stay as they are
    cells: Ints  # rising
    trips: Floats  # [cell of `cells`]: its own, and those of the cells that it stands for
    coverage: float  # the share of all trips that go to the sampled destinations
    work: int
    weights: Weights

    @staticmethod
    def of(router: Router, routing: Routing, trips: Floats) -> "Probe":
        """`trips` is [cell], and 0 where the cell does not travel."""
        demand = router.scenario.demand
        segments = len(router.scenario.network.segments)
        target = demand.class_index.astype(np.int64) * len(demand.zones) + demand.destinations
        arriving = sums_by(target, trips)
        targets = int(np.count_nonzero(arriving))
        wanted = int(min(targets, max(_MAX_WORK / segments, _MIN_SHARE_OF_DESTINATIONS * targets, 1)))
        cells = np.flatnonzero(np.isin(target, np.argsort(-arriving, kind="stable")[:wanted]) & (trips > 0))
        sampled = trips[cells]
        coverage = float(sampled.sum() / trips.sum())
        if len(cells) > _MAX_CELLS:
            chance = np.minimum(_MAX_CELLS * sampled / sampled.sum(), 1)
            kept = np.random.default_rng(0).uniform(size=len(cells)) < chance
            cells, sampled = cells[kept], (sampled / chance)[kept]
        return Probe(
            router=router,
            delay=routing.equilibrium.delay if routing.equilibrium else 0.0,
            cells=cells,
            trips=sampled,
            coverage=coverage,
            work=wanted * segments,
            weights=[{} for _ in demand.classes],
        )

    def of_all(self, trips: Floats) -> "Probe":
        """With no cell left out."""
        cells = np.flatnonzero(trips)
        return replace(self, cells=cells, trips=trips[cells], coverage=1.0)

    def under(self, weights: Weights) -> "Probe":
        return replace(self, weights=weights)

    @property
    def settings(self) -> list[AssignmentSettings]:
        """By class."""
        classes = self.router.scenario.demand.classes
        return [each.assignment.model_copy(update=own) for each, own in zip(classes, self.weights, strict=True)]

    @cached_property
    def networks(self) -> list[CostedNetwork]:
        """By class."""
        costed = map(self.router.costs.under, self.router.services, self.settings)
        return [each.crowded(self.delay).network for each in costed]

    def routes(self, shake: Shake | None = None) -> Routes:
        """Of the sampled cells."""
        return self.routes_on(self.networks, shake)

    def routes_on(self, networks: list[CostedNetwork], shake: Shake | None = None) -> Routes:
        """The same, on other networks with the same nodes."""
        demand = self.router.scenario.demand
        cells_by_class = np.split(self.cells, np.searchsorted(self.cells, demand.starts[1:-1]))
        parts = []
        for own, cells in zip(networks, cells_by_class, strict=True):
            if len(cells):
                zoned = Zoned(own, self.router.costs.zone_nodes)
                network, nodes = shake.of(zoned) if shake else zoned
                origins, destinations = nodes[demand.origins[cells]], nodes[demand.destinations[cells]]
                parts.append(assign(network, origins, destinations, self.router.threads))
        return join(parts)

    def loads(self, shake: Shake | None = None) -> Floats:
        """[kind, segment]."""
        return self.routes(shake).loads(self.trips)
