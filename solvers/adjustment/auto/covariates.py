"""What `auto` is told about the cells, beside their seed."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Flags, Floats, Ints

Scalar = TypeVar("Scalar", bound=np.generic)


@dataclass(frozen=True)
class Covariates:
    """Any part may be missing, and the effects that need it are then left out. Zones count from 0."""

    origins: Ints | None = None  # [cell]
    destinations: Ints | None = None  # [cell]
    costs: Floats | None = None  # [cell]
    classes: Ints | None = None  # [cell]
    invented: Flags | None = None  # [cell]: the seed had no trips here, and the cell's starting value is ours
    coordinates: Floats | None = None  # [zone, 2]
    sectors: Ints | None = None  # [zone]
    is_pattern: bool = False  # The seed is no old matrix, but a gravity model that was fitted to these counts.

    @property
    def usable_costs(self) -> Floats | None:
        """The costs, if that of every cell is known."""
        if self.costs is None or not np.isfinite(self.costs).all():
            return None
        return self.costs

    def of(self, cells: Flags) -> "Covariates":
        """The covariates of these cells."""

        def chosen(values: NDArray[Scalar] | None) -> NDArray[Scalar] | None:
            return None if values is None else values[cells]

        return replace(
            self,
            origins=chosen(self.origins),
            destinations=chosen(self.destinations),
            costs=chosen(self.costs),
            classes=chosen(self.classes),
            invented=chosen(self.invented),
        )
