"""DAMM: dual ascent and the method of multipliers, on the split g = z, z >= 0.

    solve (Q + rho I) g = b + mu + rho z by conjugate gradients;  z = max(g - mu / rho, 0);  mu += rho (z - g)

The paper leaves a solve as soon as a cell is below -0.25, and stops at |z - g| <= tolerance x |seed|. That can
stop far from the counts. Unless `printed_rule` is set, the projected gradient at z must also have fallen to
`tolerance` of its start, and the early exit is dropped once it stops helping.
"""

import numpy as np

from solvers.adjustment.problem import Log, Options, Problem, Solution, objective
from solvers.adjustment.quadratic import TOLERANCE, Quadratic
from solvers.arrays import Floats

K = 20000.0
RHO = 19.0
RHO_AT_INFINITY = 1e-3  # Without the identity in Q, rho acts as 1 / k.
MAX_STEPS = 500
_MAX_INNER_STEPS = 300
_EARLY_EXIT = -0.25


def _inner(quadratic: Quadratic, rho: float, g: Floats, residual: Floats, tolerance: float, early: bool) -> int:
    """Improve g in place until the residual is `tolerance` of what it was. Returns the number of steps."""
    direction, size = residual.copy(), float(residual @ residual)
    goal, steps = tolerance**2 * size, 0
    while size > goal and steps < _MAX_INNER_STEPS:
        product = quadratic.times(direction)[0] + rho * direction
        length = size / float(direction @ product)
        g += length * direction
        residual -= length * product
        size, before, steps = float(residual @ residual), size, steps + 1
        if early and g.min() <= _EARLY_EXIT:
            break
        direction = residual + size / before * direction
    return steps


def solve_damm(problem: Problem, options: Options) -> Solution:
    k, tolerance, most = options.k or K, options.tolerance or TOLERANCE, options.max_steps or MAX_STEPS
    rho = options.rho or (RHO_AT_INFINITY if np.isinf(k) else RHO)
    quadratic, log = Quadratic(problem, k), Log(problem, options)
    g, z, mu = problem.seed.copy(), problem.seed.copy(), np.zeros(len(problem.seed))
    loads = problem.loads(z)
    left = first = float(np.linalg.norm(quadratic.gradient(z, loads)))
    log.add(z, loads)
    inner, early, converged = 0, True, first == 0
    while not converged and len(log.steps) <= most:
        residual = mu + rho * (z - g) - quadratic.gradient(g, problem.loads(g))
        inner += _inner(quadratic, rho, g, residual, tolerance, early)
        z = np.maximum(g - mu / rho, 0)
        loads = problem.loads(z)
        log.add(z, loads)
        left, before = quadratic.projected(z, quadratic.gradient(z, loads)), left
        close = bool(np.linalg.norm(z - g) <= tolerance * np.linalg.norm(problem.seed))
        converged = close and (options.printed_rule or left <= tolerance * first)
        mu += rho * (z - g)
        if not options.printed_rule and left > 0.5 * before:
            early = False
    state = f"the projected gradient at {left / max(first, 1e-300):.2g} of its start"
    if not converged:
        reason = f"It reached the limit of {most} steps, with {state} (the goal is {tolerance:g})."
    elif options.printed_rule:
        reason = f"It met the paper's printed rule, which does not test the fit, with {state}."
    else:
        reason = f"Its two estimates agree, and the projected gradient fell to {tolerance:g} of its start."
    return Solution(z, converged, reason, log.steps, inner / max(len(log.steps) - 1, 1), objective(problem, z, k))
