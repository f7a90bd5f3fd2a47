"""The variances that `auto` learns, by kind."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints


class Positions(NamedTuple):
    """Where each kind stands in `Variances.vector`."""

    effects: Ints
    cells: Ints
    noise: Ints


@dataclass(frozen=True)
class Variances:
    """Each multiplies one part of the covariance of the counts."""

    effects: Floats  # [effect]: one for each of `Prior.effects`
    cells: Floats  # [shape]: of the error of single cells, one for each of `Prior.cell_shapes`
    noise: Floats  # [shape]: of the error of counts, one for each of `Model.noise_shapes`

    @property
    def vector(self) -> Floats:
        """All of them in one new vector, as Newton's method needs them."""
        return np.concatenate([self.effects, self.cells, self.noise])

    @property
    def positions(self) -> Positions:
        effects = np.arange(len(self.effects))
        cells = len(effects) + np.arange(len(self.cells))
        noise = len(effects) + len(cells) + np.arange(len(self.noise))
        return Positions(effects=effects, cells=cells, noise=noise)

    def with_vector(self, vector: Floats) -> "Variances":
        """The same kinds, with their values taken from `vector`."""
        at = self.positions
        return Variances(effects=vector[at.effects], cells=vector[at.cells], noise=vector[at.noise])

    def damped(self, factor: float) -> "Variances":
        """With the variances of the matrix multiplied by `factor`, and those of the counts as they are."""
        return replace(self, effects=factor * self.effects, cells=factor * self.cells)

    def without_noise(self) -> "Variances":
        return replace(self, noise=np.zeros_like(self.noise))
