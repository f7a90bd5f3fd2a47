"""Congested assignment: riding a segment costs its minutes x (1 + d(volume / capacity)).

The equilibrium minimises a convex function of the loads: what the trips would cost in empty vehicles, plus the
integral of the delay on every segment. Each round assigns at the current costs, adds those strategies to a pool,
and finds the best mixture of the pool (simplicial decomposition).

Under total impedance or a logit, trips do not take the cheapest strategy, and there is no such function. The
equilibrium is then loads whose delays lead back to them. The same rounds find it, with costs that stand in for the
true ones: any two assignments are taken to be equally good halfway between the delays at which they were found.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

import numpy as np
import scipy

from solvers.arrays import TINY, Floats
from solvers.assignment.delay import Crowding
from solvers.assignment.routes import LOAD_KINDS, VOLUME, MixedRoutes, Routes
from solvers.assignment.settling import FIRM_LOADS, Round, play_of

_MIN_WEIGHT = 1e-7  # Strategies with no more than this share of the trips leave the pool, which frees their memory.
_MIXTURE_TOLERANCE = 1e-13  # on the cost of a mixture, as a share of its value at the start
_MAX_MIXTURE_STEPS = 200
# Costs that stand in leave the loads wandering near the equilibrium. So after this many rounds, the steps shorten.
_FULL_STEPS = 15


class _Assignment(NamedTuple):
    """The best strategies at some delays."""

    routes: Routes
    uncrowded_costs: Floats  # [cell]: what they cost in empty vehicles; 0 where there is no path
    delay: Floats  # [segment]


@dataclass(frozen=True)
class Equilibrium:
    routes: MixedRoutes
    delay: Floats  # [segment]
    gap: float  # what riders would save on their best strategies, as a share of the cost of those
    play: float  # passengers: the most by which a segment's load may still be off, as far as the last rounds show
    largest_load: float
    assignments: int
    pool: list[_Assignment]  # the parts of `routes`


def equilibrate(
    assign: Callable[[Floats], Routes],
    trips: Floats,
    crowding: Crowding,
    target_gap: float,
    max_assignments: int,
    start: Equilibrium | None = None,
    minimises_cost: bool = True,
) -> Equilibrium:
    """Mix strategies until the gap is at most `target_gap` and the loads have settled, or for `max_assignments`.

    `assign` takes the extra cost of each segment. `trips` is [cell]. `start` is the equilibrium of a similar matrix.
    From there the gap alone decides, since it starts too small to show how the loads move as it falls.
    """
    if start is None:
        pool = [_assign_at(assign, delay=np.zeros(len(crowding.minutes)))]
        weights: Floats = np.ones(1)
    else:
        pool = list(start.pool)
        weights = start.routes.weights
    volumes = np.array([each.routes.loads(trips)[VOLUME] for each in pool])  # [assignment, segment]

    allowed_play = max(FIRM_LOADS, np.sqrt(target_gap)) if start is None else np.inf
    rounds: list[Round] = []

    def costs_when_empty(members: list[_Assignment], their_volumes: Floats) -> Floats:
        if minimises_cost:
            return np.array([each.uncrowded_costs @ trips for each in members])
        return _costs_that_stand_in(members, their_volumes, trips)

    while True:
        uncrowded = costs_when_empty(pool, volumes)
        step = 1.0 if minimises_cost else min(_FULL_STEPS / (len(rounds) + 1), 1.0)
        weights = (1 - step) * weights + step * _best_mixture(uncrowded, volumes, crowding, start=weights)
        kept = weights > _MIN_WEIGHT
        pool = list(compress(pool, kept))
        volumes = volumes[kept]
        weights = weights[kept] / weights[kept].sum()

        mixed_volumes = weights @ volumes
        delay = crowding.delay(mixed_volumes)
        best = _assign_at(assign, delay)
        best_volumes = best.routes.loads(trips)[VOLUME]

        all_volumes = np.vstack([volumes, best_volumes])
        costs = costs_when_empty([*pool, best], all_volumes) + all_volumes @ delay
        mixture_cost, best_cost = float(weights @ costs[:-1]), float(costs[-1])
        gap = max(mixture_cost - best_cost, 0.0) / max(best_cost, TINY)
        rounds.append(Round(gap, mixed_volumes))
        play = play_of(rounds, gap_is_true=minimises_cost)
        largest_load = float(mixed_volumes.max())
        has_settled = gap <= target_gap and play / max(largest_load, TINY) <= allowed_play
        if has_settled or len(rounds) >= max_assignments:
            routes = MixedRoutes(parts=[each.routes for each in pool], weights=weights, costs=best.routes.costs)
            return Equilibrium(
                routes=routes,
                delay=delay,
                gap=gap,
                play=play,
                largest_load=largest_load,
                assignments=len(rounds),
                pool=pool,
            )

        pool.append(best)
        volumes = all_volumes
        weights = np.r_[weights, 0.0]


def _assign_at(assign: Callable[[Floats], Routes], delay: Floats) -> _Assignment:
    routes = assign(delay)
    delay_table = np.zeros((LOAD_KINDS, len(delay)))
    delay_table[VOLUME] = delay
    uncrowded_costs = np.where(np.isfinite(routes.costs), routes.costs - routes.gather(delay_table), 0.0)
    return _Assignment(routes, uncrowded_costs, delay)


def _costs_that_stand_in(pool: list[_Assignment], volumes: Floats, trips: Floats) -> Floats:
    """[assignment]: costs in empty vehicles under which the newest is the best at its own delays."""
    newest = pool[-1]
    moved = volumes - volumes[-1]
    regrets = np.abs((moved * (newest.delay - np.array([each.delay for each in pool]))).sum(axis=1)) / 2
    costs: Floats = newest.uncrowded_costs @ trips - moved @ newest.delay + regrets
    return costs


def _best_mixture(uncrowded: Floats, volumes: Floats, crowding: Crowding, start: Floats) -> Floats:
    """The weights [assignment] that minimise the convex function. They are never worse than `start`.

    `uncrowded` is what all trips would cost on each assignment in empty vehicles.
    """
    if len(start) == 1:
        return start
    scale = max(abs(float(start @ uncrowded)) + crowding.delay_integral(start @ volumes), TINY)

    def cost_and_gradient(weights: Floats) -> tuple[float, Floats]:
        mixed = weights @ volumes
        cost = float(weights @ uncrowded) + crowding.delay_integral(mixed)
        gradient = uncrowded + volumes @ crowding.delay(mixed)
        return cost / scale, gradient / scale

    def excess_weight(weights: Floats, /) -> float:
        return float(weights.sum()) - 1

    result = scipy.optimize.minimize(
        cost_and_gradient,
        start,
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * len(start),
        constraints={"type": "eq", "fun": excess_weight, "jac": np.ones_like},
        options={"ftol": _MIXTURE_TOLERANCE, "maxiter": _MAX_MIXTURE_STEPS},
    )
    found: Floats = np.maximum(result.x, 0)
    found = found / found.sum()
    found_cost, _ = cost_and_gradient(found)
    start_cost, _ = cost_and_gradient(start)
    return found if found_cost <= start_cost else start
