"""The adjustment at other strengths than the method's own, which is 1.

A strength s multiplies the variances of the seed's errors in `auto`, and k in the other methods. The trips are then
those of the multipliers m [count] for which misfit = N m / s, as in spectrum.py. Each step toward that keeps the one
linearisation, so it costs two products with P and no new factor.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.adjustment import linear
from solvers.adjustment.auto.posterior import Posterior
from solvers.adjustment.problem import Problem
from solvers.adjustment.spectrum import Spectrum
from solvers.arrays import TINY, Floats, Ints

_WEAKER = (0.06, 0.15, 0.3, 0.5, 0.75, 0.92)  # Weaker adjustments are about these shares of the size of the own one.
_CANDIDATES = np.outer(10.0 ** np.arange(-14, 0), (1, 1.5, 2, 3, 5, 7)).ravel()  # for those
_STRONGER = (4, 20, 100, 1e3, 1e4, 1e6)
# Each strength gets as many steps as this much work allows, within these limits.
_WORK = 2e7
_STEPS = (2, 12)
_WORK_OF_A_CELL = 20  # against 1 for an entry of P
_SOLVED = 0.01  # as `_Trial.off`
_UNSOLVED = 0.5  # Such a strength is left out. It is too far from the linearisation.
_REMEMBERED = 5  # trials
_DEPENDENT = 1e-6  # A trial that adds under this share to the others is not used.
_SHORTER = 0.4  # of a step that did not help


class Solved(NamedTuple):
    strength: float
    trips: Floats  # [cell]
    left_out_changes: Floats  # [count]: as in `Spectrum`


class _Trial(NamedTuple):
    multipliers: Floats  # [direction]
    trips: Floats
    residual: Floats  # [direction]: misfit - N m / s, scaled so that a linear problem would have a unit Hessian
    off: float  # the same, as a share of the misfit, with each count weighed by its error


@dataclass(frozen=True)
class Strengths:
    problem: Problem  # of the cells that move and the rows that were solved
    trips_of: Callable[[Floats], Floats]  # the multipliers [count] -> [cell]
    spectrum: Spectrum
    counts: Floats  # [count]: what the change of the loads should be, where the problem is linearised

    @staticmethod
    def of_auto(posterior: Posterior) -> "Strengths":
        system, problem = posterior.system, posterior.model.problem
        counts = system.point.linearised_counts()
        if posterior.factor is None:
            spectrum = Spectrum.partial(
                of_cells=lambda y: system.point.dot(system.x_of(y)),
                of_errors=lambda y: system.route_error_of(y) + linear.scale_rows(system.noise, y),
                starts=[posterior.y, counts / system.noise],
                scale=np.sqrt(system.noise),
            )
        else:
            spectrum = Spectrum.whole(posterior.factor, posterior.route_covariance + np.diag(system.noise))
        return Strengths(problem, lambda m: problem.clip(posterior.model.trips_at(system.x_of(m))), spectrum, counts)

    @staticmethod
    def of_least_squares(problem: Problem, k: float) -> "Strengths":
        """Of J, at a finite k."""
        shares, noise = problem.shares, 1 / (k * problem.precision)
        counts = problem.counts - problem.loads(problem.seed)

        def change_of(multipliers: Floats) -> Floats:
            return problem.cell_variance * shares.tdot(multipliers)

        def of_cells() -> Floats:
            return linear.add_gram(np.zeros((len(noise), len(noise))), shares.matrix(), problem.cell_variance)

        if linear.can_factorise(shares):
            spectrum = Spectrum.whole(linear.Factor(of_cells, noise), np.diag(noise))
        else:
            spectrum = Spectrum.partial(
                of_cells=lambda y: shares.dot(change_of(y)),
                of_errors=lambda y: linear.scale_rows(noise, y),
                starts=[counts / noise],
                scale=np.sqrt(noise),
            )
        return Strengths(problem, lambda m: problem.clip(problem.seed + change_of(m)), spectrum, counts)

    def solved(self, folds: Ints) -> Iterator[Solved]:
        """From weak to strong, each from the last. `folds` is [count]."""
        spectrum = self.spectrum
        counts = spectrum.vectors.T @ self.counts
        own = spectrum.size(1, counts)
        if not own > 0:
            return
        sizes = np.array([spectrum.size(strength, counts) for strength in _CANDIDATES]) / own
        weaker = np.unique(_CANDIDATES[[np.abs(sizes - share).argmin() for share in _WEAKER]])
        multipliers: Floats = np.zeros(len(counts))
        for strength in (*weaker, *_STRONGER):
            multipliers, trips, _, off = self._solve(strength, multipliers)
            if off < _UNSOLVED:
                yield Solved(float(f"{strength:.2g}"), trips, spectrum.left_out_changes(strength, multipliers, folds))
            elif strength > 1:
                return

    def _solve(self, strength: float, start: Floats) -> _Trial:
        """By Anderson's acceleration: each step is from the mixture of the trials so far that is off least."""
        problem, spectrum = self.problem, self.spectrum
        gains, errors = spectrum.gains(strength), spectrum.error_shares

        def at(multipliers: Floats) -> _Trial:
            trips = self.trips_of(spectrum.vectors @ multipliers)
            misfit = spectrum.vectors.T @ (problem.counts - problem.loads(trips))
            left = misfit - errors * multipliers / strength
            off = np.sqrt(float(left @ (left / errors)) / max(float(misfit @ (misfit / errors)), TINY))
            return _Trial(multipliers, trips, np.sqrt(gains) * left, float(off))

        trials = [at(start)]
        best, length = trials[0], 1.0
        work = problem.shares.size + _WORK_OF_A_CELL * len(best.trips)
        for _ in range(int(np.clip(_WORK / work, *_STEPS))):
            if best.off <= _SOLVED:
                break
            moves = np.column_stack([each.multipliers - best.multipliers for each in trials])
            changes = np.column_stack([each.residual - best.residual for each in trials])
            mixture = np.linalg.lstsq(changes, -best.residual, rcond=_DEPENDENT)[0]
            step = moves @ mixture + np.sqrt(gains) * (best.residual + changes @ mixture)
            trial = at(best.multipliers + length * step)
            if np.linalg.norm(trial.residual) < np.linalg.norm(best.residual):
                best, length = trial, 1.0
            else:
                length *= _SHORTER
            trials = [*trials[-_REMEMBERED:], trial._replace(trips=best.trips)]
        return best
