"""90% intervals, and where to count next, from draws of `auto`'s posterior."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.pipeline.riders.counted import ON_BOARD
from emme_bridge.pipeline.run import Run
from emme_bridge.results.change.tables import listed_cells
from emme_bridge.scenario.model import AdjustmentScenario
from formats.arrays import Flags, Floats, Ints
from solvers.adjustment.auto.next_counts import most_worth_counting
from solvers.arrays import TINY
from solvers.assignment.routes import VOLUME

_NEXT_COUNTS = 50
_NINETY = 1.645  # standard errors either side, which hold 90% of a normal distribution
# A pattern takes in some of the error of the routes before `auto` sees it. Without this further share, the intervals of
# sector flows hold the truth only about three times in four.
_SECTOR_ERROR_WITHOUT_SEED = 0.12
_HALF_A_RIDER = 0.5
_TAILS = (0.05, 0.95)
_NEXT_COLUMNS = ["line", "inode", "jnode", "loop_idx", "volume", "volume_low", "volume_high", "error_removed"]


@dataclass(frozen=True)
class StandardErrors:
    cells: Floats | None  # [cell]; only where there was no seed
    productions: Floats  # [zone]
    attractions: Floats  # [zone]
    sector_flows: Floats  # [pair of sectors]
    volumes: Floats  # [segment]: of the real load, so with its route error
    next_segments: Ints  # those most worth counting, in order
    next_gains: Floats  # the share of the volumes' variance that each would remove


def interval(value: Floats, standard_error: Floats) -> tuple[Floats, Floats]:
    """A ratio about the value, since errors are in proportion to trips, unless the value is too small for that."""
    margin = _NINETY * standard_error
    ratio = np.exp(margin / np.maximum(np.maximum(value, standard_error), TINY))
    return value / ratio, np.maximum(value * ratio, value + margin)


def standard_errors(run: Run, volumes: Floats) -> StandardErrors | None:
    """None unless the method is `auto`."""
    posterior, moving = run.estimate.posterior, run.estimate.moving
    if posterior is None:
        return None
    demand, routes = run.scenario.demand, run.last.routing.routes
    zones = len(demand.zones)
    totals = _totals_of_cells(run.scenario, moving)

    squared_totals = np.zeros(totals.shape[0])
    squared_cells = None if run.scenario.has_seed else np.zeros(len(moving))
    drawn_volumes = []
    cell_errors = np.zeros(len(moving))
    for block in posterior.error_draws():
        squared_totals += ((totals @ block) ** 2).sum(axis=1)
        if squared_cells is not None:
            squared_cells[moving] += (block**2).sum(axis=1)
        for draw in block.T:
            cell_errors[moving] = draw
            drawn_volumes.append(routes.loads(cell_errors)[VOLUME].astype(np.float32))
    draws = len(drawn_volumes)
    volume_errors = np.array(drawn_volumes).T

    # Trips within a zone or with no path keep their seed, and may be off by as much as the others moved.
    fixed = ~demand.travelling(routes.costs)
    fixed_trips = _totals_of_cells(run.scenario, fixed) @ demand.seed[fixed]
    of_totals = np.hypot(np.sqrt(squared_totals / draws), posterior.typical_change * fixed_trips)
    volume_variances = np.einsum("sd,sd->s", volume_errors, volume_errors) / draws
    if run.last.is_held:  # What the guidance held back is a further error.
        held_back = run.estimate.solution.demand - run.trips
        of_totals = np.hypot(of_totals, totals @ held_back[moving])
        volume_variances = volume_variances + routes.loads(held_back)[VOLUME] ** 2
    productions, attractions, sector_flows = np.split(of_totals, [zones, 2 * zones])
    if not run.scenario.has_seed and posterior.has_route_error:
        sector_flows = np.hypot(sector_flows, _SECTOR_ERROR_WITHOUT_SEED * (totals @ run.trips[moving])[2 * zones :])
    of_routes = (
        posterior.system.variances.routes @ run.riders.volume_variances
        if run.riders and posterior.has_route_error
        else 0.0
    )
    noise = posterior.count_variance(volumes, ON_BOARD) + of_routes
    chosen, gains = most_worth_counting(volume_errors, noise, _uncounted(run), _NEXT_COUNTS)
    return StandardErrors(
        cells=None if squared_cells is None else np.sqrt(squared_cells / draws),
        productions=productions,
        attractions=attractions,
        sector_flows=sector_flows,
        volumes=np.sqrt(volume_variances + of_routes).astype(float),
        next_segments=chosen,
        next_gains=gains,
    )


def _totals_of_cells(scenario: AdjustmentScenario, chosen: Flags) -> sparse.csc_matrix:
    """[total, chosen cell]: each zone's productions, then its attractions, then each flow between sectors."""
    demand, sectors = scenario.demand, scenario.sectors
    origins, destinations = demand.origins[chosen], demand.destinations[chosen]
    zones, cells = len(demand.zones), len(origins)
    rows = np.column_stack([origins, zones + destinations, 2 * zones + sectors.pair_indices(origins, destinations)])
    column_starts = rows.shape[1] * np.arange(cells + 1)
    return sparse.csc_matrix((np.ones(rows.size), rows.ravel(), column_starts), (2 * zones + sectors.pair_count, cells))


