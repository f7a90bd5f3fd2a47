"""What any source of route shares offers: a linear map from the trips of cells to the loads of segments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Protocol

import numpy as np
from scipy import sparse

from solvers.arrays import Floats

# The rows of a table of loads. Entries are first boardings, and exits are last alightings.
VOLUME, BOARDINGS, ALIGHTINGS, ENTRIES, EXITS = range(5)
LOAD_KINDS = 5

_MAX_MIXTURE_GROWTH = 3  # The parts of a mixture overlap, so its P is taken as at most this many times one part's.


class Routes(Protocol):
    @property
    def costs(self) -> Floats:
        """[cell]: infinite where there is no path, NaN where the cost is not known."""

    def loads(self, trips: Floats) -> Floats:
        """The table [kind, segment] that these trips produce."""

    def gather(self, values: Floats) -> Floats:
        """The transpose of `loads`: for each cell, the sum of `values` along its routes."""

    def shares(self, observed: sparse.csr_matrix) -> sparse.csc_matrix:
        """P [observation, cell], for observations given as sums over the flattened table of loads."""

    def entry_count(self, observed: sparse.csr_matrix) -> int:
        """About how many entries `shares` would have."""


@dataclass(frozen=True)
class TableRoutes:
    """Routes given as a matrix of shares. Only volumes are known."""

    volumes: sparse.csr_matrix  # [segment, cell]
    costs: Floats  # [cell]

    @property
    def _segment_count(self) -> int:
        return self.volumes.shape[0]

    def loads(self, trips: Floats) -> Floats:
        table = np.zeros((LOAD_KINDS, self._segment_count))
        table[VOLUME] = self.volumes @ trips
        return table

    def gather(self, values: Floats) -> Floats:
        sums: Floats = self.volumes.T @ values[VOLUME]
        return sums

    def shares(self, observed: sparse.csr_matrix) -> sparse.csc_matrix:
        observed_volumes = observed[:, : self._segment_count]
        shares: sparse.csc_matrix = (observed_volumes @ self.volumes).tocsc()
        return shares

    def entry_count(self, observed: sparse.csr_matrix) -> int:
        observed_volumes = observed[:, : self._segment_count]
        cells_on_segment = np.diff(self.volumes.indptr)
        return int((observed_volumes @ cells_on_segment).sum())


@dataclass(frozen=True)
class JoinedRoutes:
    """Several demand classes on one network: their cells stand one after another, and their loads add."""

    parts: Sequence[Routes]

    @property
    def costs(self) -> Floats:
        return np.concatenate([part.costs for part in self.parts])

    def loads(self, trips: Floats) -> Floats:
        ends = np.cumsum([len(part.costs) for part in self.parts])
        trips_by_part = np.split(trips, ends[:-1])
        tables = [part.loads(own_trips) for part, own_trips in zip(self.parts, trips_by_part, strict=True)]
        total: Floats = np.sum(tables, axis=0)
        return total

    def gather(self, values: Floats) -> Floats:
        return np.concatenate([part.gather(values) for part in self.parts])

    def shares(self, observed: sparse.csr_matrix) -> sparse.csc_matrix:
        shares: sparse.csc_matrix = sparse.hstack([part.shares(observed) for part in self.parts], format="csc")
        return shares

    def entry_count(self, observed: sparse.csr_matrix) -> int:
        return sum(part.entry_count(observed) for part in self.parts)


@dataclass(frozen=True)
class MixedRoutes:
    """Each cell's trips, split among several sets of routes in the same proportions."""

    parts: Sequence[Routes]
    weights: Floats  # [part]: they sum to 1
    costs: Floats  # [cell]

    def _weighted_parts(self) -> Iterator[tuple[float, Routes]]:
        return zip(self.weights, self.parts, strict=True)

    def loads(self, trips: Floats) -> Floats:
        total: Floats = reduce(add, (weight * part.loads(trips) for weight, part in self._weighted_parts()))
        return total

    def gather(self, values: Floats) -> Floats:
        total: Floats = reduce(add, (weight * part.gather(values) for weight, part in self._weighted_parts()))
        return total

    def shares(self, observed: sparse.csr_matrix) -> sparse.csc_matrix:
        terms = (weight * part.shares(observed) for weight, part in self._weighted_parts())
        total: sparse.csc_matrix = reduce(add, terms)
        return total

    def entry_count(self, observed: sparse.csr_matrix) -> int:
        return self.parts[0].entry_count(observed) * min(len(self.parts), _MAX_MIXTURE_GROWTH)


def join(parts: Sequence[Routes]) -> Routes:
    """The routes of one or more demand classes, as one."""
    if len(parts) == 1:
        return parts[0]
    return JoinedRoutes(parts)
