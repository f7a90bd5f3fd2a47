"""The ways in which routes may err, and `auto`'s route error that is made of them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from emme_bridge.pipeline.riders.counted import CountedLoads
from formats.arrays import Floats
from solvers.adjustment.auto.gravity import median_cell_size
from solvers.adjustment.route_error import RoutePart
from solvers.assignment.routes import VOLUME, Routes

_CELL_SD = 0.15  # before the counts have a say, as a share of a cell of the median size


@dataclass(frozen=True)
class Way:
    """An error of the loads that is linear in independent normals, whose variance is learnt."""

    name: str
    sd: float  # of the normals, before the counts have a say
    root: sparse.csr_matrix  # [count, normal]
    volume_variance: Floats  # [segment]: what it gives the volume, for normals of variance 1
    telling: bool = False  # as `RoutePart.telling`


def way_of_changes(name: str, sd: float, counted: CountedLoads, changes: list[Floats]) -> Way:
    """Each normal multiplies one change [kind, segment] of the loads."""
    root = sparse.csr_matrix(np.column_stack([counted.observed @ change.ravel() for change in changes]))
    return Way(name=name, sd=sd, root=root, volume_variance=np.sum([change[VOLUME] ** 2 for change in changes], axis=0))


def way_by_cell(shares: sparse.csc_matrix, routes: Routes, trips: Floats) -> Way:
    """More or fewer of each cell's riders take the model's route. The others are not seen."""
    variance = trips * median_cell_size(trips)
    root = (shares @ sparse.diags(np.sqrt(variance))).tocsr()
    return Way(name="cell by cell", sd=_CELL_SD, root=root, volume_variance=routes.loads(variance)[VOLUME])


def route_parts_of(ways: list[Way], weights: Floats) -> tuple[RoutePart, ...]:
    """`weights` is [row of the problem], and 0 where it has no route error. A weight divides all of a count's error."""
    rows = np.flatnonzero(weights)
    parts = []
    for way in ways:
        scale = sparse.csr_matrix((weights[rows] ** -0.5, (rows, rows)), (len(weights), way.root.shape[0]))
        parts.append(RoutePart(name=way.name, root=scale @ way.root, sd=way.sd, telling=way.telling))
    return tuple(parts)
