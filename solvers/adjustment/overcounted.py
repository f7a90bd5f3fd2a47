"""`exact` where the counts are too many for its dual: as when every segment is counted.

Then the dual is both large and nearly singular, so J itself is minimised, by L-BFGS-B in the variables
(g - seed) / sqrt(s). It stops when the projected gradient has fallen to `tolerance` of its value at the seed.
The fit is then the optimum's, but the cells are only near it, and the duality gap says how near.
"""

from typing import Any

import numpy as np
import scipy

from solvers.adjustment.problem import Log, Options, Problem, Solution, objective
from solvers.arrays import Floats

MAX_STEPS = 10_000


def solve_overcounted(problem: Problem, options: Options, k: float, tolerance: float, start: Floats) -> Solution:
    most, log = options.max_steps or MAX_STEPS, Log(problem, options)
    scale, precision = np.sqrt(problem.cell_variance), problem.precision
    lower, upper = (problem.lower - problem.seed) / scale, (problem.upper - problem.seed) / scale
    stiffness = 1 / k + problem.cell_variance * np.abs(problem.shares.tdot(precision))
    last: dict[str, Any] = {}

    def cost(x: Floats) -> tuple[float, Floats]:
        """J / k, and its gradient."""
        trips = np.clip(problem.seed + scale * x, problem.lower, problem.upper)
        loads = problem.loads(trips)
        pull = precision * (loads - problem.counts)
        gradient = x / k + scale * problem.shares.tdot(pull)
        left = np.linalg.norm(np.clip(gradient, (x - upper) * stiffness, (x - lower) * stiffness))
        last.update(x=x.copy(), trips=trips, loads=loads, gradient=gradient, left=float(left))
        return float(x @ x / k + pull @ (loads - problem.counts)) / 2, gradient

    def watch(intermediate_result: Any) -> None:
        log.add(last["trips"], last["loads"])
        if last["left"] <= tolerance * first:
            raise StopIteration

    cost(np.clip(0, lower, upper))
    first = max(last["left"], 1e-300)
    log.add(last["trips"], last["loads"])
    limits = {"maxiter": most, "maxfun": 20 * most, "ftol": 0, "gtol": 0, "maxcor": 5}
    x = np.clip((start - problem.seed) / scale, lower, upper)
    cost(
        scipy.optimize.minimize(
            cost,
            x,
            method="L-BFGS-B",
            jac=True,
            bounds=scipy.optimize.Bounds(lower, upper),
            callback=watch,
            options=limits,
        ).x
    )
    converged, gap = last["left"] <= tolerance * first, None
    if np.isfinite(k):  # J curves at least as much as |x|^2 / 2, which bounds how far it can still fall.
        step = np.clip(k * last["gradient"], last["x"] - upper, last["x"] - lower)
        gap = min(float(k * last["gradient"] @ step - step @ step / 2), objective(problem, last["trips"], k))
    reason = (
        f"The projected gradient fell to {tolerance:g} of its start. "
        "With so many counts, the cells are near the optimum, not at it."
    )
    if not converged:
        cause = f"It reached the limit of {most} steps" if len(log.steps) > most else "It could move no further"
        reason = (
            f"{cause}, with the projected gradient at {last['left'] / first:.2g} "
            f"of its start (the goal is {tolerance:g})."
        )
    return Solution(
        last["trips"], converged, reason, log.steps, objective=objective(problem, last["trips"], k), gap=gap
    )
