"""DAMM: minimise J by dual ascent and the method of multipliers, on the split g = z, z >= 0.

With g, z and the multipliers mu all [cell], an outer step is

    solve (Q + rho I) g = b + mu + rho z by conjugate gradients;  z = max(g - mu / rho, 0);  mu += rho (z - g)

The paper leaves a solve as soon as a cell is below -0.25, and stops at |z - g| <= tolerance x |seed|. That can
stop far from the counts. Unless `printed_rule` is set, the projected gradient at z must also have fallen to
`tolerance` of the gradient at the seed, with heavy counts tempered, and the early exit is dropped once it stops
helping. Then a rho that the user has not set also grows, if many steps have not been enough, as where most cells must
stay at 0. It stops short after `max_steps` outer steps. The answer is z, which has no negative cell.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from solvers.adjustment.history import History
from solvers.adjustment.problem import Options, Problem, Solution, objective
from solvers.adjustment.quadratic import TOLERANCE, Eigenspace, Quadratic, first_gradient_norm
from solvers.arrays import TINY, Floats
from solvers.compiled import kernel, summing_kernel

K = 20000.0  # the paper's
_RHO = 19.0  # the paper's
_RHO_AT_INFINITY = 1e-3  # Without the identity in Q, rho acts as 1 / k.
MAX_STEPS = 500
# From this outer step on, the default rho grows every so many steps, by this factor, until it weighs as a count does.
_PATIENT_STEPS, _STEPS_AT_ONE_RHO, _RHO_GROWTH = 50, 10, 4
_MAX_INNER_STEPS = 300
_EARLY_EXIT = -0.25  # trips: the paper leaves a solve once a cell is this low
_STALLED = 0.5  # The early exit is dropped after an outer step that leaves over this share of the projected gradient.


def default_rho(k: float) -> float:
    return _RHO_AT_INFINITY if np.isinf(k) else _RHO


def solve_damm(problem: Problem, options: Options) -> Solution:
    k = options.k or K
    rho = float(options.rho or default_rho(k))
    tolerance = options.tolerance or TOLERANCE
    max_steps = options.max_steps or MAX_STEPS
    quadratic = Quadratic(problem, k)
    history = History(problem, options)

    g, z = np.array([problem.seed, problem.seed], np.float64)
    mu: Floats = np.zeros(len(problem.seed))
    loads = problem.loads(z)
    first_norm = first_gradient_norm(problem, k)
    norm, seed_norm = first_norm, np.linalg.norm(problem.seed)
    history.add(z, loads)

    inner_steps = 0
    exit_early = True
    converged = first_norm == 0
    while not converged and history.steps_taken < max_steps:
        residual = quadratic.from_counts(problem.loads(g))
        _finish_residual(residual, g, z, mu, problem.seed, quadratic.seed_weight, rho)
        if not exit_early and quadratic.eigenspace:
            inner_steps += _improve_in_eigenspace(g, residual, quadratic.eigenspace, rho=rho, tolerance=tolerance)
        else:
            apply = partial(quadratic.shifted_dot, rho)
            inner_steps += _improve(g, residual, apply, tolerance=tolerance, exit_early=exit_early)
        apart = np.sqrt(_update_split(g, z, mu, rho))
        loads = problem.loads(z)
        history.add(z, loads)

        estimates_agree = bool(apart <= tolerance * seed_norm)
        previous_norm = norm
        if exit_early or estimates_agree or history.steps_taken == max_steps:  # Otherwise nothing asks for it.
            norm = quadratic.projected_norm(z, quadratic.gradient(z, loads))
        if options.printed_rule:
            converged = estimates_agree
        else:
            converged = estimates_agree and norm <= tolerance * first_norm
            if norm > _STALLED * previous_norm:
                exit_early = False
            if (
                not options.rho
                and history.steps_taken >= _PATIENT_STEPS
                and not history.steps_taken % _STEPS_AT_ONE_RHO
            ):
                rho = max(rho, min(_RHO_GROWTH * rho, 1.0 if np.isinf(k) else k))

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


@kernel
def _finish_residual(
    residual: Floats, g: Floats, z: Floats, mu: Floats, seed: Floats, seed_weight: float, rho: float
) -> None:
    """It starts as the counts' part of the gradient at g."""
    for cell in range(len(g)):
        residual[cell] = mu[cell] + rho * (z[cell] - g[cell]) - (seed_weight * (g[cell] - seed[cell]) + residual[cell])


@summing_kernel
def _update_split(g: Floats, z: Floats, mu: Floats, rho: float) -> float:
    """Change z and mu, and return |z - g|^2."""
    apart = 0.0
    for cell in range(len(g)):
        z[cell] = max(g[cell] - mu[cell] / rho, 0.0)
        mu[cell] += rho * (z[cell] - g[cell])
        apart += (z[cell] - g[cell]) ** 2
    return apart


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
