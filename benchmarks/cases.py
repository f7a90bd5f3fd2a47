"""Cases whose true matrix is known, as arrays on the product's own routes."""

import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import sparse

from emme_bridge.cli.convert import read_lone_matrix
from emme_bridge.experiments.city import WINNIPEG, out_of_date
from emme_bridge.experiments.samples import write_scenario
from emme_bridge.pipeline import jobs
from emme_bridge.scenario.read import Request
from emme_bridge.support.progress import Progress
from formats.errors import Notes
from formats.matrices.matrix import Array, Cells
from solvers.adjustment.auto.effects import Covariates
from solvers.adjustment.problem import Problem
from solvers.adjustment.shares import RouteShares
from solvers.assignment.routes import KINDS, VOLUME, Routes

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
REAL = {"bart-saturday": 40, "london-dlr": 40, "london-underground": 150}
FAULTS = ("growth", "survey", "uniform")
COUNTED_SHARE = 0.031


@dataclass(frozen=True)
class Case:
    name: str
    routes: Routes
    covariates: Covariates
    cells: Cells  # the truth, on every cell that it or the seed has
    seed: Array
    counts: int
    fault: str | None = None  # how each draw spoils the truth; None for a real seed

    @property
    def truth(self) -> Array:
        return self.cells.values

    def volumes(self, trips: Array) -> Array:
        return self.routes.loads(trips)[VOLUME]

    def draw(self, number: int, noise: float = 0.05) -> tuple["Case", Array, Array]:
        """The case with this draw's seed, the counted segments, and a count for every segment."""
        rng, volumes = np.random.default_rng([zlib.crc32(self.name.encode()), number]), self.volumes(self.truth)
        counted = np.sort(rng.choice(np.flatnonzero(volumes > 1e-9), self.counts, replace=False))
        counts = np.maximum(volumes * (1 + noise * rng.standard_normal(len(volumes))), 0)
        if not self.fault:
            return self, counted, counts
        assert self.covariates.coordinates is not None
        return (
            replace(
                self, seed=out_of_date(self.cells, self.covariates.coordinates, self.fault, rng).at(self.cells.keys)
            ),
            counted,
            counts,
        )

    @property
    def held(self) -> Array:
        return np.isinf(self.routes.costs) | (self.cells.origins == self.cells.destinations)

    def problem(self, counted: Array, counts: Array) -> Problem:
        segments, cells = len(counts), len(self.seed)
        observed = sparse.eye(segments, KINDS * segments, format="csr")[counted]
        shares = RouteShares(
            self.routes, observed, sparse.csr_matrix((len(counted), cells)), np.arange(cells)
        ).cheapest()
        bounds = {"lower": np.where(self.held, self.seed, 0.0), "upper": np.where(self.held, self.seed, np.inf)}
        return replace(Problem.plain(shares, self.seed, counts[counted]), **bounds)  # type: ignore[arg-type]

    def errors(self, trips: Array, counted: Array) -> Array:
        """The share of the seed's error that is left, in cells and on uncounted segments."""

        def norms(g: Array) -> Array:
            return np.array(
                [np.linalg.norm(g - self.truth), np.linalg.norm(np.delete(self.volumes(g - self.truth), counted))]
            )

        return norms(trips) / norms(self.seed)


def case_of(name: str, folder: Path, truth: Cells | Path, counts: int | None = None) -> Case:
    scenario, survey, router = jobs.prepare(Request(folder), 2, Progress())
    seed = scenario.demand.classes[0].seed
    truth = truth if isinstance(truth, Cells) else read_lone_matrix(truth, None, seed.zones, Notes())[1]
    demand = scenario.demand.of(scenario.demand.classes, truth.keys)
    router.scenario = replace(scenario, demand=demand)
    routes = router.route(demand.seed).routes
    covariates = Covariates(
        demand.origins, demand.destinations, routes.costs, None, None, scenario.coordinates, survey.sectors.of_zone
    )
    cells = Cells(demand.zones, demand.origins, demand.destinations, truth.at(demand.keys))
    return Case(
        name, routes, covariates, cells, demand.seed, counts or round(COUNTED_SHARE * len(scenario.network.segments))
    )


def accuracy_cases(city_seed: int = 1) -> Iterator[Case]:
    """Those that need the real data are left out where it is absent."""
    synthetic = []
    if DATA.is_dir():
        yield from (
            case_of(name, DATA / name, DATA / name / "expected" / "truth.csv", counts) for name, counts in REAL.items()
        )
        synthetic.append(case_of("jakarta", DATA / "jakarta", DATA / "jakarta" / "expected" / "truth.csv"))
    else:
        print(f"The real cases are skipped: {DATA} is absent.")
    with tempfile.TemporaryDirectory() as scratch:
        city = write_scenario(Path(scratch), WINNIPEG, seed=city_seed)
        synthetic.append(case_of("city", Path(scratch), city.demand))
    yield from (replace(case, name=f"{case.name}, {fault}", fault=fault) for case in synthetic for fault in FAULTS)
