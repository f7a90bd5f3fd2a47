"""S as a dense matrix, kept in parts: S = sum of variance x K over the parts, plus the known noise.

There is a part K [count, count] for each effect, for each shape of the cells' own error, for each part of route error
and for each shape of count error. The last are diagonal.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.adjustment import linear
from solvers.adjustment.auto.prior import Prior
from solvers.adjustment.auto.variances import Variances
from solvers.adjustment.route_error import RouteError
from solvers.arrays import Floats
from solvers.compiled import Result, for_each, in_order, kernel, summing_kernel

_MAX_LOW_RANK = 12  # An effect with at most this many normals is kept as its root R, not as K = R R'.
_STRIP = 192  # rows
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
        self._threads = threads
        self._noise_shapes = noise_shapes  # [shape, count]
        ranks = np.array([effect.rank for effect in prior.effects])
        self._high_rank = np.flatnonzero(ranks > _MAX_LOW_RANK)
        low_rank = np.flatnonzero(ranks <= _MAX_LOW_RANK)

        by_column = linear.dense_product(jacobian, prior.design).T  # [column of the design, count]
        jacobian.sort_indices()  # It only finds them sorted: now, so that the threads do not each look.

        # [part, count, count]: upper triangles, of the effects of high rank and the cells' shapes
        of_matrix = len(self._high_rank) + len(prior.cell_shapes)
        self._dense = np.zeros((of_matrix, self._size, self._size))
        self._route_parts = route_parts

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

    def _by_strip(self, work: Callable[[slice, slice], Result]) -> list[Result]:
        """On the rows and columns of strips that cover the upper triangle. Reading the parts is most of the work."""
        starts = range(0, self._size, _STRIP)
        return list(in_order(lambda top: work(slice(top, top + _STRIP), slice(top, None)), starts, self._threads))

    def learnt_noise(self, variances: Variances) -> Floats:
        """[count]."""
        return variances.noise @ self._noise_shapes

    def factorise(self, variances: Variances, known_noise: Floats) -> linear.Factor:
        dense_variances = np.r_[variances.effects[self._high_rank], variances.cells]
        normal_sds = np.sqrt(variances.effects[self._effect_of_normal])

        roots = self._roots * normal_sds

        def build() -> Floats:
            total = np.zeros((self._size, self._size))

            def fill(rows: slice, columns: slice) -> None:
                np.matmul(roots[rows], roots[columns].T, out=total[rows, columns])
                _add_parts(self._dense, dense_variances, rows.start, total)
                _add_parts(self._route_parts, variances.routes, rows.start, total)

            self._by_strip(fill)
            return total

        return linear.Factor(build, known_noise + self.learnt_noise(variances))

    def part_products(self, variances: Variances, factor: linear.Factor, y: Floats) -> PartProducts:
        """`factor` is that of S at these variances."""
        at = variances.positions
        traces = np.zeros(len(variances.vector))
        products = np.zeros((self._size, len(traces)))
        inverse_diagonal = factor.inverse.diagonal()

        dense = np.r_[at.effects[self._high_rank], at.cells, at.routes]
        inverse, y = factor.inverse, np.array(y)

        def of_strip(rows: slice, _: slice) -> tuple[Floats, Floats]:
            sums, by_count, own = np.zeros(len(dense)), np.zeros((len(dense), self._size)), len(self._dense)
            _multiply_parts(self._dense, inverse, y, rows.start, sums[:own], by_count[:own])
            _multiply_parts(self._route_parts, inverse, y, rows.start, sums[own:], by_count[own:])
            return sums, by_count

        for strip_traces, strip_products in self._by_strip(of_strip):
            traces[dense] += strip_traces
            products[:, dense] += strip_products.T

        of_normal = at.effects[self._effect_of_normal]
        np.add.at(traces, of_normal, (self._roots * factor.solve(self._roots)).sum(axis=0))
        np.add.at(products.T, of_normal, (self._roots * (y @ self._roots)).T)

        traces[at.noise] = self._noise_shapes @ inverse_diagonal
        products[:, at.noise] = (self._noise_shapes * y).T
        return PartProducts(traces=traces, products=products)


@kernel
def _add_parts(parts: Floats, variances: Floats, top: int, total: Floats) -> None:
    """To one strip of the upper triangle."""
    for row in range(top, min(top + _STRIP, len(total))):
        out = total[row, row:]
        for part in range(len(parts)):
            if variances[part] != 0:
                own = parts[part, row, row:]
                for k in range(len(out)):
                    out[k] += variances[part] * own[k]


@summing_kernel
def _multiply_parts(parts: Floats, inverse: Floats, y: Floats, top: int, traces: Floats, products: Floats) -> None:
    """Add one strip's share of each part's trace with the inverse, and of its product [part, count] with y."""
    for row in range(top, min(top + _STRIP, len(y))):
        of_inverse, later = inverse[row, row + 1 :], y[row + 1 :]
        for part in range(len(parts)):
            own, out, diagonal = parts[part, row, row + 1 :], products[part, row + 1 :], parts[part, row, row]
            trace, product, scale = 0.0, 0.0, y[row]
            for k in range(len(own)):
                trace += own[k] * of_inverse[k]
                product += own[k] * later[k]
                out[k] += own[k] * scale
            traces[part] += 2 * trace + diagonal * inverse[row, row]
            products[part, row] += product + diagonal * scale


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
    """Write the upper triangle of root x root' into `part`, which starts as zeros. What is below it means nothing."""
    if np.count_nonzero(root) < _MAX_SPARSE_SHARE * root.size:
        linear.add_gram(part, sparse.csc_matrix(root), np.ones(root.shape[1]))
        return
    np.matmul(root, root.T, out=part)
