"""90% intervals, and where to count next, from draws of `auto`'s posterior."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.pipeline.run import Run
from emme_bridge.results.matrix_change import sector_pairs
from formats.matrices.matrix import Array
from solvers.adjustment.auto.next_counts import most_worth_counting
from solvers.assignment.routes import VOLUME

NEXT_COUNTS = 50
_NINETY = 1.645
NEXT_COLUMNS = ["line", "inode", "jnode", "loop_idx", "volume", "volume_low", "volume_high", "error_removed"]


@dataclass(frozen=True)
class Spread:
    """Standard deviations."""

    productions: Array
    attractions: Array
    sectors: Array
    segments: Array
    next_segments: Array
    next_gains: Array


def interval(value: Array, spread: Array) -> tuple[Array, Array]:
    """A ratio about the value, since errors are in proportion to trips, unless the value is too small for that."""
    ratio = np.exp(_NINETY * spread / np.maximum(np.maximum(value, spread), 1e-300))
    return value / ratio, np.maximum(value * ratio, value + _NINETY * spread)


def spread_of(run: Run, volumes: Array) -> Spread | None:
    posterior, demand, moving = run.estimate.posterior, run.scenario.demand, run.estimate.moving
    if posterior is None:
        return None
    zones, pairs, cells = len(demand.zones), len(run.survey.sectors.names) ** 2, int(moving.sum())
    rows = np.column_stack(
        [demand.origins[moving], zones + demand.destinations[moving], 2 * zones + sector_pairs(run)[moving]]
    )
    sums = sparse.csc_matrix((np.ones(3 * cells), rows.ravel(), 3 * np.arange(cells + 1)), (2 * zones + pairs, cells))
    squares, loads, error = np.zeros(sums.shape[0]), [], np.zeros(len(moving))
    for block in posterior.errors():
        squares += ((sums @ block) ** 2).sum(axis=1)
        for column in block.T:
            error[moving] = column
            loads.append(run.routing.routes.loads(error)[VOLUME].astype(np.float32))
    kept = demand.seed * ~demand.travelling(run.routing.routes.costs)
    unseen = [
        np.bincount(side, kept, size)
        for side, size in ((demand.origins, zones), (demand.destinations, zones), (sector_pairs(run), pairs))
    ]
    errors, totals = (
        np.array(loads).T,
        np.hypot(np.sqrt(squares / len(loads)), posterior.drift * np.concatenate(unseen)),
    )
    alone = run.counts.observed[run.estimate.in_reach[: len(run.counts.table)]]
    counted = alone.indices[alone.indptr[:-1][np.diff(alone.indptr) == 1]]
    uncounted = ~np.isin(np.arange(len(volumes)), counted)
    chosen, gains = most_worth_counting(errors, posterior.count_variance(volumes), uncounted, NEXT_COUNTS)
    by_segment = np.sqrt(np.einsum("sd,sd->s", errors, errors) / len(loads)).astype(float)
    return Spread(totals[:zones], totals[zones : 2 * zones], totals[2 * zones :], by_segment, chosen, gains)


def next_counts(segments: pd.DataFrame, spread: Spread | None) -> pd.DataFrame:
    if spread is None:
        return pd.DataFrame(columns=NEXT_COLUMNS)
    return (
        segments.iloc[spread.next_segments].assign(error_removed=spread.next_gains)[NEXT_COLUMNS].reset_index(drop=True)
    )