def _uncounted(run: Run) -> Flags:
    """By segment: whether no count in reach is of its volume alone."""
    counts = run.scenario.counts
    in_reach = counts.observed[run.estimate.in_reach[: len(counts)]]
    of_one_load = np.diff(in_reach.indptr) == 1
    counted = in_reach.indices[in_reach.indptr[:-1][of_one_load]]
    return ~np.isin(np.arange(len(run.scenario.network.segments)), counted)


def cells_with_intervals(cells: pd.DataFrame, run: Run, errors: StandardErrors | None) -> pd.DataFrame:
    """Only without a seed. They are those of a gamma distribution, since a cell's error may be as large as itself.

    Riders come whole and by chance, which adds a variance of the trips themselves.
    """
    if run.scenario.has_seed:
        return cells
    if errors is None or errors.cells is None:
        return cells.assign(low=np.nan, high=np.nan)
    from scipy.special import gammaincinv  # Slow to import.

    listed = listed_cells(run)
    trips, problem = np.maximum(run.trips[listed], TINY), run.problem
    scale = errors.cells[listed] ** 2 / trips + 1
    low, high = (scale * gammaincinv(np.maximum(trips / scale, TINY), tail) for tail in _TAILS)
    low, high = np.where(low < _HALF_A_RIDER, 0.0, low), np.maximum(high, trips)
    lower, upper = problem.lower[listed], problem.upper[listed]
    return cells.assign(low=np.clip(low, lower, upper), high=np.clip(high, lower, upper))


def segments_with_intervals(segments: pd.DataFrame, errors: StandardErrors | None) -> pd.DataFrame:
    if errors is None:
        return segments.assign(volume_low=np.nan, volume_high=np.nan)
    low, high = interval(segments["volume"].to_numpy(), errors.volumes)
    return segments.assign(volume_low=low, volume_high=high)


def trip_ends_with_intervals(ends: pd.DataFrame, errors: StandardErrors | None) -> pd.DataFrame:
    if errors is None:
        return ends
    ends = ends.copy()
    for side, error in (("productions", errors.productions), ("attractions", errors.attractions)):
        ends[f"{side}_low"], ends[f"{side}_high"] = interval(ends[f"{side}_after"].to_numpy(), error)
    return ends


def sectors_with_intervals(flows: pd.DataFrame, errors: StandardErrors | None) -> pd.DataFrame:
    if errors is None:
        return flows
    low, high = interval(flows["after"].to_numpy(), errors.sector_flows)
    return flows.assign(low=low, high=high)


def next_counts(segments: pd.DataFrame, errors: StandardErrors | None) -> pd.DataFrame:
    if errors is None:
        return pd.DataFrame(columns=_NEXT_COLUMNS)
    chosen = segments.iloc[errors.next_segments].assign(error_removed=errors.next_gains)
    return chosen[_NEXT_COLUMNS].reset_index(drop=True)
