"""The functions that `emme_bridge` exports."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from emme_bridge.pipeline import jobs
from emme_bridge.pipeline.run import options_of
from emme_bridge.results.result import Assigned, Result
from emme_bridge.scenario.read import Request
from emme_bridge.scenario.settings.layers import layer_of, settings_from
from emme_bridge.support.progress import Progress
from formats.errors import InputError
from solvers.adjustment import methods
from solvers.adjustment.problem import Problem, Solution
from solvers.adjustment.shares import StoredShares


def adjust(folder: str | Path, *, threads: int | None = None, **overrides: Any) -> Result:
    """Adjust the matrix of a scenario folder to its counts. Nothing is written until `Result.write`.

    Overrides are the files `matrix`, `counts` (one or a list), `volumes` and `assigned_matrix`; any setting by
    its own name (`method="exact"`, `wait_weight=2`); or a section as a dict (`controls={"max_ratio": 2}`).
    Bad input raises `InputError`. A solver that runs out of steps does not: see `Result.converged`.
    """
    return jobs.adjust(Request.of(folder, **overrides), threads, Progress())


def assign(folder: str | Path, *, threads: int | None = None, **overrides: Any) -> Assigned:
    """Assign the matrix of a scenario folder by optimal strategies. Overrides are as for `adjust`."""
    return jobs.assign(Request.of(folder, **overrides), threads, Progress())


def _vector(values: Any, name: str, size: int, what: str) -> np.ndarray:
    try:
        vector = np.array(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a vector of numbers ({error}).") from None
    if vector.shape != (size,):
        raise InputError(
            f"{name} has the shape {vector.shape}, but proportions has {size} {what}. Give one value for each."
        )
    if len(bad := np.flatnonzero(~(np.isfinite(vector) & (vector >= 0)))):
        raise InputError(f"{name}[{bad[0]}] is {vector[bad[0]]:g}, but must be a number of 0 or more.")
    return vector


def solve(
    proportions: Any,
    seed: Any,
    counts: Any,
    method: str = "exact",
    k: float | None = None,
    *,
    rho: float | None = None,
    tolerance: float | None = None,
    max_steps: int | None = None,
    complete: bool = False,
    printed_rule: bool = False,
) -> Solution:
    """Find g >= 0 that minimises 1/2 |g - seed|^2 + k/2 |proportions x g - counts|^2.

    `proportions` is a sparse or dense matrix [count, cell]. k defaults to 20000 for exact and damm, and to
    1000 for msd and mcg; it may be `math.inf`. Method auto has its own model, and no k. Cells whose seed is
    0 stay 0 unless `complete`. The result has `demand`, `converged`, `reason`, `iterations` and `history`.
    """
    given = {"method": method, "k": k, "rho": rho, "tolerance": tolerance, "max_steps": max_steps}
    settings = settings_from([layer_of(given | {"complete": complete, "printed_rule": printed_rule})]).adjustment
    try:
        table = sparse.csc_matrix(proportions, dtype=np.float64, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"proportions must be a matrix with a row for each count ({error}).") from None
    table.sum_duplicates()
    if not (np.isfinite(table.data) & (table.data >= 0)).all():
        raise InputError("proportions has a negative or missing entry. Each must be a share of a cell's trips.")
    vectors = _vector(seed, "seed", table.shape[1], "columns"), _vector(counts, "counts", table.shape[0], "rows")
    with jobs.working(None):
        estimate = methods.solve(Problem.plain(StoredShares(table), *vectors), settings.method, options_of(settings))
    if not estimate.in_reach.any():
        raise InputError("No count is usable: no cell that has trips passes any of them.")
    return estimate.solution
