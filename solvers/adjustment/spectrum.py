"""The system of the counts at any strength s, from one decomposition: s K + N = V^-T diag(s (1 - e) + e) V^-1.

K [count, count] is the variance that the cells give the counts, and N that of their own error and of their routes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from solvers.adjustment.iterative import LinearMap
from solvers.adjustment.linear import Factor
from solvers.adjustment.problem import rows_by_fold
from solvers.arrays import TINY, Floats, Ints
from solvers.compiled import for_each, threads_in_use

_ROUNDING = 1e-13  # of e, which is from 0 to 1
_DIRECTIONS = 40  # where the counts are too many for a matrix
_DEPENDENT = 1e-8  # A direction that adds under this share of itself to the others is none.


@dataclass(frozen=True)
class Spectrum:
    vectors: Floats  # V [count, direction]
    error_shares: Floats  # e [direction]: N's share of K + N
    errors: Floats | None  # N, where the directions span all the counts

    @staticmethod
    def whole(factor: Factor, errors: Floats) -> "Spectrum":
        """`factor` is that of K + N, and `errors` is N."""
        shares, vectors = factor.eigen(errors)
        return Spectrum(vectors, shares.clip(_ROUNDING, 1), errors)

    @staticmethod
    def partial(of_cells: LinearMap, of_errors: LinearMap, starts: list[Floats], scale: Floats) -> "Spectrum":
        """In a Krylov space of K, which holds what weak adjustments fit, and in the directions `starts`.

        The space grows from the last of those, and `scale` [count] is about the root of N's diagonal.
        """
        basis = np.zeros((len(scale), 0))
        products: list[Floats] = []
        waiting = [scale * start for start in starts]
        while waiting and len(products) < _DIRECTIONS:
            new = waiting.pop(0)
            size = np.linalg.norm(new)
            for _ in range(2):  # Once leaves rounding behind.
                new = new - basis @ (basis.T @ new)
            if np.linalg.norm(new) > _DEPENDENT * size:
                basis = np.column_stack([basis, new / np.linalg.norm(new)])
                products.append(of_cells(basis[:, -1] / scale))
                waiting = waiting or [products[-1] / scale]
        basis /= scale[:, None]
        errors = basis.T @ of_errors(basis)
        cells = basis.T @ np.reshape(products, basis.T.shape).T
        shares, vectors = Factor(lambda: cells + errors, np.zeros(len(errors))).eigen(errors)
        return Spectrum(basis @ vectors, shares.clip(_ROUNDING, 1), errors=None)

    def gains(self, strength: float) -> Floats:
        """[direction]: the multipliers s (s K + N)^-1 z are V x these x V'z."""
        return 1 / (1 - self.error_shares + self.error_shares / strength)

    def size(self, strength: float, counts: Floats) -> float:
        """Of the change that fits V'z = `counts`, in the cells' own standard deviations."""
        return float(np.sqrt((1 - self.error_shares) @ (self.gains(strength) * counts) ** 2))

    def left_out_changes(self, strength: float, multipliers: Floats, folds: Ints) -> Floats:
        """[count]: how its load would change, were its fold left out. NaN where that cannot be told.

        `multipliers` is [direction]. The fold's own become 0, and the others change so that they still solve theirs.
        """
        changes, errors = np.full(len(folds), np.nan), self.errors
        if errors is None:
            return changes
        gains, by_count = self.gains(strength), self.vectors @ multipliers

        def fill(rows: Ints) -> None:
            own = self.vectors[rows]
            misses = linalg.lstsq((own * gains) @ own.T, by_count[rows], cond=TINY, lapack_driver="gelsy")[0]
            taken = self.vectors @ (gains * (own.T @ misses))
            changes[rows] = errors[rows] @ taken / strength - misses

        for_each(fill, rows_by_fold(folds), threads_in_use())
        return changes
