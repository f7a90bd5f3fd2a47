"""How large each effect and the count error are: marginal likelihood, by average-information steps.

The linearised counts y have the covariance S = sum of variance x K over the parts, plus the known noise. The
logs of the variances have a weak normal prior.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from solvers.adjustment import linear
from solvers.adjustment.auto.effects import Prior
from solvers.arrays import Flags, Floats
from solvers.compiled import in_order

PRIOR_WIDTH = 3.0  # of the log of a variance
NOISE_WIDTH = 1.2  # the same, upward, for count error: a few counts must not be explained away as noise
_MAX_VARIANCE = 16.0
_THIN = 12  # An effect with at most this many normals is kept as its factor, not as an m x m matrix.


@dataclass(frozen=True)
class State:
    variances: Floats
    factor: linear.Factor
    weights: Floats  # S^-1 y
    deviance: float  # -2 log likelihood, less a constant


class Covariance:
    """The parts of S at one linearisation: the effects, each cell's own error, and the laws of count error."""

    def __init__(self, prior: Prior, jacobian: sparse.csc_matrix, noise_laws: Floats, threads: int = 1) -> None:
        self.size, self.noise_laws = jacobian.shape[0], noise_laws
        self.count, effects = len(prior.spreads) + len(noise_laws), prior.effects
        self.thick = np.array([k for k in range(len(prior.spreads)) if k >= len(effects) or effects[k].rank > _THIN])
        self.squares = np.zeros((len(self.thick), self.size, self.size))  # upper triangles
        by_column = linear.dense_product(jacobian, prior.design)
        jacobian.sort_indices()

        def fill(slot: int) -> None:
            k, square = self.thick[slot], self.squares[slot]
            if k >= len(effects):
                linear.add_gram(square, jacobian, prior.own[k - len(effects)])
            elif np.count_nonzero(factor := effects[k].collect(by_column.T).T) < 0.1 * factor.size:
                linear.add_gram(square, sparse.csc_matrix(factor), np.ones(effects[k].rank))
            else:
                np.matmul(factor, factor.T, out=square)
                for row in range(1, self.size):
                    square[row, :row] = 0

        list(in_order(fill, range(len(self.thick)), threads))
        thin = [k for k in range(len(effects)) if k not in self.thick]
        self.thin = np.vstack([effects[k].collect(by_column.T) for k in thin]).T
        self.owner = np.repeat(thin, [effects[k].rank for k in thin])

    def noise(self, variances: Floats) -> Floats:
        return variances[-len(self.noise_laws) :] @ self.noise_laws

    def state(self, variances: Floats, y: Floats, known_noise: Floats) -> State:
        def build() -> Floats:
            flat = blas.dgemv(1.0, self.squares.reshape(len(self.thick), -1).T, variances[self.thick])
            scaled = self.thin * np.sqrt(variances[self.owner])
            return blas.dsyrk(1.0, scaled, 1.0, flat.reshape(self.size, -1).T, lower=True, overwrite_c=True).T

        factor = linear.Factor(build, known_noise + self.noise(variances))
        weights = factor.solve(y)
        return State(variances, factor, weights, factor.log_determinant + float(y @ weights))

    def slopes(self, state: State) -> tuple[Floats, Floats]:
        """The gradient of the log likelihood in the log variances, and the average information."""
        inverse, w = state.factor.inverse, state.weights
        diagonal = inverse.diagonal()
        traces, products = np.zeros(self.count), np.zeros((self.size, self.count))
        traces[self.thick] = 2 * blas.dgemv(1.0, self.squares.reshape(len(self.thick), -1).T, inverse.ravel(), trans=1)
        for k, square in zip(self.thick, self.squares, strict=True):
            traces[k] -= square.diagonal() @ diagonal
            products[:, k] = blas.dsymv(1.0, square.T, w, lower=True)
        np.add.at(traces, self.owner, (self.thin * state.factor.solve(self.thin)).sum(axis=0))
        np.add.at(products.T, self.owner, (self.thin * (w @ self.thin)).T)
        traces[-len(self.noise_laws) :] = self.noise_laws @ diagonal
        products[:, -len(self.noise_laws) :] = (self.noise_laws * w).T
        products *= state.variances
        information = np.einsum("ia,ib->ab", products, state.factor.solve(products)) / 2
        return (w @ products - traces * state.variances) / 2, information


def learn(
    covariance: Covariance, state: State, y: Floats, known_noise: Floats, centre: Floats, free: Flags, most: int
) -> State:
    """Improve the `free` variances. `centre` holds the prior's variances."""

    def width(state: State) -> Floats:
        noisy = (np.arange(len(centre)) >= len(centre) - len(covariance.noise_laws)) & (state.variances > centre)
        return np.where(noisy, NOISE_WIDTH, PRIOR_WIDTH)[free]

    def drift(state: State) -> Floats:
        return np.log(state.variances[free] / centre[free]) / width(state)

    def cost(state: State) -> float:
        return state.deviance + float(drift(state) @ drift(state))

    for _ in range(most):
        gradient, information = covariance.slopes(state)
        gradient = gradient[free] - drift(state) / width(state)
        # A variance that is far too large has little average information, but falls as if it had |gradient|.
        curvature = information[np.ix_(free, free)] + np.diag(width(state) ** -2 + 0.4 * np.maximum(-gradient, 0))
        step = np.linalg.solve(curvature, gradient)
        if gradient @ step < 0.2:
            break
        step = np.where(step > 0, np.log1p(np.abs(step)), step).clip(-4, 4)  # Growth is Newton's in the variance.
        for length in (1.0, 0.4, 0.1):
            variances = state.variances.copy()
            variances[free] = np.minimum(variances[free] * np.exp(length * step), _MAX_VARIANCE)
            if cost(trial := covariance.state(variances, y, known_noise)) < cost(state):
                break
        else:
            break
        state = trial
    return state
