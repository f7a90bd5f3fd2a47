"""A model's routes, on which problems with any seed and any counts are posed and solved, without files."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from emme_bridge.pipeline.problem import route_shares
from emme_bridge.pipeline.riders.counted import CountedLoads
from emme_bridge.pipeline.riders.study import Study
from emme_bridge.pipeline.routing import Router, Routing
from emme_bridge.scenario.controls.sectors import read_sectors
from emme_bridge.support.progress import Progress
from formats.arrays import Flags, Floats
from solvers.adjustment.allowance import Allowance
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.problem import Problem
from solvers.assignment.routes import VOLUME


@dataclass(frozen=True)
class Model:
    router: Router
    routing: Routing
    covariates: Covariates

    @staticmethod
    def of(router: Router) -> "Model":
        scenario = router.scenario
        demand = scenario.demand
        routing = router.route(demand.seed)
        sectors = read_sectors(scenario.folder, demand.zones, scenario.coordinates, groups={}, ensemble=None)
        covariates = Covariates(
            origins=demand.origins,
            destinations=demand.destinations,
            costs=routing.routes.costs,
            classes=demand.class_index,
            coordinates=scenario.coordinates,
            sectors=sectors.in_space,
        )
        return Model(router, routing, covariates)

    @property
    def fixed(self) -> Flags:
        """The cells that no method may change."""
        return ~self.router.scenario.demand.travelling(self.routing.routes.costs)

    def volumes(self, trips: Floats) -> Floats:
        volumes: Floats = self.routing.routes.loads(trips)[VOLUME]
        return volumes

    def problem(
        self, seed: Floats, observed: sparse.csr_matrix, counts: Floats, totals: sparse.csr_matrix | None = None
    ) -> Problem:
        """Its rows are `observed`, which are sums of loads, and then `totals`, which are sums of cells."""
        totals = sparse.csr_matrix((0, len(seed))) if totals is None else totals
        shares = route_shares(self.routing.routes, observed, totals)
        return replace(
            Problem.plain(shares.cheapest(), seed, counts),
            lower=np.where(self.fixed, seed, 0.0),
            upper=np.where(self.fixed, seed, np.inf),
            families=np.pad(CountedLoads(self.router.scenario, observed).families, (0, totals.shape[0])),
        )

    def allowance(self, problem: Problem, observed: sparse.csr_matrix, progress: Progress) -> Allowance | None:
        """What `auto` allows for the riders, as in a run whose planner has set the weights."""
        study = Study(
            router=self.router,
            routing=self.routing,
            counted=CountedLoads(self.router.scenario, observed),
            problem=problem,
            covariates=self.covariates,
        )
        riders = study.riders(progress)
        return riders.allowance if riders else None
