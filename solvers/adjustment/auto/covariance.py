"""S as a dense matrix, kept in parts: S = sum of variance x K over the parts, plus the known noise.

There is a part K [count, count] for each effect, for each shape of the cells' own error, for each part of route error
and for each shape of count error. The last are diagonal.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from solvers.adjustment import linear
from solvers.adjustment.auto.prior import Prior
from solvers.adjustment.auto.variances import Variances
from solvers.adjustment.route_error import RouteError
from solvers.arrays import Floats
from solvers.compiled import for_each

_MAX_LOW_RANK = 12  # An effect with at most this many normals is kept as its root R, not as K = R R'.
_MAX_SPARSE_SHARE = 0.1  # A root with under this share of its entries filled is multiplied as a sparse matrix.


class PartProducts(NamedTuple):
    """What the derivatives of the likelihood need of each part K, in the order of `Variances.vector`."""

    traces: Floats  # [part]: the trace of S^-1 K
    products: Floats  # [count, part]: K y


class Covariance:
    """The parts of S at one linearisation."""

    def __init__(
        self, prior: Prior, jacobian: sparse.csc_matrix, *, route_parts: Floats, noise_shapes: Floats, threads: int = 1
    ) -> None:
        """`route_parts` are what `dense_route_parts` returns."""
        self._size = jacobian.shape[0]
        self._noise_shapes = noise_shapes  # [shape, count]
        ranks = np.array([effect.rank for effect in prior.effects])
        self._high_rank = np.flatnonzero(ranks > _MAX_LOW_RANK)
        low_rank = np.flatnonzero(ranks <= _MAX_LOW_RANK)

        by_column = linear.dense_product(jacobian, prior.design).T  # [column of the design, count]
        jacobian.sort_indices()  # It only finds them sorted: now, so that the threads do not each look.

        # [part, count, count]: upper triangles, of the effects of high rank, the cells' shapes and route error
        of_matrix = len(self._high_rank) + len(prior.cell_shapes)
        self._dense = np.zeros((of_matrix + len(route_parts), self._size, self._size))
        self._dense[of_matrix:] = route_parts

        def fill(part: int) -> None:
            if part < len(self._high_rank):
                effect = prior.effects[self._high_rank[part]]
                _fill_from_root(self._dense[part], root=effect.collect(by_column).T)
            else:
                linear.add_gram(self._dense[part], jacobian, prior.cell_shapes[part - len(self._high_rank)])

        for_each(fill, range(of_matrix), threads)

        # [count, normal]: the roots of the effects of low rank, side by side
        self._roots = np.vstack([prior.effects[effect].collect(by_column) for effect in low_rank]).T
        self._effect_of_normal = np.repeat(low_rank, ranks[low_rank])

    @property
    def _dense_as_columns(self) -> Floats:
        """[entry, part]: a view through which one BLAS call covers all the dense parts."""
        return self._dense.reshape(len(self._dense), -1).T

    def learnt_noise(self, variances: Variances) -> Floats:
        """[count]."""
        return variances.noise @ self._noise_shapes

    def factorise(self, variances: Variances, known_noise: Floats) -> linear.Factor:
        dense_variances = np.r_[variances.effects[self._high_rank], variances.cells, variances.routes]
        normal_sds = np.sqrt(variances.effects[self._effect_of_normal])

        def build() -> Floats:
            total = blas.dgemv(1.0, self._dense_as_columns, dense_variances).reshape(self._size, self._size)
            # BLAS goes by columns: to it, the transpose is a lower triangle that it can add R R' to in place.
            lower: Floats = blas.dsyrk(1.0, self._roots * normal_sds, beta=1.0, c=total.T, lower=True, overwrite_c=True)
            return lower.T

        return linear.Factor(build, known_noise + self.learnt_noise(variances))

    def part_products(self, variances: Variances, factor: linear.Factor, y: Floats) -> PartProducts:
        """`factor` is that of S at these variances."""
        at = variances.positions
        traces = np.zeros(len(variances.vector))
        products = np.zeros((self._size, len(traces)))
        inverse_diagonal = factor.inverse.diagonal()

        # Both matrices are upper triangles, so the trace is twice the sum of their products, less the diagonal's.
        dense = np.r_[at.effects[self._high_rank], at.cells, at.routes]
        traces[dense] = 2 * blas.dgemv(1.0, self._dense_as_columns, factor.inverse.ravel(), trans=1)
        for position, part in zip(dense, self._dense, strict=True):
            traces[position] -= part.diagonal() @ inverse_diagonal
            products[:, position] = blas.dsymv(1.0, part.T, y, lower=True)

        of_normal = at.effects[self._effect_of_normal]
        np.add.at(traces, of_normal, (self._roots * factor.solve(self._roots)).sum(axis=0))
        np.add.at(products.T, of_normal, (self._roots * (y @ self._roots)).T)

        traces[at.noise] = self._noise_shapes @ inverse_diagonal
        products[:, at.noise] = (self._noise_shapes * y).T
        return PartProducts(traces=traces, products=products)


def dense_route_parts(route_error: RouteError, size: int, threads: int) -> Floats:
    """[part, count, count]: the upper triangle of each part's root x root'. They are the same at every point."""
    dense = np.zeros((len(route_error.parts), size, size))

    def fill(part: int) -> None:
        root = route_error.parts[part].root.tocsc()
        if root.nnz < _MAX_SPARSE_SHARE * size * root.shape[1]:
            linear.add_gram(dense[part], root, np.ones(root.shape[1]))
        else:
            _fill_from_root(dense[part], root.toarray())

    for_each(fill, range(len(dense)), threads)
    return dense


def _fill_from_root(part: Floats, root: Floats) -> None:
    """Write the upper triangle of root x root' into `part`, which starts as zeros."""
    if np.count_nonzero(root) < _MAX_SPARSE_SHARE * root.size:
        linear.add_gram(part, sparse.csc_matrix(root), np.ones(root.shape[1]))
        return
    np.matmul(root, root.T, out=part)
    for row in range(1, len(part)):
        part[row, :row] = 0
