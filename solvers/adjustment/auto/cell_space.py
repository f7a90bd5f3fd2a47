"""The linearised fit in the space of the cells, for when the counts are about as many as they are.

S is then nearly singular, and conjugate gradients on it hardly converge. Without route error the same fit is the least
of a'a + e'D^-1 e + |counts - J x|^2 / noise, where x = G a + e. Here a holds the normals of the shared effects, and e
each cell's own error, whose variances are D. The unknowns are a and x, one above the other.
"""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from solvers.adjustment.auto.prior import Prior
from solvers.adjustment.auto.system import System
from solvers.adjustment.auto.variances import Variances
from solvers.adjustment.iterative import LinearMap, conjugate_gradients
from solvers.adjustment.linear import scale_rows
from solvers.adjustment.shares import StoredShares
from solvers.arrays import Floats

_MIN_COUNTS_PER_CELL = 0.5
_TOLERANCE = 1e-4  # Most of what the counts ask for is met in a few steps. It is the rest that shows in the cells.
_MAX_STEPS = 300
_EFFECTS_TOLERANCE = 1e-7
_MAX_EFFECTS_STEPS = 200


def suits_cell_space(system: System) -> bool:
    shares = system.point.problem.shares
    is_overcounted = isinstance(shares, StoredShares) and shares.shape[0] > _MIN_COUNTS_PER_CELL * shares.shape[1]
    return is_overcounted and not system.variances.routes.any()


class Penalty:
    """The prior's part, a'a + e'D^-1 e. Its products take a vector, or each column of a table."""

    def __init__(self, prior: Prior, variances: Variances) -> None:
        self._prior = prior
        self.precision = 1 / prior.cell_error_variance(variances)  # [cell]
        # [column of the design, normal]: first the effects without a basis, which are sparse, and then the broad ones
        columns = sparse.identity(prior.design.shape[1], format="csc")
        local, broad = [], []
        for effect, variance in zip(prior.effects, variances.effects, strict=True):
            spread = np.sqrt(variance) * sum(columns[:, block] for block in effect.blocks)
            if effect.is_local or (effect.basis is None and effect.rank > 1):
                local.append(spread)
            else:
                broad.append(spread.toarray() if effect.basis is None else spread @ effect.basis)
        self._local = sparse.hstack([columns[:, :0], *local], format="csr")
        self._broad = np.hstack(broad)
        self.size = self._local.shape[1] + self._broad.shape[1]  # of a

        gram = prior.design.T @ sparse.diags(self.precision) @ prior.design
        self._local_diagonal = 1 + np.asarray(self._local.multiply(gram @ self._local).sum(axis=0)).ravel()
        self._broad_inverse = linalg.inv(np.eye(self._broad.shape[1]) + self._broad.T @ (gram @ self._broad))

    def shared(self, normals: Floats) -> Floats:
        """G a."""
        local, broad = np.split(normals, [self._local.shape[1]])
        return self._prior.by_column.tdot(self._local @ local + self._broad @ broad)

    def normals_of(self, w: Floats) -> Floats:
        """G'w."""
        by_column = self._prior.by_column.dot(w)
        return np.concatenate([self._local.T @ by_column, self._broad.T @ by_column])

    def gradient(self, unknowns: Floats) -> Floats:
        """Half of it."""
        normals, x = np.split(unknowns, [self.size])
        w = scale_rows(self.precision, x - self.shared(normals))
        return np.concatenate([normals - self.normals_of(w), w])

    def preconditioned(self, normals: Floats) -> Floats:
        """Roughly (I + G'D^-1 G)^-1 x `normals`."""
        local, broad = np.split(normals, [self._local.shape[1]])
        return np.concatenate([scale_rows(1 / self._local_diagonal, local), self._broad_inverse @ broad])

    def w_of(self, x: Floats) -> Floats:
        """C^-1 x."""
        found = conjugate_gradients(
            lambda normals: normals + self.normals_of(self.precision * self.shared(normals)),
            self.normals_of(self.precision * x),
            preconditioner=self.preconditioned,
            tolerance=_EFFECTS_TOLERANCE,
            max_steps=_MAX_EFFECTS_STEPS,
        )
        return self.precision * (x - self.shared(found.x))


class CellSystem:
    """The Hessian of the fit at one point."""

    def __init__(self, system: System, penalty: Penalty) -> None:
        self.system = system
        self.penalty = penalty

    def solve(
        self, pulls: Floats, precision: Floats, *, tolerance: float, max_steps: int, start: Floats | None = None
    ) -> Floats:
        """The change of the unknowns that `pulls` on the counts ask for, against the penalty's gradient at `start`.

        `precision` is that of the counts. It and `pulls` are [count], or [count, column] for several fits at once.
        """
        point, penalty = self.system.point, self.penalty

        def apply(unknowns: Floats) -> Floats:
            product = penalty.gradient(unknowns)
            product[penalty.size :] += point.tdot(precision * point.dot(unknowns[penalty.size :]))
            return product

        right = np.concatenate([np.zeros((penalty.size, *pulls.shape[1:])), point.tdot(pulls)])
        if start is not None:
            right -= penalty.gradient(start)
        preconditioner = self._preconditioner(precision)
        return conjugate_gradients(
            apply, right, preconditioner=preconditioner, tolerance=tolerance, max_steps=max_steps
        ).x

    def x_for(self, pulls: Floats, precision: Floats) -> Floats:
        """[cell, column]: the change of x, as in `solve`, from an optimum."""
        return self.solve(pulls, precision, tolerance=_TOLERANCE, max_steps=_MAX_STEPS)[self.penalty.size :]

    @cached_property
    def _squares(self) -> sparse.csr_matrix:
        """[cell, count]: of the entries of J."""
        point = self.system.point
        squares: sparse.csr_matrix = point.jacobian(point.problem.shares.matrix()).power(2).T
        return squares

    def _preconditioner(self, precision: Floats) -> LinearMap:
        penalty = self.penalty
        inverse = 1 / ((self._squares @ precision).T + penalty.precision).T

        def apply(unknowns: Floats) -> Floats:
            normals, x = np.split(unknowns, [penalty.size])
            return np.concatenate([penalty.preconditioned(normals), inverse * x])

        return apply
