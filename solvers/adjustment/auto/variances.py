"""The variances that `auto` learns, by kind."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints


class Positions(NamedTuple):
    """Where each kind stands in `Variances.vector`."""

    effects: Ints
    cells: Ints
    routes: Ints
    noise: Ints


@dataclass(frozen=True)
class Variances:
    """Each multiplies one part of the covariance of the counts."""

    effects: Floats  # [effect]: one for each of `Prior.effects`
    cells: Floats  # [shape]: of the error of single cells, one for each of `Prior.cell_shapes`
    routes: Floats  # [part]: one for each of `RouteError.parts`
    noise: Floats  # [shape]: of the error of counts, one for each of `CountNoise.shapes`

    @property
    def vector(self) -> Floats:
        """All of them in one new vector, as Newton's method needs them."""
        return np.concatenate([self.effects, self.cells, self.routes, self.noise])

    @property
    def positions(self) -> Positions:
        ends = np.cumsum([len(self.effects), len(self.cells), len(self.routes)])
        return Positions._make(np.split(np.arange(len(self.vector)), ends))

    def with_vector(self, vector: Floats) -> "Variances":
        """The same kinds, with their values taken from `vector`."""
        at = self.positions
        return Variances(
            effects=vector[at.effects], cells=vector[at.cells], routes=vector[at.routes], noise=vector[at.noise]
        )

    def damped(self, factor: float) -> "Variances":
        """With the variances of the matrix and the routes multiplied by `factor`, and the counts' as they are."""
        return replace(self, effects=factor * self.effects, cells=factor * self.cells, routes=factor * self.routes)

    def without_noise(self) -> "Variances":
        return replace(self, noise=np.zeros_like(self.noise))

    def without_route_error(self) -> "Variances":
        return replace(self, routes=np.zeros_like(self.routes))
