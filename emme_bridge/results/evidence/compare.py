"""All five methods on one problem."""

import time
from dataclasses import asdict, dataclass
from typing import get_args

import numpy as np
import pandas as pd

from emme_bridge.pipeline.allow_for_riders import riders_of
from emme_bridge.pipeline.method_rules import cannot_honour, options_of
from emme_bridge.pipeline.problem import build_problem
from emme_bridge.pipeline.run import Run
from emme_bridge.results.evidence.left_out import cross_validated, used_count_rows
from emme_bridge.scenario.settings.model import Method
from emme_bridge.support import measures
from emme_bridge.support.progress import Progress
from formats.errors import listed
from solvers.adjustment.methods import solve


@dataclass(frozen=True)
class _Effort:
    """The first columns of a method's row."""

    method: Method
    converged: bool
    steps: int
    inner_steps: float
    seconds: float
    left_out_rmse: float


def compare_methods(run: Run, progress: Progress) -> pd.DataFrame:
    """Each is cross-validated on the same folds, so that the errors can be compared."""
    scenario, demand = run.scenario, run.scenario.demand
    used = used_count_rows(scenario, run.problem)
    options = options_of(scenario.settings.adjustment)
    rows = []
    for method in get_args(Method):
        progress.detail(method)
        if refused := cannot_honour(method, scenario):
            rows.append(
                {"method": method, "converged": False, "reason": f"Not run: it cannot honour {listed(refused)}."}
            )
            continue
        labelled = build_problem(
            scenario, run.last.routing.routes, method, correction=run.last.correction, shares=run.problem.shares
        )
        problem = labelled.problem
        if method == "auto":
            ran = scenario.settings.adjustment.method == "auto"
            labelled = labelled.for_riders(run.riders if ran else riders_of(run.start, progress))
        start = time.perf_counter()
        solution = solve(problem, method, options, labelled.covariates, labelled.allowance).solution
        seconds = time.perf_counter() - start

        counts = problem.counts[used]
        effort = _Effort(
            method=method,
            converged=solution.converged,
            steps=solution.iterations,
            inner_steps=solution.inner_steps or np.nan,
            seconds=seconds,
            left_out_rmse=measures.rmse(cross_validated(scenario, labelled, method)[used] - counts),
        )
        fit = measures.of_fit(problem.loads(solution.demand)[used], counts, scenario.settings.period_minutes)
        change = measures.of_change(solution.demand, demand.seed, len(demand.zones))
        rows.append(asdict(effort) | asdict(fit) | asdict(change) | {"reason": solution.reason})
    return pd.DataFrame(rows)
