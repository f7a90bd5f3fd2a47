"""What `auto` knows once it has fitted: its findings, left-out predictions, and draws of the trips."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.adjustment import linear
from solvers.adjustment.auto.causes import Cause
from solvers.adjustment.auto.model import Model
from solvers.adjustment.auto.system import System
from solvers.arrays import Flags, Floats

_CELLS_AT_ONCE = 6_000_000


@dataclass(frozen=True)
class Posterior:
    model: Model
    system: System
    w: Floats  # by cell: x = C w
    y: Floats  # by count: w = J'y
    noise_variances: Floats  # a count's variance is the first x count^2 + the second x count
    wild: Flags
    factor: linear.Factor | None  # of S; None where that is too large to form

    @property
    def approximate(self) -> bool:
        return self.factor is None

    @property
    def draw_count(self) -> int:
        return 16 if self.approximate else int(np.clip(20_000_000 // len(self.w), 24, 100))

    def count_variance(self, loads: Floats) -> Floats:
        return self.noise_variances[0] * loads**2 + self.noise_variances[1] * loads + 1 / 12

    def relative_count_error(self, count: float) -> float:
        """The standard error of a count of this size, as a share of it."""
        return float(np.sqrt(self.noise_variances @ [1, 1 / count]))

    @property
    def pulls(self) -> Floats:
        """By count: how hard it pulls on each trip that passes it."""
        return self.y * self.system.point.scale

    def change_sizes(self) -> dict[Cause, float]:
        """For each cause, the standard deviation of the change in the log of a cell, over the seed's trips."""
        seed = self.model.problem.seed
        sizes = {}
        for cause, change in self._changes().items():
            centred = change - np.average(change, weights=seed)
            sizes[cause] = float(np.sqrt(np.average(centred**2, weights=seed)))
        return sizes

    def _changes(self) -> dict[Cause, Floats]:
        """The change in the log of each cell, by its cause."""
        prior, variances = self.system.prior, self.system.variances
        parts = {
            group: prior.shared(variances, self.w, group) for group in dict.fromkeys(e.group for e in prior.effects)
        }
        return parts | {Cause.CELLS: parts.get(Cause.CELLS, 0) + prior.own_variance(variances) * self.w}

    @property
    def drift(self) -> float:
        """How far groups of cells typically moved, as a share. Cells that had to stay may be off by as much."""
        shared = self.system.prior.shared(self.system.variances, self.w)
        return float(np.sqrt(np.average((np.expm1(self.model.level) + shared) ** 2, weights=self.model.problem.seed)))

    def _priors(self) -> Iterator[tuple[Floats, Floats]]:
        """Draws from the prior, and what noisy counts of them would show. The same on every call."""
        rng, system = np.random.default_rng(1), self.system
        at_once = max(1, _CELLS_AT_ONCE // len(self.w))
        for done in range(0, self.draw_count, at_once):
            x = system.prior.draw(system.variances, rng, min(at_once, self.draw_count - done))
            noise = np.sqrt(system.noise)[:, None] * rng.standard_normal((len(system.noise), x.shape[1]))
            yield x, system.point.dot(x) + noise

    @cached_property
    def _solved(self) -> list[Floats]:
        """S^-1 x each block of drawn counts, by conjugate gradients."""
        guess = self.system.chain()
        return [linear.conjugate_gradients(self.system.apply, seen, guess, 1e-2, 200)[0] for _, seen in self._priors()]

    def errors(self) -> Iterator[Floats]:
        """Blocks [cell, draw] of how far the true trips may be from ours, to first order."""
        for block, (x, seen) in enumerate(self._priors()):
            weights = self.factor.solve(seen) if self.factor else self._solved[block]
            yield linear.by_row(self.system.point.slope, x - self.system.spread(weights))

    def left_out(self) -> Floats:
        """Each count's load as the others predict it, with the variances and the linearisation kept."""
        point = self.system.point
        if self.factor:
            miss = self.factor.solve(point.misfit + point.dot(point.x)) / self.factor.inverse.diagonal()
            return self.model.unlink(self.model.target - miss)
        # Drawn weights have the covariance S^-1. Drawn errors of the fit give the same diagonal another way.
        kept = self.system.noise * (np.hstack(self._solved) ** 2).sum(axis=1)
        fitted = sum((point.problem.shares.dot(block) ** 2).sum(axis=1) for block in self.errors())
        return self.model.unlink(
            self.model.target - point.misfit * (1 + fitted * point.scale**2 / self.system.noise / kept)
        )
