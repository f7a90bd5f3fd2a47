"""Limits on cells. `auto` learns without them, since cells held at a limit would make good counts look noisy."""

from dataclasses import replace

import numpy as np

from solvers.adjustment.auto.gravity import median_cell_size
from solvers.adjustment.auto.system import System
from solvers.adjustment.exact import solve_exact
from solvers.adjustment.problem import Options, Solution
from solvers.arrays import Floats

_ADDED_SD = 0.25  # Here cells move one by one, so each must be looser than where they move together.
_MIN_SEED_SHARE = 0.1  # A cell's variance goes with its size, which is taken as at least this share of its seed.
_OPTIONS = Options(k=1.0, tolerance=1e-3, roughly=True)  # k is 1, as the weights are already the counts' precisions.


def within_limits(system: System, route_error: Floats) -> Solution:
    """The matrix within the limits that is nearest the fitted one, in its cells and in its loads at the counts.

    A count whose error is stated is aimed at itself less its route error, not at its fitted load.
    """
    point = system.point
    problem = point.problem
    size = np.maximum(problem.clip(point.trips), _MIN_SEED_SHARE * problem.seed)
    cell_variance = size**2 * system.prior.cell_error_variance(system.variances)
    cell_variance += size * (size + median_cell_size(problem.seed)) * _ADDED_SD**2 * problem.cell_variance
    nearest = replace(
        problem,
        seed=point.trips,
        counts=np.where(problem.error_is_stated, problem.counts - route_error, point.loads),
        weights=1 / system.noise,
        errors=np.full(len(problem.counts), np.nan),
        cell_variance=cell_variance,
    )
    return solve_exact(nearest, _OPTIONS)
