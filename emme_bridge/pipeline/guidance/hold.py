"""--within-guidance: the matrix that passes every test of change, and comes nearest the adjustment's loads.

It aims at those loads and not at the counts, so what the method found to be route error, noise or a wild count stays
unfitted. Among matrices that fit equally well, it takes the one that is nearest the adjustment's own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from emme_bridge.pipeline.guidance.change_tests import ChangeTests
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.support import measures
from formats.arrays import Flags, Floats
from solvers.adjustment.auto.gravity import median_cell_size
from solvers.adjustment.constrained import Constraints, are_kept, shrunk, solve_constrained
from solvers.adjustment.problem import Problem
from solvers.arrays import TINY

# A load that is off by this share of the typical one weighs as much as a large cell, by that share of the typical cell.
_LOAD_SD = 0.01
_CELL_SD = 0.5
_MAX_WEIGHT = 100  # of a row whose stated error is smaller still
# Where the adjustment's own loads are far from the counts, a smaller change of any kind can fit them better. Then the
# aim moves these shares of the way to the counts, until the fit beats that of shrinking the change by one factor.
_TOWARD_COUNTS = (0.0, 0.2, 0.5, 1.0)
# There are as many steps as this much work allows, within these limits.
_WORK = 4e9
_STEPS = (300, 2000)
_ROUGH_STEPS = 150
_ROUGH_LEEWAY = 1.25
_WORK_OF_A_CELL = 50  # against 1 for an entry of P


@dataclass(frozen=True)
class Guidance:
    scenario: AdjustmentScenario
    tests: ChangeTests

    def hold(
        self,
        plain: Floats,
        problem: Problem,
        moving: Flags,
        *,
        roughly: bool = False,
        on_round: Callable[[int], object] = lambda steps: None,
    ) -> Floats:
        """`plain` itself, if it passes. Only the `moving` cells change. Held `roughly`, they may just fail.

        Where the limits on cells make it impossible, the tests that those break are given up.
        """
        if are_kept(self.tests.of, plain):
            return plain
        seed = problem.clip(self.scenario.demand.seed)
        nearest = _near(plain, seed, problem, moving, self._counted(problem))

        def held_to(tests: Constraints) -> Floats:
            if are_kept(tests, plain):
                return plain
            if roughly:
                return shrunk(solve_constrained(nearest, tests, max_steps=_ROUGH_STEPS), seed, _loosened(tests))
            best = shrunk(plain, seed, tests)
            to_beat = self._count_rmse(problem, best)
            steps = int(np.clip(_WORK / (problem.shares.size + _WORK_OF_A_CELL * len(plain)), *_STEPS))
            for share in _TOWARD_COUNTS:
                aimed = replace(nearest, counts=nearest.counts + share * (problem.counts - nearest.counts))
                held = shrunk(solve_constrained(aimed, tests, max_steps=steps, on_round=on_round), seed, tests)
                if self._count_rmse(problem, held) < to_beat or not are_kept(tests, best):
                    return held
            return best

        held = held_to(self.tests.of)
        possible = [test.is_kept() for test in self.tests.of(seed)]
        if all(possible) or are_kept(_loosened(self.tests.of) if roughly else self.tests.of, held):
            return held
        return held_to(lambda trips: list(compress(self.tests.of(trips), possible))) if any(possible) else plain

    def _counted(self, problem: Problem) -> Flags:
        """[row]: whether it is a count that has a say."""
        return (np.arange(len(problem.counts)) < len(self.scenario.counts)) & (problem.weights > 0)

    def _count_rmse(self, problem: Problem, trips: Floats) -> float:
        return measures.rmse((np.maximum(problem.loads(trips), 0) - problem.counts)[self._counted(problem)])


def _loosened(tests: Constraints) -> Constraints:
    return lambda trips: [replace(test, allowed=_ROUGH_LEEWAY * test.allowed) for test in tests(trips)]


def _near(plain: Floats, seed: Floats, problem: Problem, moving: Flags, counted: Flags) -> Problem:
    """The problem whose optimum is `plain`."""
    loads = problem.loads(plain)
    load_sd = max(_LOAD_SD * np.nan_to_num(measures.rmse(loads[counted])), TINY**0.25)
    heavier = np.clip(np.nan_to_num((load_sd / np.maximum(problem.errors, TINY**0.25)) ** 2), 1, _MAX_WEIGHT)
    size = np.maximum(plain, seed)
    free = moving & (size > 0)
    # Small cells move by their root, and large ones alike. Moving those by their size fits no better, and harms more.
    median = median_cell_size(size)
    variance = (_CELL_SD * median) ** 2 * size / (size + median) * problem.cell_variance
    return replace(
        problem,
        seed=plain,
        counts=loads,
        weights=problem.weights * heavier / load_sd**2,
        errors=np.full(len(loads), np.nan),
        lower=np.where(free, problem.lower, plain),
        upper=np.where(free, problem.upper, plain),
        cell_variance=np.where(free, variance, 1.0),
    )
