"""A full matrix on a zone system, stored sparsely."""

from dataclasses import dataclass

import numpy as np

from formats.arrays import Floats, Ints

_MAX_LOOKUP_PER_NUMBER = 10  # A lookup table beats a binary search while it is no longer than this, for each number.


@dataclass(frozen=True)
class Cells:
    """The nonzero cells, row by row."""

    zones: Ints  # (zones,) their numbers, rising
    origins: Ints  # (cells,) positions in `zones`
    destinations: Ints  # (cells,) positions in `zones`
    values: Floats  # (cells,)

    @property
    def keys(self) -> Ints:
        """Each cell's position in the flattened square. They rise."""
        return self.origins.astype(np.int64) * len(self.zones) + self.destinations

    def dense(self) -> Floats:
        table = np.zeros((len(self.zones), len(self.zones)))
        table[self.origins, self.destinations] = self.values
        return table

    def at(self, keys: Ints) -> Floats:
        """The values of the cells with these keys, 0 where there is none."""
        values_then_zero = np.append(self.values, 0.0)  # The position -1 takes the zero.
        return values_then_zero[positions(self.keys, keys)]


def positions(known: Ints, numbers: Ints) -> Ints:
    """Where each number stands in the rising array `known`, or -1."""
    if len(known) == 0 or len(numbers) == 0:
        return np.full(len(numbers), -1)
    smallest = min(known[0], numbers.min())
    largest = max(known[-1], numbers.max())
    if smallest >= 0 and largest < _MAX_LOOKUP_PER_NUMBER * len(numbers):
        lookup = np.full(largest + 1, -1)
        lookup[known] = np.arange(len(known))
        return lookup[numbers]
    nearest = np.minimum(np.searchsorted(known, numbers), len(known) - 1)
    return np.where(known[nearest] == numbers, nearest, -1)
