"""From a scenario to its routes: assign each class, or take the shares from a table."""

import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from emme_bridge.pipeline.costs import Costed, NetworkCosts
from emme_bridge.scenario.model import Scenario
from emme_bridge.scenario.network.model import Service
from emme_bridge.support import memory
from emme_bridge.support.progress import Progress
from formats.arrays import Floats, Ints
from formats.errors import InputError, counted, listed
from formats.matrices.cells import positions
from solvers.assignment.costed_network import CostedNetwork
from solvers.assignment.crowding import Equilibrium, equilibrate
from solvers.assignment.delay import Crowding
from solvers.assignment.routes import Routes, TableRoutes, join
from solvers.assignment.strategies import Strategies, assign


@dataclass(frozen=True)
class Routing:
    routes: Routes
    minutes: Floats  # [segment], with any crowding; NaN where not known
    equilibrium: Equilibrium | None = None  # of a congested assignment
    parts: Floats | None = None  # [cell, part] of the costs, as skims.py lists them, if they were asked for


class Router:
    """Holds each class's costed network, so that the cells can be assigned again and again."""

    def __init__(self, scenario: Scenario, threads: int, progress: Progress) -> None:
        self.scenario = scenario
        self.threads = threads
        self.progress = progress
        self.costs = NetworkCosts(scenario)
        # Both are by class, and empty for a proportions table.
        self.services: list[Service] = []
        self.costed: list[Costed] = []
        if scenario.network.service:
            settings = [each.assignment for each in scenario.demand.classes]
            self.services = list(map(scenario.network.service, settings))
            self.costed = list(map(self.costs.under, self.services, settings))

    def of(self, scenario: Scenario) -> "Router":
        """For a scenario that differs only in its cells."""
        router = copy.copy(self)
        router.scenario = scenario
        return router

    @property
    def networks(self) -> list[CostedNetwork]:
        return [each.network for each in self.costed]

    @property
    def minimises_cost(self) -> bool:
        """Whether every trip takes its cheapest strategy, and all feel crowding alike."""
        return all(each.network.minimises_cost and np.all(each.delay_weight == 1) for each in self.costed)

    def ends_of(self, k: int) -> tuple[Ints, Ints]:
        """The nodes at which the cells of class k start and end."""
        demand = self.scenario.demand
        cells = demand.span(k)
        return self.costs.zone_nodes[demand.origins[cells]], self.costs.zone_nodes[demand.destinations[cells]]

    def route(self, trips: Floats, start: Routing | None = None, *, with_parts: bool = False) -> Routing:
        """The routes of the scenario's cells. Only with crowding do they depend on `trips`, and resume at `start`."""
        if not self.scenario.settings.crowding.enabled:
            return self.uncrowded(with_parts=with_parts)
        if not self.networks:
            raise InputError("Crowding needs a network to assign on, not a proportions table. Switch [crowding] off.")
        self._require_memory()
        found = self._equilibrium(trips, start)
        # The costs are those of the best strategies at the last delays, and so are their parts.
        parts = _parts_of(self._assign(found.delay, with_parts=True)) if with_parts else None
        return Routing(found.routes, self.services[0].minutes + found.delay, found, parts)

    def uncrowded(self, *, with_parts: bool = False) -> Routing:
        if not self.networks:
            return Routing(_routes_from_table(self.scenario), np.full(len(self.scenario.network.segments), np.nan))
        self._require_memory()
        by_class = self._assign(with_parts=with_parts)
        return Routing(join(by_class), self.services[0].minutes, parts=_parts_of(by_class))

    def _require_memory(self) -> None:
        advice = memory.fewer_cells(complete=self.scenario.settings.adjustment.complete)
        memory.require(self._memory_needed(), "the assignment", advice)

    def _assign(self, delay: Floats | float = 0.0, *, with_parts: bool = False) -> list[Strategies]:
        """By class."""
        by_class = []
        for k, costed in enumerate(self.costed):
            network, amounts, _ = costed.crowded(delay)
            wanted = amounts if with_parts else None
            by_class.append(assign(network, *self.ends_of(k), self.threads, self.progress.advance, wanted))
        return by_class

    def _memory_needed(self) -> int:
        return memory.for_assignment(
            cells=len(self.scenario.demand.seed),
            destinations=len(self.scenario.demand.zones) * len(self.networks),
            segments=len(self.scenario.network.segments),
            nodes=len(self.costs.nodes),
            layers=max(
                len(each.journey_levels.may_end) + (each.connector_to_connector != "allowed") for each in self.networks
            ),
            threads=self.threads,
        )

    def _equilibrium(self, trips: Floats, start: Routing | None) -> Equilibrium:
        def assign_with(delay: Floats) -> Routes:
            memory.require(self._memory_needed(), "the congested assignment", "Raise [crowding] gap")
            return join(self._assign(delay))

        settings = self.scenario.settings.crowding
        resumed = start.equilibrium if start else None
        return equilibrate(
            assign_with,
            trips,
            self._crowding(),
            target_gap=settings.gap,
            max_assignments=settings.max_assignments,
            start=resumed,
            minimises_cost=self.minimises_cost,
        )

    def _crowding(self) -> Crowding:
        network = self.scenario.network
        settings = self.scenario.settings.crowding
        headway = np.max([service.headway for service in self.services], axis=0)
        running = headway > 0
        vehicle_capacity = network.lines[settings.capacity].to_numpy(float)
        lacking = network.lines["line"][running & ~(vehicle_capacity > 0)]
        if len(lacking):
            remedy = "Export the vehicles (module 2.02) into the folder, or add a capacity column to the lines table."
            if network.timetable:
                remedy = "Give each mode's in the settings, such as [gtfs] capacity = { bus = 70 }."
            raise InputError(
                f"Crowding needs a {settings.capacity} capacity for {counted(len(lacking), 'line')}: "
                f"{listed(lacking)}. {remedy}"
            )
        minutes = settings.capacity_minutes or self.scenario.settings.period_minutes
        in_period = vehicle_capacity * minutes / np.where(running, headway, 1)
        return Crowding(
            minutes=np.nan_to_num(self.services[0].minutes),
            capacity=np.where(running, in_period, np.inf)[network.segments["line_index"]],
            conical=settings.function == "conical",
            weight=settings.weight,
            exponent=settings.exponent,
        )


def _parts_of(by_class: list[Strategies]) -> Floats | None:
    parts = [each.parts for each in by_class if each.parts is not None]
    return np.concatenate(parts) if parts else None


def _routes_from_table(scenario: Scenario) -> Routes:
    """Every class has the table's shares. Those of trips within a zone, or of cells that it lacks, are dropped."""
    demand, table = scenario.demand, scenario.network.proportions
    assert table is not None
    origins = positions(demand.zones, table["origin"].to_numpy())
    destinations = positions(demand.zones, table["destination"].to_numpy())
    parts = []
    for k in range(len(demand.classes)):
        keys = demand.keys[demand.span(k)]
        cell = positions(keys, origins * len(demand.zones) + destinations)
        kept = (cell >= 0) & (origins != destinations)
        shares = table["share"].to_numpy()[kept]
        segments = table["segment"].to_numpy()[kept]
        volumes = sparse.csr_matrix((shares, (segments, cell[kept])), (len(scenario.network.segments), len(keys)))
        parts.append(TableRoutes(volumes=volumes, costs=np.full(len(keys), np.nan)))
    return join(parts)
