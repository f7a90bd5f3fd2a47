"""How far the counts may be from the model's loads of the true matrix, because riders take other routes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from solvers.adjustment.products import Products
from solvers.arrays import Flags, Floats, Ints

Reach: TypeAlias = Literal["local", "broad", "any"]  # of an error: whether it moves a few counts, or most at once
_MAX_BROAD_NORMALS = 100


@dataclass(frozen=True)
class RoutePart:
    """One way in which routes err: root x independent normals, whose variance `auto` learns."""

    name: str
    root: sparse.csr_matrix  # [count, normal], in passengers
    sd: float  # of the normals, before the counts have a say
    telling: bool = False  # It moves riders from one route to another, as no error of the seed does.
    order: Ints | None = None  # as `Shares.order`

    @cached_property
    def products(self) -> Products:
        return Products(self.root, self.order)


@dataclass(frozen=True)
class RouteError:
    """Its covariance R [count, count] is the sum of variance x root x root' over the parts. No parts means no error."""

    parts: tuple[RoutePart, ...] = ()
    choice: float = 1.0  # from 0 to 1: how far the network lets riders get round the counted places

    @property
    def sds(self) -> Floats:
        return np.array([part.sd for part in self.parts])

    def is_plain_in(self, variances: Floats) -> bool:
        """Whether riders have a full choice, and some telling part is at least as large as was expected."""
        sizes = zip(self.parts, variances, strict=True)
        return self.choice == 1 and any(part.telling and variance >= part.sd**2 for part, variance in sizes)

    def rows(self, which: Ints) -> "RouteError":
        return replace(self, parts=tuple(replace(part, root=part.root[which], order=None) for part in self.parts))

    def summed(self, sums: sparse.csr_matrix) -> "RouteError":
        """Of the rows that `sums` [new row, row] makes."""
        return replace(self, parts=tuple(replace(part, root=sums @ part.root, order=None) for part in self.parts))

    def along(self, order: Ints) -> "RouteError":
        """The same, with quicker products, since it knows which rows follow each other."""
        return replace(self, parts=tuple(replace(part, order=order) for part in self.parts))

    def reaches(self, count: int) -> Flags:
        """Which of the `count` rows have any route error."""
        reached = np.zeros(count, bool)
        for part in self.parts:
            reached |= np.diff(part.root.indptr) > 0
        return reached

    def dot(self, variances: Floats, values: Floats) -> Floats:
        """R x a vector, or x each column of a table."""
        product = np.zeros_like(values)
        for part, variance in zip(self.parts, variances, strict=True):
            if variance > 0:
                product += variance * part.products.gram_dot(values)
        return product

    def draw(self, variances: Floats, rng: np.random.Generator, shape: tuple[int, int], reach: Reach = "any") -> Floats:
        """Route errors [count, draw]."""
        drawn = np.zeros(shape)
        for part, variance in zip(self.parts, variances, strict=True):
            if variance > 0 and reach in ("any", "local" if part.root.shape[1] > _MAX_BROAD_NORMALS else "broad"):
                drawn += np.sqrt(variance) * part.products.dot(rng.standard_normal((part.root.shape[1], shape[1])))
        return drawn
