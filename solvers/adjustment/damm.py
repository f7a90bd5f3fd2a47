"""DAMM: minimise J by dual ascent and the method of multipliers, on the split g = z, z >= 0.

With g, z and the multipliers mu all [cell], an outer step is

    solve (Q + rho I) g = b + mu + rho z by conjugate gradients;  z = max(g - mu / rho, 0);  mu += rho (z - g)

The paper leaves a solve as soon as a cell is below -0.25, and stops at |z - g| <= tolerance x |seed|. That can
stop far from the counts. Unless `printed_rule` is set, the projected gradient at z must also have fallen to
`tolerance` of the gradient at the seed, with heavy counts tempered, and the early exit is dropped once it stops
helping. It stops short after `max_steps` outer steps. The answer is z, which has no negative cell.
"""

from collections.abc import Callable

import numpy as np

from solvers.adjustment.history import History
from solvers.adjustment.problem import Options, Problem, Solution, objective
from solvers.adjustment.quadratic import TOLERANCE, Eigenspace, Quadratic, first_gradient_norm
from solvers.arrays import TINY, Floats

K = 20000.0  # the paper's
_RHO = 19.0  # the paper's
_RHO_AT_INFINITY = 1e-3  # Without the identity in Q, rho acts as 1 / k.
MAX_STEPS = 500
_MAX_INNER_STEPS = 300
_EARLY_EXIT = -0.25  # trips: the paper leaves a solve once a cell is this low
_STALLED = 0.5  # The early exit is dropped after an outer step that leaves over this share of the projected gradient.


def default_rho(k: float) -> float:
    return _RHO_AT_INFINITY if np.isinf(k) else _RHO


def solve_damm(problem: Problem, options: Options) -> Solution:
    k = options.k or K
    rho = options.rho or default_rho(k)
    tolerance = options.tolerance or TOLERANCE
    max_steps = options.max_steps or MAX_STEPS
    quadratic = Quadratic(problem, k)
    history = History(problem, options)

    g = problem.seed.copy()
    z = problem.seed.copy()
    mu: Floats = np.zeros(len(problem.seed))
    loads = problem.loads(z)
    first_norm = first_gradient_norm(problem, k)
    norm = first_norm
    history.add(z, loads)

    inner_steps = 0
    exit_early = True
    converged = first_norm == 0
    while not converged and history.steps_taken < max_steps:
        residual = mu + rho * (z - g) - quadratic.gradient(g, problem.loads(g))
        if not exit_early and quadratic.eigenspace:
            inner_steps += _improve_in_eigenspace(g, residual, quadratic.eigenspace, rho=rho, tolerance=tolerance)
        else:
            inner_steps += _improve(
                g, residual, lambda d: quadratic.along(d).gradient + rho * d, tolerance=tolerance, exit_early=exit_early
            )
        z = np.maximum(g - mu / rho, 0)
        mu += rho * (z - g)
        loads = problem.loads(z)
        history.add(z, loads)

        previous_norm = norm
        norm = quadratic.projected_norm(z, quadratic.gradient(z, loads))
        estimates_agree = bool(np.linalg.norm(z - g) <= tolerance * np.linalg.norm(problem.seed))
        if options.printed_rule:
            converged = estimates_agree
        else:
            converged = estimates_agree and norm <= tolerance * first_norm
            if norm > _STALLED * previous_norm:
                exit_early = False

    gradient_share = norm / max(first_norm, TINY)
    if not converged:
        reason = history.why_short(max_steps, gradient_share, tolerance)
    elif options.printed_rule:
        reason = (
            "It met the paper's printed rule, which does not test the fit, "
            f"with the projected gradient at {gradient_share:.2g} of its start."
        )
    else:
        reason = f"Its two estimates agree, and the projected gradient fell to {tolerance:g} of its start."
    return Solution(
        demand=z,
        converged=converged,
        reason=reason,
        history=history.steps,
        inner_steps=inner_steps / max(history.steps_taken, 1),
        objective=objective(problem, z, k),
    )


def _improve_in_eigenspace(g: Floats, residual: Floats, space: Eigenspace, *, rho: float, tolerance: float) -> int:
    """The same steps as `_improve` takes with no early exit, but each on a vector [count] in place of one [cell]."""
    coordinates = space.coordinates(residual)
    change, curvatures = np.zeros(len(coordinates)), space.curvatures + rho
    steps = _improve(change, coordinates.copy(), lambda d: curvatures * d, tolerance=tolerance, exit_early=False)
    g += space.by_cell(change, residual, coordinates)
    return steps


def _improve(
    g: Floats, residual: Floats, apply: Callable[[Floats], Floats], *, tolerance: float, exit_early: bool
) -> int:
    """Conjugate gradients on Q + rho I, which `apply` multiplies by, until the residual is `tolerance` of what it was.

    Changes g and the residual in place, and returns the number of steps.
    """
    direction = residual.copy()
    squared_norm = float(residual @ residual)
    goal = tolerance**2 * squared_norm
    steps = 0
    while squared_norm > goal and steps < _MAX_INNER_STEPS:
        product = apply(direction)
        length = squared_norm / float(direction @ product)
        g += length * direction
        residual -= length * product
        steps += 1
        if exit_early and g.min() <= _EARLY_EXIT:
            break
        previous = squared_norm
        squared_norm = float(residual @ residual)
        direction = residual + squared_norm / previous * direction
    return steps
