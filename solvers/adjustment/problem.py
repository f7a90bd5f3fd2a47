"""What every method is given, and what every method returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from solvers.adjustment.shares import Shares
from solvers.arrays import Flags, Floats, Ints

LEAST_ERROR = 1e-3  # passengers: a stated error of 0 is taken as this


@dataclass(frozen=True)
class Problem:
    """Find trips g near `seed`, between `lower` and `upper`, so that offset + shares x g is near `counts`."""

    shares: Shares
    seed: Floats
    counts: Floats
    weights: Floats  # on each squared misfit
    errors: Floats  # standard errors; NaN where none is stated
    offset: Floats  # the part of each load that these cells do not explain
    lower: Floats
    upper: Floats
    cell_variance: Floats  # each cell's variance: 1 / confidence

    @staticmethod
    def plain(shares: Shares, seed: Floats, counts: Floats) -> "Problem":
        """The paper's problem."""
        m, n = shares.shape
        bounds = np.zeros(n), np.full(n, np.inf)
        return Problem(shares, seed, counts, np.ones(m), np.full(m, np.nan), np.zeros(m), *bounds, np.ones(n))

    @property
    def precision(self) -> Floats:
        """What multiplies k for each count."""
        return self.weights / np.where(np.isnan(self.errors), 1.0, np.maximum(self.errors, LEAST_ERROR)) ** 2

    def loads(self, trips: Floats) -> Floats:
        return self.shares.dot(trips) + self.offset

    def rows(self, which: Ints) -> "Problem":
        picked = {name: getattr(self, name)[which] for name in ("counts", "weights", "errors", "offset")}
        return replace(self, shares=self.shares.rows(which), **picked)

    def columns(self, moving: Flags) -> "Problem":
        """The problem of these cells. The others stay as near their seed as their bounds let them."""
        if moving.all():
            return self
        which = np.flatnonzero(moving)
        offset = self.loads(np.where(moving, 0.0, np.clip(self.seed, self.lower, self.upper)))
        picked = {name: getattr(self, name)[which] for name in ("seed", "lower", "upper", "cell_variance")}
        return replace(self, shares=self.shares.columns(which), offset=offset, **picked)


class Step(NamedTuple):
    """The state after a step. Step 0 is the seed."""

    step: int
    count_norm: float  # |Pg - counts|
    demand_norm: float  # |g - seed|


@dataclass(frozen=True)
class Options:
    """None stands for the method's own default."""

    k: float | None = None
    rho: float | None = None
    tolerance: float | None = None
    max_steps: int | None = None
    complete: bool = False  # cells whose seed is 0 may gain trips
    printed_rule: bool = False  # damm stops as the paper prints it, without our safeguards
    threads: int = 1
    on_step: Callable[[Step], None] = lambda step: None


@dataclass(frozen=True)
class Solution:
    demand: Floats
    converged: bool
    reason: str  # why the method stopped, as a sentence
    history: list[Step]
    inner_steps: float | None = None  # the mean for each outer step
    objective: float | None = None  # J
    gap: float | None = None  # J less its dual: no matrix has a J lower by more than this
    # Computed on request, where the method can: the load at each count, were that count left out.
    left_out: Callable[[], Floats] | None = field(default=None, repr=False)

    @property
    def iterations(self) -> int:
        return self.history[-1].step


class Log:
    """Builds a history, and reports each step as it is taken."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.on_step = problem, options.on_step
        self.steps: list[Step] = []

    def add(self, trips: Floats, loads: Floats) -> None:
        misfit, change = np.linalg.norm(loads - self.problem.counts), np.linalg.norm(trips - self.problem.seed)
        self.steps.append(Step(len(self.steps), float(misfit), float(change)))
        self.on_step(self.steps[-1])


def objective(problem: Problem, trips: Floats, k: float) -> float:
    """J = 1/2 |g - seed|^2 + k/2 |Pg - counts|^2, with the problem's weights. For k = inf, the misfit alone."""
    misfit = float(problem.precision @ (problem.loads(trips) - problem.counts) ** 2) / 2
    return (
        misfit if np.isinf(k) else k * misfit + float(((trips - problem.seed) ** 2 / problem.cell_variance).sum()) / 2
    )
