"""What the counts see of the network, and so which of them belong together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from emme_bridge.scenario.model import Scenario
from emme_bridge.scenario.stated_errors import insisted_error
from formats.arrays import Flags, Floats, Ints
from solvers.adjustment.problem import Problem
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, VOLUME

SEVERAL_LINES = -1
ROUTED_LOADS = (VOLUME, BOARDINGS, ALIGHTINGS)  # Entries and exits hardly depend on routes.
ON_BOARD, AT_STOPS, AT_GATES = range(3)  # the families of counts, each with an error of its own
_FAMILY = {VOLUME: ON_BOARD, BOARDINGS: AT_STOPS, ALIGHTINGS: AT_STOPS, ENTRIES: AT_GATES, EXITS: AT_GATES}

_ROUNDING = 1 + 1e-9

# Ons and offs are summed along a line, over this many stops for each of the stops that it has in a zone beyond one.
_POOLED_PER_EXTRA_STOP = 5.0
_MAX_POOLED = 8
_FINER_THAN_ZONES = 1.3  # stops in a zone, from which it matters where in the zone its riders are


@dataclass(frozen=True)
class CountedLoads:
    scenario: Scenario
    observed: sparse.csr_matrix  # [count, flattened table of loads]. These are the first rows of a problem.

    @cached_property
    def line_of_segment(self) -> Ints:
        lines: Ints = self.scenario.network.segments["line_index"].to_numpy()
        return lines

    @cached_property
    def _first_load(self) -> Ints:
        """[count]. One that sees no load is taken to see the first."""
        first: Ints = np.append(self.observed.indices, 0)[self.observed.indptr[:-1]]
        return np.where(np.diff(self.observed.indptr) > 0, first, 0)

    @property
    def load(self) -> Ints:
        """[count]: its kind of load."""
        return self._first_load // len(self.line_of_segment)

    @property
    def segment(self) -> Ints:
        """[count]: the first that it sees."""
        return self._first_load % len(self.line_of_segment)

    @property
    def end(self) -> Ints:
        """[count]: 1 if it is taken at the far node of its segment, and otherwise 0."""
        return np.isin(self.load, (ALIGHTINGS, EXITS)).astype(np.int64)

    @property
    def families(self) -> Ints:
        return np.array([_FAMILY[load] for load in sorted(_FAMILY)])[self.load]

    def by_line(self, loads: Floats | None = None) -> sparse.csr_matrix:
        """[count, line]: the sum of the line's loads that the count sees, or without `loads` their number."""
        entries = self.observed.tocoo()
        lines = self.line_of_segment[entries.col % len(self.line_of_segment)]
        shape = (self.observed.shape[0], len(self.scenario.network.lines))
        values = np.ones(entries.nnz) if loads is None else loads.ravel()[entries.col]
        return sparse.csr_matrix((values, (entries.row, lines)), shape)

    @cached_property
    def line(self) -> Ints:
        """[count]: its line, or SEVERAL_LINES."""
        return np.where(np.diff(self.by_line().indptr) == 1, self.line_of_segment[self.segment], SEVERAL_LINES)

    def only(self, chosen: Flags) -> "CountedLoads":
        """The other counts keep their rows, but see nothing."""
        return CountedLoads(self.scenario, sparse.diags(chosen.astype(float), format="csr") @ self.observed)

    def routed(self, problem: Problem) -> Flags:
        """[count]: whether it has a say, and may differ from the model's load because riders take other routes."""
        counts = slice(self.observed.shape[0])
        insisted = problem.errors[counts] <= _ROUNDING * insisted_error(problem.counts[counts])
        routed: Flags = np.isin(self.load, ROUTED_LOADS) & (problem.weights[counts] > 0) & ~insisted
        return routed

    @cached_property
    def stops_in_a_zone(self) -> float:
        """How many stops a line has in each zone that it passes: 1 where stations are zones."""
        network, zones = self.scenario.network, self.scenario.coordinates
        nodes = network.segments["inode"].to_numpy()
        stops = network.coordinates(nodes)
        if zones is None or stops is None or not np.isfinite(stops).all():
            return max(float(np.sqrt(len(np.unique(nodes)) / len(self.scenario.demand.zones))), 1.0)
        from scipy.spatial import KDTree  # Slow to import, and needed only here.

        served = network.segments["board"].to_numpy()
        _, nearest = KDTree(zones).query(stops[served])
        enters_a_zone = (np.diff(nearest, prepend=-1) != 0) | (np.diff(self.line_of_segment[served], prepend=-1) != 0)
        return float(served.sum() / max(enters_a_zone.sum(), 1))

    @property
    def is_finer_than_zones(self) -> bool:
        return self.stops_in_a_zone > _FINER_THAN_ZONES

    def pools(self, problem: Problem) -> Ints | None:
        """[row of the problem]: ons, or offs, along a stretch of a line share a number. None if no rows do.

        The model cannot know which of its stops a zone's riders use, but it does know their stretch of the line.
        """
        length = int(min(round(1 + _POOLED_PER_EXTRA_STOP * (self.stops_in_a_zone - 1)), _MAX_POOLED))
        rows = np.flatnonzero(self.routed(problem) & (self.families == AT_STOPS) & (self.line != SEVERAL_LINES))
        if length == 1 or not len(rows):
            return None
        line = self.line[rows]
        segments = np.bincount(self.line_of_segment)[line]
        along = self.segment[rows] - np.searchsorted(self.line_of_segment, line)
        stretch = along * np.maximum(np.rint(segments / length), 1) // segments
        alike: Floats = np.column_stack(
            [self.load[rows], line, stretch, problem.weights[rows], problem.error_is_stated[rows]]
        )
        _, first, pool = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        pools = np.arange(len(problem.counts))
        pools[rows] = rows[first][pool.ravel()]
        return pools if len(first) < len(rows) else None
