"""Assign the adjusted trips again on a mended network, and see what changes at the counts."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from emme_bridge.pipeline.riders.probe import Probe
from emme_bridge.pipeline.suspects.mendings import LineMending, LinkMending, Mending, StopMending
from emme_bridge.pipeline.suspects.places import Places
from emme_bridge.pipeline.suspects.recoding import Recoder
from formats.arrays import Floats, Ints
from solvers.adjustment.shares import without_rounding
from solvers.arrays import TINY
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, LOAD_KINDS, Routes
from solvers.assignment.shaking import Shake
from solvers.compiled import in_order

# A test with riders who spread is the mean of as many pairs of shakes as this much work allows, within these limits.
_SHAKING_WORK = 1.2e7
_MIN_PAIRS = 3
_MAX_PAIRS = 8


class Trials:
    """`observed` is [solved row, flattened table of loads]."""

    def __init__(self, probe: Probe, places: Places, observed: sparse.csr_matrix) -> None:
        self.coverage = probe.coverage
        self.threads = probe.router.threads
        self._probe = probe
        self._places = places
        self._observed = observed
        self._recoders = []
        router = probe.router
        for network, service, settings in zip(probe.networks, router.services, probe.settings, strict=True):
            running_cost = router.costs.moves_of(service).riding(settings).weight * np.nan_to_num(service.minutes)
            self._recoders.append(Recoder(network, places, running_cost, service.walks["minutes"].to_numpy()))
        self._routes = probe.routes()
        self._loads = self._routes.loads(probe.trips)
        pairs = int(min(_SHAKING_WORK / (2 * probe.work), _MAX_PAIRS))
        self.can_shake = pairs >= _MIN_PAIRS
        self._shakes = [Shake(number) for number in range(2 * pairs)]

    def _routes_with(self, mendings: Sequence[Mending]) -> Routes:
        return self._probe.routes_on([recoder.mended(mendings) for recoder in self._recoders])

    def _shaken_loads(self, mendings: Sequence[Mending]) -> Floats:
        """[row]. The coded lines and links are shaken alike, whatever is mended."""
        networks = [recoder.mended(mendings) for recoder in self._recoders]
        probe = self._probe
        tables = list(
            in_order(lambda shake: probe.routes_on(networks, shake).loads(probe.trips), self._shakes, self.threads)
        )
        loads: Floats = self._observed @ np.mean(tables, axis=0).ravel()
        return loads

    @cached_property
    def _shaken_as_coded(self) -> Floats:
        return self._shaken_loads([])

    def shaken(self, mending: Mending) -> Floats:
        """[row]: the mean change that it makes on shaken networks."""
        return self._shaken_loads([mending]) - self._shaken_as_coded

    def alone(self, mending: Mending) -> Floats:
        """[row]: the change that it makes."""
        change: Floats = self._observed @ (self._routes_with([mending]).loads(self._probe.trips) - self._loads).ravel()
        return change

    def together(self, mendings: Sequence[Mending]) -> sparse.csr_matrix:
        """[mending, row]: roughly the change that each makes, from one assignment with them all.

        A cell's change is shared among the mendings as its ons and offs change at each, or as it ends at each's zone.
        """
        routes = self._routes_with(mendings)
        marks = self._marks(mendings)
        claims = abs(without_rounding(routes.shares(marks) - self._routes.shares(marks)))
        if mendings[0].kind == "connector":
            claims = self._ending_at(mendings).multiply(claims.sign()) + 0.1 * self._ending_at(mendings)
        claimed = np.asarray(claims.sum(axis=0)).ravel()
        trips = sparse.csr_matrix(claims @ sparse.diags(self._probe.trips / np.maximum(claimed, TINY)))
        changes: sparse.csr_matrix = trips @ without_rounding(routes.shares(self._observed) - self._shares).T
        return changes

    @cached_property
    def _shares(self) -> sparse.csc_matrix:
        return self._routes.shares(self._observed)

    def _ending_at(self, mendings: Sequence[Mending]) -> sparse.csr_matrix:
        demand, nodes = self._probe.router.scenario.demand, self._probe.router.costs.zone_nodes
        cells = self._probe.cells
        ends = nodes[np.r_[demand.origins[cells], demand.destinations[cells]]]
        entries = (np.ones(len(ends)), (ends, np.tile(np.arange(len(cells)), 2)))
        by_place = sparse.csr_matrix(entries, (len(self._places.numbers), len(cells)))
        return by_place[[m.ends[0] for m in mendings if isinstance(m, LinkMending)]]

    def _marks(self, mendings: Sequence[Mending]) -> sparse.csr_matrix:
        """[mending, flattened table of loads]: the ons and offs that it bears on directly."""
        loads = [self._marks_of(mending) for mending in mendings]
        starts = np.cumsum([0, *map(len, loads)])
        shape = (len(loads), LOAD_KINDS * len(self._places.line))
        return sparse.csr_matrix((np.ones(starts[-1]), np.concatenate(loads), starts), shape)

    def _marks_of(self, mending: Mending) -> Ints:
        places, segments = self._places, len(self._places.line)
        match mending:
            case LineMending():
                return BOARDINGS * segments + places.segments_of(mending.lines)
            case StopMending():
                leaving, reaching = places.calls_at(mending.place, mending.lines)
                return np.concatenate([BOARDINGS * segments + leaving, ALIGHTINGS * segments + reaching])
            case LinkMending():
                at = places.loads_at
                return segments + np.concatenate([at.indices[at.indptr[p] : at.indptr[p + 1]] for p in mending.ends])
