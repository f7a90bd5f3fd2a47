"""All five methods on one problem."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from emme_bridge.pipeline.problem import build_problem, cannot_honour
from emme_bridge.pipeline.run import Run, options_of
from emme_bridge.results.fit import cross_validated
from emme_bridge.support import measures
from emme_bridge.support.progress import Progress
from formats.errors import listed
from solvers.adjustment.methods import METHODS, solve


def compare_methods(run: Run, used: np.ndarray, progress: Progress) -> pd.DataFrame:
    """Each is cross-validated on the same folds, so that the errors can be compared."""
    scenario, rows, records = run.scenario, np.flatnonzero(used), []
    demand, settings = scenario.demand, scenario.settings
    for method in METHODS:
        progress.detail(method)
        if refused := cannot_honour(method, scenario, run.survey):
            records.append(
                {"method": method, "converged": False, "reason": f"Not run: it cannot honour {listed(refused)}."}
            )
            continue
        posed = build_problem(
            scenario, run.survey, run.routing.routes, run.correction, method, run.posed.problem.shares
        )
        problem, start = posed.problem, time.perf_counter()
        solution = solve(problem, method, options_of(settings.adjustment), posed.covariates).solution
        record = {"method": method, "converged": solution.converged, "steps": solution.iterations}
        record |= {"inner_steps": solution.inner_steps or np.nan, "seconds": time.perf_counter() - start}
        counts, loads = problem.counts[rows], problem.loads(solution.demand)[rows]
        record["left_out_rmse"] = measures.rmse(
            cross_validated(replace(run, posed=posed), problem, method)[rows] - counts
        )
        found = measures.of_adjustment(
            counts, loads, demand.seed, solution.demand, len(demand.zones), settings.period_minutes
        )
        records.append(record | found | {"reason": solution.reason})
    return pd.DataFrame(records)
