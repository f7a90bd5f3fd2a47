"""The distribution of x, by which the cells grow: x = design x (the shared effects) + each cell's own error.

Its covariance C [cell, cell] is never formed. effects.py says which effects there are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from solvers.adjustment.auto.causes import Cause
from solvers.adjustment.auto.variances import Variances
from solvers.adjustment.linear import scale_rows
from solvers.adjustment.products import Products
from solvers.adjustment.route_error import Reach
from solvers.arrays import Floats
from solvers.compiled import in_pieces

_ALL = slice(None)


@dataclass(frozen=True, kw_only=True)
class Effect:
    """Independent normals of one variance, which pass through `basis` if there is one, and are added to each block."""

    name: str
    cause: Cause
    sd: float  # its standard deviation, before the counts have a say
    blocks: tuple[slice, ...]  # of the design's columns, all of one size
    basis: Floats | None = None  # [column of a block, normal]
    learnt: bool = True  # Otherwise it keeps its `sd`.

    @property
    def rank(self) -> int:
        """The number of its normals."""
        if self.basis is not None:
            return int(self.basis.shape[1])
        block = self.blocks[0]
        return int(block.stop - block.start)

    @property
    def is_local(self) -> bool:
        """Whether each of its normals moves just one zone."""
        return self.cause == Cause.ZONES and self.basis is None

    def add_to(self, columns: Floats, normals: Floats) -> None:
        """Add what these normals give to the values of the design's columns."""
        values = normals if self.basis is None else self.basis @ normals
        for block in self.blocks:
            columns[block] += values

    def collect(self, columns: Floats) -> Floats:
        """The transpose of `add_to`: from the design's columns to this effect's normals."""
        total = np.zeros_like(columns[self.blocks[0]])
        for block in self.blocks:
            total += columns[block]
        if self.basis is None:
            return total
        return self.basis.T @ total


@dataclass(frozen=True)
class Prior:
    """Its products take a vector [cell], or a table [cell, column]."""

    design: sparse.csr_matrix  # [cell, column]
    effects: list[Effect]
    cell_shapes: Floats  # [shape, cell]: the ways in which the variance of a cell's own error may go with its size
    cell_sds: Floats  # [shape]: before the counts have a say
    # It is so wide that it could explain nearly any counts. So the errors of cells and of counts are not learnt, a
    # good fit is no sign that the routes are right, and nothing predicts a count well enough to call it wild.
    is_wide: bool = False

    @property
    def effect_sds(self) -> Floats:
        return np.array([effect.sd for effect in self.effects])

    @cached_property
    def by_column(self) -> Products:
        """Of the design's transpose [column, cell]."""
        return Products(self.design.T)

    def cell_error_variance(self, variances: Variances, cells: slice = _ALL) -> Floats:
        """[cell]: the variance of its own error."""
        return variances.cells @ self.cell_shapes[:, cells]

    def effects_dot(self, variances: Variances, values: Floats, cause: Cause | None = None) -> Floats:
        """The covariance of the shared effects, or of those of one cause, x `values`."""
        by_column = self.by_column.dot(values)
        columns = np.zeros_like(by_column)
        for effect, variance in zip(self.effects, variances.effects, strict=True):
            if cause is None or effect.cause == cause:
                effect.add_to(columns, variance * effect.collect(by_column))
        return self.by_column.tdot(columns)

    def dot(self, variances: Variances, values: Floats) -> Floats:
        """C x `values`."""
        product = self.effects_dot(variances, values)

        def add_own_error(cells: slice) -> None:
            product[cells] += scale_rows(self.cell_error_variance(variances, cells), values[cells])

        in_pieces(add_own_error, len(values))
        return product

    def draw(self, variances: Variances, rng: np.random.Generator, draws: int, reach: Reach = "any") -> Floats:
        """x [cell, draw]. The broad effects are those that move many zones at once."""
        cell_count, column_count = self.design.shape
        columns = np.zeros((column_count, draws))
        for effect, variance in zip(self.effects, variances.effects, strict=True):
            if reach in ("any", "local" if effect.is_local else "broad"):
                effect.add_to(columns, np.sqrt(variance) * rng.standard_normal((effect.rank, draws)))
        x = self.by_column.tdot(columns)
        if reach != "broad":
            cell_errors = rng.standard_normal((cell_count, draws), np.float32)

            def add_own_error(cells: slice) -> None:
                sds = np.sqrt(self.cell_error_variance(variances, cells), dtype=np.float32)
                x[cells].T[...] += np.multiply(cell_errors[cells].T, sds, order="C")

            in_pieces(add_own_error, cell_count)
        return x
