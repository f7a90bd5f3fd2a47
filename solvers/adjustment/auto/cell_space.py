"""The linearised fit in the space of the cells, for when the counts are about as many as they are.

S is then nearly singular, and conjugate gradients on it hardly converge. Without route error the same fit is the least
of a'a + e'D^-1 e + |counts - J x|^2 / noise, where x = G a + e. Here a holds the normals of the shared effects, and e
each cell's own error, whose variances are D. The unknowns are a and x, one above the other.
"""

import operator
from functools import reduce

import numpy as np
from scipy import linalg, sparse

from solvers.adjustment.auto.prior import Prior
from solvers.adjustment.auto.system import System
from solvers.adjustment.auto.variances import Variances
from solvers.adjustment.iterative import LinearMap, block_conjugate_gradients, conjugate_gradients
from solvers.adjustment.linear import scale_rows
from solvers.adjustment.normal_products import NormalProducts
from solvers.adjustment.shares import StoredShares
from solvers.arrays import Flags, Floats
from solvers.assignment.lanes import WIDTH

_MIN_COUNTS_PER_CELL = 0.5
# For the evidence. Most of what the counts ask for is met in a few steps, and it is the rest that shows in the cells.
_TOLERANCE = 1e-5
_MAX_STEPS = 200
_EFFECTS_TOLERANCE = 1e-9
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
            spread = np.sqrt(variance) * reduce(operator.add, (columns[:, block] for block in effect.blocks))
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
        gradient = np.empty(unknowns.shape)
        w = np.subtract(x, self.shared(normals), out=gradient[self.size :])
        np.multiply(w.T, self.precision, out=w.T)
        gradient[: self.size] = normals - self.normals_of(w)
        return gradient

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
        self._point = system.point
        self._penalty = penalty
        self._precision = 1 / system.noise
        shares = system.point.problem.shares
        jacobian = system.point.jacobian(shares.matrix())
        self._squares = jacobian.power(2).T  # [cell, count]
        self._normal = NormalProducts(jacobian, shares.order)

    def step(self, w: Floats, *, tolerance: float, max_steps: int) -> Floats:
        """The change of x that leads to the linearised optimum. `w` is C^-1 x."""
        point, penalty = self._point, self._penalty
        right = np.r_[np.zeros(penalty.size), point.tdot(self._precision * point.misfit) - w]
        apply, preconditioner = self._maps(self._precision)
        found = conjugate_gradients(
            apply, right, preconditioner=preconditioner, tolerance=tolerance, max_steps=max_steps
        )
        return found.x[penalty.size :]

    def x_for(self, pulls: Floats, kept: Flags | None = None) -> Floats:
        """[cell, column]: the change of x from an optimum that these pulls [count, column] ask for.

        Each column may have its own counts, which are `kept`.
        """
        changes = []
        for start in range(0, pulls.shape[1], WIDTH):
            own = pulls[:, start : start + WIDTH]
            right = np.pad(self._point.tdot(own), ((self._penalty.size, 0), (0, WIDTH - own.shape[1])))
            precision = np.repeat(self._precision[:, None], WIDTH, axis=1)
            if kept is not None:
                precision[:, : own.shape[1]] *= kept[:, start : start + WIDTH]
            apply, preconditioner = self._maps(precision)
            solve = block_conjugate_gradients if kept is None else conjugate_gradients
            found = solve(apply, right, preconditioner=preconditioner, tolerance=_TOLERANCE, max_steps=_MAX_STEPS)
            changes.append(found.x[self._penalty.size :, : own.shape[1]])
        return np.hstack(changes)

    def _maps(self, precision: Floats) -> tuple[LinearMap, LinearMap]:
        """The Hessian and its preconditioner, where the counts have this precision."""
        penalty, normal = self._penalty, self._normal.weighted(precision)
        inverse = 1 / ((self._squares @ precision).T + penalty.precision).T

        def apply(unknowns: Floats) -> Floats:
            product = penalty.gradient(unknowns)
            normal.add_product(unknowns[penalty.size :], product[penalty.size :])
            return product

        def preconditioner(unknowns: Floats) -> Floats:
            solved = np.empty(unknowns.shape)
            solved[: penalty.size] = penalty.preconditioned(unknowns[: penalty.size])
            np.multiply(inverse, unknowns[penalty.size :], out=solved[penalty.size :])
            return solved

        return apply, preconditioner
