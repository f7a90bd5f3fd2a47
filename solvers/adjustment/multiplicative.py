"""MSD (Spiess's gradient method) and MCG (its conjugate-gradient form). Both move cells in proportion to their size.

    d = -g r (+ beta d for MCG)        g += gamma d        gamma = -r'd / d'Qd

MSD cuts gamma so that no cell passes 0; MCG sets such a cell to 0. A cell at 0 stays there, so both stop when
the projected gradient of the other cells has fallen to `tolerance` of its start.
"""

import numpy as np

from solvers.adjustment.problem import Log, Options, Problem, Solution, objective
from solvers.adjustment.quadratic import TOLERANCE, Quadratic

K = 1000.0
MAX_STEPS = 2000


def solve_msd(problem: Problem, options: Options) -> Solution:
    return _descend(problem, options, conjugate=False)


def solve_mcg(problem: Problem, options: Options) -> Solution:
    return _descend(problem, options, conjugate=True)


def _descend(problem: Problem, options: Options, conjugate: bool) -> Solution:
    k, tolerance, most = options.k or K, options.tolerance or TOLERANCE, options.max_steps or MAX_STEPS
    quadratic, log = Quadratic(problem, k), Log(problem, options)
    g = problem.seed.copy()
    loads = problem.loads(g)
    r = quadratic.gradient(g, loads)
    first, d = float(np.linalg.norm(r)), -g * r
    log.add(g, loads)
    while (left := quadratic.projected(g, np.where(g > 0, r, 0.0))) > tolerance * first and len(log.steps) <= most:
        product, load_change = quadratic.times(d)
        if not (curvature := float(d @ product)) > 0:
            break
        gamma = -float(r @ d) / curvature
        if not conjugate and (steepest := r.max(where=g > 0, initial=0.0)) > 0:
            gamma = min(gamma, 1 / steepest)
        g, r, loads = g + gamma * d, r + gamma * product, loads + gamma * load_change
        if emptied := bool((g < 0).any()):
            g = np.maximum(g, 0)
            loads = problem.loads(g)
            r = quadratic.gradient(g, loads)
        # After a cell is emptied the old direction is no longer conjugate, so MCG starts afresh.
        beta = float((g * r) @ product) / curvature if conjugate and not emptied else 0.0
        d = beta * d - g * r
        log.add(g, loads)
    converged = left <= tolerance * first
    if converged:
        reason = f"The projected gradient fell to {tolerance:g} of its start."
    else:
        cause = f"It reached the limit of {most} steps" if len(log.steps) > most else "It could move no further"
        reason = f"{cause}, with the projected gradient at {left / first:.2g} of its start (the goal is {tolerance:g})."
    if stuck := int(((g == 0) & (problem.seed > 0)).sum()):
        reason += f" It emptied {stuck:,} of the cells, and this method cannot refill an empty cell."
    return Solution(g, converged, reason, log.steps, objective=objective(problem, g, k))
