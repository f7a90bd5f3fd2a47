"""What every method is given, and what every method returns."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from solvers.adjustment.route_error import RouteError
from solvers.adjustment.shares import Shares
from solvers.arrays import Flags, Floats, Ints

MIN_ERROR = 1e-3  # passengers: a stated error of 0 is taken as this
NO_FOLD = -1  # of a count that is never left out
_HEAVY_JUMP = 10  # from one precision to the next. Errors that are a share of each count rise more smoothly.

SeedKind: TypeAlias = Literal["auto", "survey", "detailed"]


@dataclass(frozen=True)
class Problem:
    """Find trips near `seed`, between `lower` and `upper`, so that offset + shares x trips is near `counts`."""

    shares: Shares  # [count, cell]
    seed: Floats  # [cell]
    counts: Floats  # [count]
    weights: Floats  # [count]: on its squared misfit
    errors: Floats  # [count]: standard errors; NaN where none is stated
    offset: Floats  # [count]: the part of its load that these cells do not explain
    lower: Floats  # [cell]
    upper: Floats  # [cell]
    cell_variance: Floats  # [cell]: 1 / confidence
    families: Ints  # [count]: those of one family were made in the same way, and so are about as good
    route_error: RouteError = field(default_factory=RouteError)  # Only `auto` allows for it.

    @staticmethod
    def plain(shares: Shares, seed: Floats, counts: Floats) -> "Problem":
        """The paper's problem: all counts weigh the same, as do all cells, and the only bound is 0."""
        rows, cells = shares.shape
        return Problem(
            shares=shares,
            seed=seed,
            counts=counts,
            weights=np.ones(rows),
            errors=np.full(rows, np.nan),
            offset=np.zeros(rows),
            lower=np.zeros(cells),
            upper=np.full(cells, np.inf),
            cell_variance=np.ones(cells),
            families=np.zeros(rows, np.int64),
        )

    @property
    def error_is_stated(self) -> Flags:
        return ~np.isnan(self.errors)

    @property
    def precision(self) -> Floats:
        """[count]: what multiplies k, which is the weight over the square of the stated error."""
        errors: Floats = np.where(self.error_is_stated, np.maximum(self.errors, MIN_ERROR), 1.0)
        return self.weights / errors**2

    def tempered(self) -> "Problem":
        """With the heavy counts weighing no more than the heaviest of the others. This very problem if it has none.

        A heavy count makes up nearly all of J's gradient. Measured against that, J would seem to be at its least
        as soon as that one count was met.
        """
        precision = self.precision
        # The lower median, unless most counts are heavy and some have the default of 1.
        usual = min(np.quantile(precision, 0.5, method="lower"), max(precision.min(), 1.0))
        rising = np.unique(precision[precision >= usual])
        below_jump = rising[:-1][rising[1:] >= _HEAVY_JUMP * rising[:-1]]
        if not len(below_jump):
            return self
        return replace(self, weights=np.minimum(precision, below_jump[0]), errors=np.full(len(precision), np.nan))

    def loads(self, trips: Floats) -> Floats:
        """[count]: what the counts would read, were these the trips."""
        return self.shares.dot(trips) + self.offset

    def clip(self, trips: Floats) -> Floats:
        """The nearest trips that are within the bounds."""
        return np.clip(trips, self.lower, self.upper)

    def squared_change(self, trips: Floats) -> float:
        """|trips - seed|^2, with each cell's square divided by its variance."""
        return float(((trips - self.seed) ** 2 / self.cell_variance).sum())

    def rows(self, which: Ints) -> "Problem":
        """The problem of these counts."""
        return replace(
            self,
            shares=self.shares.rows(which),
            counts=self.counts[which],
            weights=self.weights[which],
            errors=self.errors[which],
            offset=self.offset[which],
            families=self.families[which],
            route_error=self.route_error.rows(which),
        )

    def columns(self, moving: Flags) -> "Problem":
        """The problem of these cells. The others stay as near their seed as their bounds let them."""
        if moving.all():
            return self
        which = np.flatnonzero(moving)
        offset = self.loads(np.where(moving, 0.0, self.clip(self.seed)))
        return replace(
            self,
            shares=self.shares.columns(which),
            seed=self.seed[which],
            offset=offset,
            lower=self.lower[which],
            upper=self.upper[which],
            cell_variance=self.cell_variance[which],
        )


class Step(NamedTuple):
    """The state after a step. Step 0 is the seed."""

    step: int
    count_norm: float  # |loads - counts|
    demand_norm: float  # |trips - seed|


@dataclass(frozen=True)
class Options:
    """None stands for the method's own default."""

    k: float | None = None  # how much the counts weigh against the seed
    rho: float | None = None  # damm's penalty on the difference between its two estimates
    tolerance: float | None = None
    max_steps: int | None = None
    complete: bool = False  # cells whose seed is 0 may gain trips
    printed_rule: bool = False  # damm stops as the paper prints it, without our safeguards
    seed_kind: SeedKind = "auto"  # auto evens out a survey, and leaves a detailed seed as it is
    roughly: bool = False  # exact makes no factor [cell, cell], and so may end near the optimum
    threads: int = 1
    on_step: Callable[[Step], None] = lambda step: None
    advance: Callable[[float], None] = lambda share: None  # is told how much of a long step is done


def rows_by_fold(folds: Ints) -> list[Ints]:
    """`folds` is [count]: a number from 0, or NO_FOLD."""
    return [np.flatnonzero(folds == fold) for fold in np.unique(folds[folds != NO_FOLD])]


class LeftOutLoads(Protocol):
    def __call__(self, folds: Ints | None = None) -> Floats:
        """[count]: its load, were its fold left out. Without `folds`, each count is left out alone."""


@dataclass(frozen=True)
class Solution:
    """The adjusted trips, and how the method came to them."""

    demand: Floats  # [cell]
    converged: bool
    reason: str  # why the method stopped, as a sentence
    history: list[Step]
    inner_steps: float | None = None  # the mean for each outer step
    objective: float | None = None  # J
    gap: float | None = None  # J less its dual: no matrix has a J lower by more than this
    left_out: LeftOutLoads | None = field(default=None, repr=False)  # computed on request, where the method can

    @property
    def iterations(self) -> int:
        return self.history[-1].step


def objective(problem: Problem, trips: Floats, k: float) -> float:
    """J = 1/2 |trips - seed|^2 + k/2 |loads - counts|^2, with the problem's weights. For k = inf, the misfit alone."""
    misfit = float(problem.precision @ (problem.loads(trips) - problem.counts) ** 2) / 2
    if np.isinf(k):
        return misfit
    return k * misfit + problem.squared_change(trips) / 2
