"""The paper's test problem on any network: take the matrix as the truth, spoil it, and count some segments."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from emme_bridge.experiments.protocol import Protocol
from emme_bridge.pipeline.problem import route_shares
from emme_bridge.scenario.controls.sectors import read_sectors
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.model import Scenario
from emme_bridge.scenario.settings.model import Method
from emme_bridge.support.sparse_rows import stacked, volume_rows
from formats.arrays import Floats, Ints
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.problem import Problem
from solvers.assignment.routes import VOLUME, Routes

_MIN_VOLUME = 1e-9  # A segment with fewer riders is never counted.
_MIN_FACTOR = 0.01  # Noise never empties a cell.
_TRIP_END_ERROR = 1e-3  # as a share. `auto` is told that the trip ends are this good.


@dataclass(frozen=True)
class Truth:
    scenario: Scenario  # Its seed is the true matrix.
    routes: Routes
    volumes: Floats  # [segment]
    covariates: Covariates

    @staticmethod
    def of(scenario: Scenario, routes: Routes) -> "Truth":
        demand = scenario.demand
        sectors = read_sectors(scenario.folder, demand.zones, scenario.coordinates, groups={}, ensemble=None)
        covariates = Covariates(
            origins=demand.origins,
            destinations=demand.destinations,
            costs=routes.costs,
            classes=demand.class_index,
            coordinates=scenario.coordinates,
            sectors=sectors.in_space,
        )
        return Truth(scenario, routes, routes.loads(demand.seed)[VOLUME], covariates)

    @property
    def trips(self) -> Floats:
        return self.scenario.demand.seed


@dataclass(frozen=True)
class Draw:
    number: int
    spread: float
    problem: Problem  # Its rows are the counts, and then any trip ends.
    counted: Ints  # the segments

    @property
    def counts(self) -> Floats:
        return self.problem.counts[: len(self.counted)]

    def problem_for(self, method: Method) -> Problem:
        if method != "auto":
            return self.problem
        errors = _TRIP_END_ERROR * self.problem.counts
        errors[: len(self.counted)] = np.nan
        return replace(self.problem, errors=errors)


def draw_problem(truth: Truth, protocol: Protocol, number: int, spread: float) -> Draw:
    """Each spread scales the same random numbers."""
    rng = np.random.default_rng([protocol.random_seed, number])
    used = np.flatnonzero(truth.volumes > _MIN_VOLUME)
    wanted = int(np.clip(round(protocol.share * len(truth.volumes)), 1, len(used)))
    counted = np.sort(rng.choice(used, wanted, replace=False))
    counts = np.maximum(truth.volumes[counted] * rng.normal(1, protocol.count_noise, len(counted)), 0)

    seed = truth.trips.copy()
    filled = seed > 0
    noise = rng.uniform(-1, 1, filled.sum()) if protocol.seed_noise == "uniform" else rng.standard_normal(filled.sum())
    seed[filled] *= np.maximum(1 + spread * noise, _MIN_FACTOR)
    fixed = ~truth.scenario.demand.travelling(truth.routes.costs)
    seed[fixed] = truth.trips[fixed]  # No method may mend them, so they are not spoilt.

    totals = sparse.csr_matrix((0, len(seed)))
    if protocol.trip_ends:
        totals = _trip_end_rows(truth.scenario.demand)
    shares = route_shares(truth.routes, volume_rows(len(truth.volumes))[counted], totals)
    problem = Problem.plain(shares.cheapest(), seed, np.r_[counts, totals @ truth.trips])
    problem = replace(problem, lower=np.where(fixed, seed, 0.0), upper=np.where(fixed, seed, np.inf))
    return Draw(number=number, spread=spread, problem=problem, counted=counted)


def _trip_end_rows(demand: Demand) -> sparse.csr_matrix:
    cells = np.arange(len(demand.seed))
    ones = np.ones(len(cells))
    return stacked([sparse.csr_matrix((ones, (zones, cells))) for zones in (demand.origins, demand.destinations)])
