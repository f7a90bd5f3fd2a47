"""Limits on cells. `auto` learns without them, since cells held at a limit would make good counts look noisy."""

from dataclasses import replace

import numpy as np

from solvers.adjustment.auto.gravity import typical
from solvers.adjustment.auto.system import System
from solvers.adjustment.exact import solve_exact
from solvers.adjustment.problem import Options, Solution

_LEAST_SPREAD = 0.25  # Here cells move one by one, so each must be looser than where they move together.


def within_limits(system: System) -> Solution:
    """The matrix within the limits that is nearest the fitted one, in its cells and in its loads at the counts."""
    point, problem = system.point, system.point.problem
    size = np.maximum(np.clip(point.trips, problem.lower, problem.upper), 0.1 * problem.seed)
    cell_variance = size**2 * system.prior.own_variance(system.variances)
    cell_variance += size * (size + typical(problem.seed)) * _LEAST_SPREAD**2 * problem.cell_variance
    stated = ~np.isnan(problem.errors)
    nearest = replace(
        problem,
        seed=point.trips,
        counts=np.where(stated, problem.counts, point.loads),
        weights=point.scale**2 / system.noise,
        errors=np.full(len(stated), np.nan),
        cell_variance=cell_variance,
    )
    return solve_exact(nearest, Options(k=1.0, tolerance=1e-3))
