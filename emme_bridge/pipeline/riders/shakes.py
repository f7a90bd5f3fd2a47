"""How the counted loads move when the network is shaken. Each shaken assignment is a sample of route error."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from emme_bridge.pipeline.riders.counted import CountedLoads
from emme_bridge.pipeline.riders.probe import Probe
from emme_bridge.pipeline.riders.ways import Way, way_of_changes
from emme_bridge.support.progress import Progress
from formats.arrays import Floats
from solvers.adjustment.shares import without_rounding
from solvers.arrays import TINY
from solvers.assignment.routes import LOAD_KINDS, VOLUME, Routes
from solvers.assignment.shaking import Shake
from solvers.compiled import in_order

# There are as many pairs of shakes as this much work allows, within these limits.
_WORK = 8e7
_MIN_PAIRS = 8
_MAX_PAIRS = 48
_SPLIT_BY_ZONE = 64  # shakes. That takes their shares, which cost more than their loads.

# Before the counts have a say: how far the riders are from the model, as a share of how far a shake goes.
MEAN_SD = 0.5
_ZONE_SD = 0.5
_LINE_SD = 0.3
_WHOLE_SD = 0.3

# How far a shake moves the counted loads, as a share, where riders have no choice of route and where they have much.
# Whole links of a network without loops move by 0.02, and those of the Underground by 0.15.
_MOVES_BY_CHOICE = (0.03, 0.1)


class Shakes(NamedTuple):
    mean_change: Floats  # [kind, segment]: of the loads
    ways: list[Way]
    choice: float  # as `RouteError.choice`


def shake(probe: Probe, counted: CountedLoads, *, move_zones: bool, roughly: bool, progress: Progress) -> Shakes:
    count = 2 * int(np.clip(_WORK / probe.work, _MIN_PAIRS, _MIN_PAIRS if roughly else _MAX_PAIRS))
    base = probe.routes()
    base_loads = base.loads(probe.trips)
    by_zone = _ZoneByZone(probe, counted, base)

    def shaken(number: int) -> tuple[Floats, _ZoneSample | None]:
        routes = probe.routes(Shake(number, move_zones=move_zones))
        sample = by_zone.sample(routes, number) if number < _SPLIT_BY_ZONE else None
        return routes.loads(probe.trips) - base_loads, sample

    changes: list[Floats] = []
    samples = []
    for change, sample in in_order(shaken, range(count), probe.router.threads):
        changes.append(change)
        samples += [sample] if sample else []
        progress.detail(f"shake {len(changes)} of {count}")

    mean = np.mean(changes, axis=0)
    unseen = 1 / np.sqrt(probe.coverage)  # The destinations that were not sampled err as the others do.
    scatter = [(change - mean) / np.sqrt(count) for change in changes]
    ways = [
        way_of_changes("riders spread over more routes", MEAN_SD * unseen, counted, [mean]),
        way_of_changes("all riders alike", _WHOLE_SD * unseen, counted, scatter),
        _line_by_line(_LINE_SD * unseen, counted, changes),
        _zone_by_zone(_ZONE_SD * unseen, samples),
    ]
    moved = np.mean([np.linalg.norm(counted.observed @ change.ravel()) for change in changes])
    share_moved = moved / max(float(np.linalg.norm(counted.observed @ base_loads.ravel())), TINY)
    ways = [replace(way, telling=True) for way in ways]
    return Shakes(mean, ways, choice=float(np.interp(share_moved, _MOVES_BY_CHOICE, [0, 1])))


def _line_by_line(sd: float, counted: CountedLoads, changes: list[Floats]) -> Way:
    """Each line errs on its own, as it did in the shakes."""
    line = np.tile(counted.line_of_segment, LOAD_KINDS)
    starts = np.arange(len(line) + 1)
    roots = [counted.observed @ sparse.csr_matrix((change.ravel(), line, starts)) for change in changes]
    return Way(
        name="line by line",
        sd=sd,
        root=sparse.hstack(roots, format="csr") / np.sqrt(len(changes)),
        volume_variance=np.mean([change[VOLUME] ** 2 for change in changes], axis=0),
    )


class _ZoneSample(NamedTuple):
    changes: sparse.csr_matrix  # [count, each zone as an origin and then as a destination]
    squares: Floats  # [segment]: of the change of its volume, summed over the zones


def _zone_by_zone(sd: float, samples: list[_ZoneSample]) -> Way:
    root = sparse.hstack([each.changes for each in samples], format="csr")
    root.data /= np.sqrt(2 * len(samples))
    return Way("zone by zone", sd, root, volume_variance=np.mean([each.squares for each in samples], axis=0) / 2)


class _ZoneByZone:
    """The riders from each zone, and those to each, err on their own. So a shake gives two samples for each zone."""

    def __init__(self, probe: Probe, counted: CountedLoads, base: Routes) -> None:
        demand = probe.router.scenario.demand
        cells, zones = len(probe.cells), len(demand.zones)
        ends = np.column_stack([demand.origins[probe.cells], zones + demand.destinations[probe.cells]]).ravel()
        table = sparse.csr_matrix((np.repeat(probe.trips, 2), ends, 2 * np.arange(cells + 1)), (cells, 2 * zones))
        self._trips = table.tocsc()  # [cell, each zone as an origin and then as a destination]
        self._observed = counted.observed
        self._base = base
        self._base_loads = self._loads(base)

    def _loads(self, routes: Routes) -> sparse.csc_matrix:
        loads: sparse.csc_matrix = routes.shares(self._observed) @ self._trips
        return loads

    def sample(self, routes: Routes, number: int) -> _ZoneSample:
        # With a random sign for each zone, the square of a volume's change is on average the sum of the zones' squares.
        signed_trips = self._trips @ np.random.default_rng(number + 1).choice([-1.0, 1.0], self._trips.shape[1])
        return _ZoneSample(
            changes=without_rounding(self._loads(routes) - self._base_loads).tocsr(),
            squares=(routes.loads(signed_trips) - self._base.loads(signed_trips))[VOLUME] ** 2,
        )
