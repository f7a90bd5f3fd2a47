"""Cases whose true matrix is known, as arrays on the product's own routes."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
from scipy import sparse

from emme_bridge.experiments.city import WINNIPEG
from emme_bridge.experiments.city_demand import SeedFault, out_of_date
from emme_bridge.experiments.model import Model
from emme_bridge.experiments.samples import write_scenario
from emme_bridge.pipeline.prepare import prepare_assignment
from emme_bridge.pipeline.routing import Router
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.lone_matrix import read_lone_matrix
from emme_bridge.scenario.read import read_for_adjustment
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from emme_bridge.support.sparse_rows import volume_rows
from formats.arrays import Flags, Floats, Ints
from formats.errors import Notes
from formats.matrices.cells import Cells
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.methods import Estimate, solve
from solvers.adjustment.problem import Options, Problem
from solvers.assignment.costed_network import CostedNetwork

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
REAL = {"bart-saturday": 40, "london-dlr": 40, "london-underground": 150}  # with how many segments are counted
COUNTED_SHARE = 0.031  # of the segments, as in the paper
_MIN_VOLUME = 1e-9  # A segment with fewer riders is never counted.


class ErrorLeft(NamedTuple):
    """As shares of the seed's error."""

    cells: float
    segments: float  # the uncounted ones


@dataclass(frozen=True)
class Case:
    name: str
    model: Model
    cells: Cells  # the truth, on every cell that it or the seed has
    seed: Floats
    counted_segments: int
    fault: SeedFault | None = None  # how each draw spoils the truth; None for a real seed

    @property
    def truth(self) -> Floats:
        return self.cells.values

    @property
    def covariates(self) -> Covariates:
        return self.model.covariates

    @property
    def fixed(self) -> Flags:
        return self.model.fixed

    def volumes(self, trips: Floats) -> Floats:
        return self.model.volumes(trips)

    def draw(self, number: int, noise: float = 0.05) -> "Trial":
        rng = np.random.default_rng([zlib.crc32(self.name.encode()), number])
        volumes = self.volumes(self.truth)
        counted = np.sort(rng.choice(np.flatnonzero(volumes > _MIN_VOLUME), self.counted_segments, replace=False))
        counts = np.maximum(volumes * (1 + noise * rng.standard_normal(len(volumes))), 0)
        if not self.fault:
            return Trial(self, counted, counts)
        assert self.covariates.coordinates is not None
        seed = out_of_date(self.cells, self.covariates.coordinates, self.fault, rng)
        return Trial(replace(self, seed=seed.at(self.cells.keys)), counted, counts)

    def errors(self, trips: Floats, counted: Ints) -> ErrorLeft:
        def on_uncounted(error: Floats) -> float:
            return float(np.linalg.norm(np.delete(self.volumes(error), counted)))

        left, at_first = trips - self.truth, self.seed - self.truth
        return ErrorLeft(
            cells=float(np.linalg.norm(left) / np.linalg.norm(at_first)),
            segments=on_uncounted(left) / on_uncounted(at_first),
        )


@dataclass(frozen=True)
class Trial:
    """One draw of a case."""

    case: Case
    counted: Ints  # the segments that are counted
    counts: Floats  # [segment]: what each would read, counted or not
    trust_routes: bool = False

    @property
    def uncounted(self) -> Flags:
        return ~np.isin(np.arange(len(self.counts)), self.counted)

    @property
    def observed(self) -> sparse.csr_matrix:
        return volume_rows(len(self.counts))[self.counted]

    def problem(self) -> Problem:
        return self.case.model.problem(self.case.seed, self.observed, self.counts[self.counted])

    def auto(self) -> Estimate:
        model, problem = self.case.model, self.problem()
        allowance = None if self.trust_routes else model.allowance(problem, self.observed, Progress())
        return solve(problem, "auto", Options(), model.covariates, allowance)

    def error_left(self, estimate: Estimate) -> ErrorLeft:
        return self.case.errors(estimate.solution.demand, self.counted)


class CostedCells(NamedTuple):
    """What the assignment takes."""

    network: CostedNetwork
    origins: Ints  # [cell]: nodes
    destinations: Ints
    trips: Floats


def costed_cells(folder: Path) -> CostedCells:
    router = prepare_assignment(Request(folder), threads=1, progress=Progress())
    demand, zone_nodes = router.scenario.demand, router.costs.zone_nodes
    return CostedCells(router.networks[0], zone_nodes[demand.origins], zone_nodes[demand.destinations], demand.seed)


def case_of(name: str, folder: Path, truth: Cells | Path, counts: int | None = None) -> Case:
    scenario = read_for_adjustment(Request(folder), Notes())
    if isinstance(truth, Path):
        truth = read_lone_matrix(truth, None, scenario.demand.zones, Notes()).cells
    demand = Demand.of(scenario.demand.classes, truth.keys)
    return Case(
        name=name,
        model=Model.of(Router(replace(scenario, demand=demand), threads=2, progress=Progress())),
        cells=Cells(demand.zones, demand.origins, demand.destinations, truth.at(demand.keys)),
        seed=demand.seed,
        counted_segments=counts or round(COUNTED_SHARE * len(scenario.network.segments)),
    )


def accuracy_cases(scratch: Path, city_seed: int = 1) -> Iterator[Case]:
    """The generated city is written to `scratch`. Those that need the real data are left out where it is absent."""
    with_drawn_seeds = []
    if DATA.is_dir():
        for name, counts in REAL.items():
            yield case_of(name, DATA / name, DATA / name / "expected" / "truth.csv", counts)
        with_drawn_seeds.append(case_of("jakarta", DATA / "jakarta", DATA / "jakarta" / "expected" / "truth.csv"))
    else:
        print(f"The real cases are skipped: {DATA} is absent.")
    city = write_scenario(scratch, WINNIPEG, random_seed=city_seed)
    with_drawn_seeds.append(case_of("city", scratch, city.demand))
    for case in with_drawn_seeds:
        for fault in get_args(SeedFault):
            yield replace(case, name=f"{case.name}, {fault}", fault=fault)
