"""What `auto` knows once it has fitted: its findings, left-out predictions, and draws of the trips."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solvers.adjustment.auto.causes import Cause
from solvers.adjustment.auto.cell_space import CellSystem
from solvers.adjustment.auto.gravity import centred
from solvers.adjustment.auto.model import Model
from solvers.adjustment.auto.noise import ROUNDING_VARIANCE, variances_of_family
from solvers.adjustment.auto.system import CELLS_AT_ONCE, System
from solvers.adjustment.iterative import LinearMap, block_conjugate_gradients, conjugate_gradients
from solvers.adjustment.linear import Factor, scale_rows
from solvers.adjustment.problem import NO_FOLD, rows_by_fold
from solvers.arrays import Flags, Floats, Ints

# With a factor, there are as many draws as come to _CELLS_IN_ALL, within these limits.
_MIN_DRAWS = 24
_MAX_DRAWS = 100
_CELLS_IN_ALL = 20_000_000

# Without one, each draw takes a solve by conjugate gradients, so there are fewer.
_APPROXIMATE_DRAWS = 16
_DRAW_TOLERANCE = 1e-2
_MAX_DRAW_STEPS = 200

# Routes also err in ways that no part of their error imitates, and hide how wrong the seed is. Without this factor on
# the draws, the 90% intervals of trip ends hold the truth in only about 80% of zones.
_WIDER_WITH_ROUTE_ERROR = 1.25


class _PriorDraws(NamedTuple):
    x: Floats  # [cell, draw]
    counts: Floats  # [count, draw]: what noisy counts would show of them, linearised


class _Fit(NamedTuple):
    """Of several sets of linearised counts."""

    y: Floats  # [count, set]
    x: Floats | None  # [cell, set], where it was found first. Otherwise it is C J'y.


@dataclass(frozen=True)
class Posterior:
    """The distribution of the trips given the counts, linearised at the fit or near it."""

    model: Model
    system: System
    factor: Factor | None  # of S; None where that is too large to form
    cell_system: CellSystem | None  # in its place, where the counts are about as many as the cells
    route_covariance: Floats | float  # R [count, count], where there is a factor and any route error; otherwise 0
    x: Floats  # [cell]
    w: Floats  # [cell]: x = C w
    y: Floats  # [count]: w = J'y
    route_error: Floats  # [count]: the part of its misfit that is put down to routes
    wild: Flags  # [count]
    evened: float  # the share of the way to a gravity model by which the seed was moved first
    seed_holds: bool  # Route error alone explains the counts, so the seed was changed only a little.

    @property
    def approximate(self) -> bool:
        """Whether the counts were so many that the variances come from a sample of them."""
        return self.factor is None

    @property
    def draw_count(self) -> int:
        if self.approximate:
            return _APPROXIMATE_DRAWS
        return int(np.clip(_CELLS_IN_ALL // len(self.w), _MIN_DRAWS, _MAX_DRAWS))

    def count_variance(self, loads: Floats, family: int) -> Floats:
        """The variance that new counts of these loads would have, in passengers squared."""
        per_squared_load, per_load = variances_of_family(self.model.problem, self.system.variances.noise, family)
        variance: Floats = per_squared_load * loads**2 + per_load * loads + ROUNDING_VARIANCE
        return variance

    def relative_count_error(self, count: float, family: int) -> float:
        """The standard error of a count of this size, as a share of it."""
        per_squared_load, per_load = variances_of_family(self.model.problem, self.system.variances.noise, family)
        return float(np.sqrt(per_squared_load + per_load / count))

    @property
    def has_route_error(self) -> bool:
        return bool(self.system.variances.routes.any())

    @property
    def pulls(self) -> Floats:
        """[count]: how hard it pulls on each trip that passes it."""
        return self.y

    def pulls_of(self, misfits: Floats) -> Floats:
        """S^-1 x each column of [count, column]."""
        if self.factor is not None:
            return self.factor.solve(misfits)
        return self._iterated(misfits).y

    def _iterated(self, misfits: Floats) -> _Fit:
        if self.cell_system:
            precision = 1 / self.system.noise[:, None]
            x = self.cell_system.x_for(precision * misfits)
            return _Fit(y=precision * (misfits - self.system.point.dot(x)), x=x)
        found = block_conjugate_gradients(
            self.system.dot,
            misfits,
            preconditioner=self._preconditioner,
            tolerance=_DRAW_TOLERANCE,
            max_steps=_MAX_DRAW_STEPS,
        )
        return _Fit(y=found.x, x=None)

    def pull_draws(self) -> Floats:
        """[count, draw]: pulls as chance alone would make them. Their covariance is S^-1."""
        if self.factor is None:
            return np.hstack([fit.y for fit in self._iterated_draws])
        return self.factor.inverse_draws(np.random.default_rng(0), _MAX_DRAWS)

    def change_sizes(self) -> dict[Cause, float]:
        """For each cause, the standard deviation of the change in the log of a cell, over the seed's trips."""
        seed = self.model.problem.seed
        return {cause: self._root_mean_square(centred(change, seed)) for cause, change in self._changes().items()}

    @property
    def typical_change(self) -> float:
        """How far groups of cells typically moved, as a share. Cells that had to stay may be off by as much."""
        by_effects = self.system.prior.effects_dot(self.system.variances, self.w)
        return self._root_mean_square(self.model.factor - 1 + by_effects)

    def error_draws(self) -> Iterator[Floats]:
        """Blocks [cell, draw] of how far the true trips may be from ours, to first order.

        Each is a draw from the prior, less what a fit to its own noisy counts would make of it.
        """
        slope = self.system.point.trip_slope * (_WIDER_WITH_ROUTE_ERROR if self.has_route_error else 1)
        for block, drawn in enumerate(self._prior_draws()):
            y, x = self._iterated_draws[block] if self.factor is None else (self.factor.solve(drawn.counts), None)
            errors = drawn.x
            errors -= self.system.x_of(y) if x is None else x
            errors *= slope[:, None]
            yield errors

    def trips_without(self, folds: Ints) -> Iterator[Floats]:
        """For each of `rows_by_fold`: the trips that the other counts ask for, with the variances kept.

        Only the change that the fold makes is linearised.
        """
        counts = self.system.point.linearised_counts()
        kept = folds[:, None] != np.unique(folds[folds != NO_FOLD])
        if self.cell_system:
            x_changes = self.cell_system.x_for(np.where(kept, 0.0, -self.y[:, None]), kept)
            yield from (self.model.trips_at(self.x + change) for change in x_changes.T)
            return
        if self.factor is None:
            changes = self._changes_by_iteration(kept)
        else:
            y = self.factor.solve(counts)
            misses = np.zeros(kept.shape)
            for fold, rows in enumerate(rows_by_fold(folds)):
                misses[rows, fold] = self.factor.left_out(y, rows)
            changes = -self.factor.solve(misses)
        for change in changes.T:
            yield self.model.trips_at(self.x + self.system.x_of(change))

    def _changes_by_iteration(self, kept: Flags) -> Floats:
        """[count, fold]: the change of y that makes it 0 in the fold, and leaves S y as it is at the other counts."""
        dropped = np.where(kept, 0.0, -self.y[:, None])
        found = conjugate_gradients(
            lambda values: kept * self.system.dot(values),
            kept * -self.system.dot(dropped),
            preconditioner=lambda values: kept * self._preconditioner(values),
            tolerance=_DRAW_TOLERANCE,
            max_steps=_MAX_DRAW_STEPS,
        )
        changes: Floats = dropped + found.x
        return changes

    def left_out(self, folds: Ints | None = None) -> Floats:
        """As `LeftOutLoads`, with the variances and the linearisation kept."""
        if folds is not None:
            loads = self.model.problem.loads(self.model.trips_at(self.x))
            for rows, trips in zip(rows_by_fold(folds), self.trips_without(folds), strict=True):
                loads[rows] = self.model.problem.loads(trips)[rows]
            return loads
        if self.factor is None:
            miss = self._left_out_miss_from_draws()
        else:
            miss = self.factor.solve(self.system.point.linearised_counts()) / self.factor.inverse.diagonal()
        return self.model.problem.counts - miss

    def _left_out_miss_from_draws(self) -> Floats:
        """misfit / (1 - h) = misfit x (1 + h / (1 - h)), where h is the count's leverage.

        The drawn y have the covariance S^-1, which gives 1 - h, and the drawn errors of the fitted loads give h.
        Both are summed over the draws, whose number cancels.
        """
        point = self.system.point
        noise = self.system.noise
        one_less_leverage = noise * (self.pull_draws() ** 2).sum(axis=1)
        load_variance = sum((point.problem.shares.dot(block) ** 2).sum(axis=1) for block in self.error_draws())
        leverage = load_variance / noise
        miss: Floats = point.misfit * (1 + leverage / one_less_leverage)
        return miss

    def _root_mean_square(self, by_cell: Floats) -> float:
        """Over the seed's trips."""
        return float(np.sqrt(np.average(by_cell**2, weights=self.model.problem.seed)))

    def _changes(self) -> dict[Cause, Floats]:
        """The change in the log of each cell, by its cause."""
        prior = self.system.prior
        variances = self.system.variances
        changes = {}
        for effect in prior.effects:
            if effect.cause not in changes:
                changes[effect.cause] = prior.effects_dot(variances, self.w, effect.cause)
        cell_errors = prior.cell_error_variance(variances) * self.w
        changes[Cause.CELLS] = changes.get(Cause.CELLS, 0) + cell_errors
        return changes

    def _prior_draws(self) -> Iterator[_PriorDraws]:
        """In blocks, and the same on every call."""
        rng = np.random.default_rng(1)
        system = self.system
        block_size = max(1, CELLS_AT_ONCE // len(self.w))
        for done in range(0, self.draw_count, block_size):
            draws = min(block_size, self.draw_count - done)
            x = system.prior.draw(system.variances, rng, draws)
            noise = scale_rows(np.sqrt(system.noise), rng.standard_normal((len(system.noise), draws)))
            yield _PriorDraws(x=x, counts=system.point.dot(x) + system.draw_route_error(rng, draws) + noise)

    @cached_property
    def _iterated_draws(self) -> list[_Fit]:
        """Of each block of drawn counts."""
        return [self._iterated(drawn.counts) for drawn in self._prior_draws()]

    @cached_property
    def _preconditioner(self) -> LinearMap:
        return self.system.preconditioner()
