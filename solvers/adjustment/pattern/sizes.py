"""The size of each zone, as an origin and as a destination, that best explains the counts.

A cell has base x exp(size of its origin + size of its destination) trips. The sizes minimise

    sum over counts of weight x (load - count x log(load))  +  sum over sizes of firmness x (exp(d) - d)

where d is the size less the usual one. The first sum is Poisson's, so with nothing but trip ends this is biproportional
fitting. The second is a gamma prior, which sets the size of a zone that the counts say little of. Sizes are
[end, zone], flattened.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.adjustment.iterative import conjugate_gradients
from solvers.adjustment.linear import scale_rows
from solvers.adjustment.shares import Shares
from solvers.arrays import TINY, Floats

# This share of each count is taken as explained already. Otherwise, a count on a line that the model hardly uses would
# swell whichever zone sends a few trips past it.
_UNEXPLAINED = 0.03
_MIN_LOAD = 1e-9
_MAX_STEPS = 60
_MAX_MOVE = 4.0  # of a size, in one search
_RESIDUAL_TOLERANCE = 3e-4
_MAX_RESIDUAL_STEPS = 300


@dataclass(frozen=True)
class SizeProblem:
    shares: Shares  # [count, cell]; none is negative
    counts: Floats  # [count]
    weights: Floats  # [count]: its load over its variance
    ends: sparse.csr_matrix  # [cell, size]: 1 at its origin's, and at its destination's
    base: Floats  # [cell]
    usual: Floats  # [size]
    firmness: Floats  # [size]: the shape of its prior

    def trips(self, sizes: Floats) -> Floats:
        trips: Floats = self.base * np.exp(self.ends @ sizes)
        return trips

    def expected(self, trips: Floats) -> Floats:
        """[count]."""
        return (1 - _UNEXPLAINED) * np.maximum(self.shares.dot(trips), 0) + _UNEXPLAINED * self.counts + _MIN_LOAD

    @cached_property
    def _seen(self) -> Floats:
        """[cell]: the weight of the counts that one of its trips passes."""
        return np.maximum(self.shares.tdot(self.weights), 0)

    def exposure(self, trips: Floats) -> Floats:
        """[size]: its weighted loads, which is about the curvature of the first sum."""
        exposure: Floats = self.ends.T @ (trips * self._seen)
        return exposure

    def rescaled(self, sizes: Floats) -> Floats:
        """One step of expectation and maximisation at each end. It is safe however far the sizes are from the best."""
        sizes = sizes.copy()
        for end in np.split(np.arange(len(sizes)), 2):
            trips = self.trips(sizes)
            asked = np.maximum(self.shares.tdot(self.weights * self.counts / self.expected(trips)), 0)
            present = self.exposure(trips) + self.firmness * np.exp(sizes - self.usual)
            ratio = (self.ends.T @ (trips * asked) + self.firmness) / present
            sizes[end] += np.log(ratio[end])
        return sizes

    def improved(self, sizes: Floats) -> Floats:
        """By a limited number of steps of L-BFGS."""
        from scipy.optimize import Bounds, minimize  # Slow to import.

        start = self.trips(sizes)
        unit = 1 / np.sqrt(self.exposure(start) + self.firmness)
        first = self.expected(start)

        def objective(move: Floats) -> tuple[float, Floats]:
            moved = sizes + unit * move
            trips = self.trips(moved)
            expected = self.expected(trips)
            excess = moved - self.usual
            of_counts = self.weights @ (expected - first - self.counts * np.log(expected / first))
            pull = (1 - _UNEXPLAINED) * self.shares.tdot(self.weights * (1 - self.counts / expected))
            gradient = self.ends.T @ (trips * pull) + self.firmness * np.expm1(excess)
            return float(of_counts + self.firmness @ (np.exp(excess) - excess)), unit * gradient

        bounds = Bounds(-_MAX_MOVE / unit, _MAX_MOVE / unit)
        no_move = np.zeros(len(sizes))
        found = minimize(
            objective, no_move, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": _MAX_STEPS}
        )
        best: Floats = sizes + unit * found.x
        return best

    def absorbed(self, trips: Floats, changes: Floats, prior: Floats) -> tuple[Floats, Floats]:
        """For `changes` [count, column] of the loads: the change of sizes that best imitates each, and what is left.

        `prior` is [column]: how much of their prior holds the sizes back.
        """
        precision = self.weights / self.expected(trips)

        def loads_of(sizes: Floats) -> Floats:
            return self.shares.dot(scale_rows(trips, self.ends @ sizes))

        def pull_of(loads: Floats) -> Floats:
            pull: Floats = self.ends.T @ scale_rows(trips, self.shares.tdot(scale_rows(precision, loads)))
            return pull

        prior = np.outer(self.firmness, prior)
        diagonal = np.maximum(self.exposure(trips)[:, None] + prior, TINY)
        found = conjugate_gradients(
            lambda sizes: pull_of(loads_of(sizes)) + prior * sizes,
            pull_of(changes),
            preconditioner=lambda values: values / diagonal,
            tolerance=_RESIDUAL_TOLERANCE,
            max_steps=_MAX_RESIDUAL_STEPS,
        )
        return found.x, changes - loads_of(found.x)
