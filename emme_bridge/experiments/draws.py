"""A test problem on any network: take the matrix as the truth, spoil it, and count some of its riders."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from emme_bridge.experiments.city_demand import log_growth
from emme_bridge.experiments.counting import DrawnCounts, draw_counts
from emme_bridge.experiments.model import Model
from emme_bridge.experiments.protocol import USUAL_SPREAD, Protocol
from emme_bridge.experiments.riders import real_loads, without_walks
from emme_bridge.pipeline.routing import Router
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.model import Scenario
from emme_bridge.scenario.settings.model import Method
from emme_bridge.support.sparse_rows import stacked
from formats.arrays import Floats
from formats.errors import InputError
from solvers.adjustment.problem import Problem
from solvers.assignment.routes import LOAD_KINDS, VOLUME

_MIN_FACTOR = 0.01  # Noise never empties a cell.
_TRIP_END_ERROR = 1e-3  # as a share. `auto` is told that the trip ends are this good.


@dataclass(frozen=True)
class Draw:
    number: int
    spread: float
    model: Model  # Its scenario's seed is the true matrix.
    real_volumes: Floats  # [segment]
    counted: DrawnCounts
    observed: sparse.csr_matrix  # [count, flattened table of loads]
    problem: Problem  # Its rows are the counts, and then any trip ends.

    @property
    def true_trips(self) -> Floats:
        return self.model.router.scenario.demand.seed

    def loads_at_counts(self, trips: Floats) -> Floats:
        return self.problem.loads(trips)[: len(self.counted.values)]

    def problem_for(self, method: Method) -> Problem:
        if method != "auto":
            return self.problem
        errors = _TRIP_END_ERROR * self.problem.counts
        errors[: len(self.counted.values)] = np.nan
        return replace(self.problem, errors=errors)


def draw_problem(model: Model, protocol: Protocol, number: int, spread: float) -> Draw:
    """The seed of the model's scenario is the truth. Each spread scales the same random numbers."""
    rng = np.random.default_rng([protocol.random_seed, number])
    router, scenario = model.router, model.router.scenario
    truth = scenario.demand.seed
    if protocol.counted == "stops" and not router.networks:
        raise InputError("--counted stops needs a network with stops, not a proportions table. Leave it out.")
    real = real_loads(protocol.riders, router, truth, rng, modelled=model.routing)
    if protocol.riders == "walks":
        model = Model.of(Router(without_walks(router, rng), router.threads, router.progress))

    line = scenario.network.segments["line_index"].to_numpy()
    counted = draw_counts(real, line, protocol.counted, share=protocol.share, noise=protocol.count_noise, rng=rng)
    observed = sparse.eye(LOAD_KINDS * len(line), format="csr")[counted.kinds * len(line) + counted.segments]

    seed = truth.copy()
    seed[truth > 0] *= _seed_factors(scenario, protocol, spread, rng)
    seed[model.fixed] = truth[model.fixed]  # No method may mend them, so they are not spoilt.
    totals = _trip_end_rows(scenario.demand) if protocol.trip_ends else sparse.csr_matrix((0, len(seed)))
    return Draw(
        number=number,
        spread=spread,
        model=model,
        real_volumes=real[VOLUME],
        counted=counted,
        observed=observed,
        problem=model.problem(seed, observed, np.r_[counted.values, totals @ truth], totals),
    )


def _seed_factors(scenario: Scenario, protocol: Protocol, spread: float, rng: np.random.Generator) -> Floats:
    """[cell that has trips]."""
    demand = scenario.demand
    filled = demand.seed > 0
    if protocol.seed_noise == "growth":
        if scenario.coordinates is None:
            raise InputError("--seed-noise growth needs the zones' coordinates. Choose uniform or normal.")
        growth = log_growth(demand.origins[filled], demand.destinations[filled], scenario.coordinates, rng)
        return np.exp(-growth * spread / USUAL_SPREAD)
    cells = int(filled.sum())
    noise = rng.uniform(-1, 1, cells) if protocol.seed_noise == "uniform" else rng.standard_normal(cells)
    return np.maximum(1 + spread * noise, _MIN_FACTOR)


def _trip_end_rows(demand: Demand) -> sparse.csr_matrix:
    cells = np.arange(len(demand.seed))
    ones = np.ones(len(cells))
    return stacked([sparse.csr_matrix((ones, (zones, cells))) for zones in (demand.origins, demand.destinations)])
