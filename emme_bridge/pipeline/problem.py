"""From a scenario and its routes to the solvers' problem: every count and total becomes a row."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.pipeline.level import counted_riders, excess_offs
from emme_bridge.pipeline.riders.counted import CountedLoads
from emme_bridge.pipeline.riders.study import Riders
from emme_bridge.pipeline.starting_trips import starting_trips
from emme_bridge.scenario.controls.totals import ATTRACTIONS, PRODUCTIONS, TRIP_LENGTHS, Totals
from emme_bridge.scenario.counts.model import Counts
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.scenario.settings.model import AdjustmentSettings, Method
from emme_bridge.support import memory
from emme_bridge.support.sparse_rows import stacked
from formats.arrays import Flags, Floats
from formats.errors import InputError
from solvers.adjustment.allowance import Allowance
from solvers.adjustment.auto import gravity
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.auto.learning import SAMPLE_ROWS
from solvers.adjustment.linear import MAX_DENSE_ROWS
from solvers.adjustment.methods import DEFAULT_K
from solvers.adjustment.problem import Problem
from solvers.adjustment.shares import MAX_STORED_SHARES, RouteShares, Shares
from solvers.arrays import TINY, sums_by
from solvers.assignment.routes import Routes

_LENGTH_BANDS = 10
_MIN_TOTAL_ERROR = 0.01  # trips


@dataclass(frozen=True)
class LabelledProblem:
    """The problem's rows are the counts, and then the totals."""

    problem: Problem
    covariates: Covariates
    totals: pd.DataFrame  # control, name, target, error
    labels: list[str]  # of every row
    allowance: Allowance | None = None  # for `auto`

    def for_riders(self, riders: Riders | None) -> "LabelledProblem":
        return replace(self, allowance=riders.allowance if riders else None)

    def shift_of(self, trips: Floats) -> Floats:
        """By row: what the riders' own weights add to the load of these trips."""
        if self.allowance is None or self.allowance.shift is None:
            return np.zeros(len(self.labels))
        shift: Floats = self.allowance.shift @ trips
        return shift


def build_problem(
    scenario: AdjustmentScenario,
    routes: Routes,
    method: Method,
    *,
    correction: Floats | None = None,
    shares: Shares | None = None,
) -> LabelledProblem:
    """`correction` is added to the table of loads. `shares` may be those of an earlier problem on the same routes."""
    demand, limits, counts = scenario.demand, scenario.limits, scenario.counts.table
    costs = routes.costs
    start = starting_trips(scenario, costs, method)

    travelling = demand.travelling(costs)
    fixed_trips = np.clip(demand.seed, limits.lower, limits.upper)
    lower = np.where(travelling, limits.lower, fixed_trips)
    upper = np.where(travelling, limits.upper, fixed_trips)

    given = scenario.totals
    if not scenario.has_seed:
        given = Totals.joined([given, counted_riders(scenario, routes, correction)], len(costs))
    totals = _totals(scenario, given, costs, may_change=upper > lower)
    table = totals.table
    total_errors = table["error"].to_numpy(float)
    if method == "auto":
        assumed = np.maximum(table["assumed_error"].to_numpy(float), _MIN_TOTAL_ERROR)
        total_errors = np.where(np.isnan(total_errors), assumed, total_errors)
    total_weights = _weights_of_totals(table, scenario.settings.adjustment, method)

    offset = np.zeros(len(counts) + len(table))
    if correction is not None:
        offset[: len(counts)] = scenario.counts.observed @ correction.ravel()
    if not scenario.has_seed:
        offset[: len(counts)] += excess_offs(scenario)
    problem = Problem(
        shares=_shares(scenario, routes, totals, method) if shares is None else shares,
        seed=start,
        counts=np.r_[counts["count"], table["target"]],
        weights=np.r_[np.where(counts["use"], counts["weight"], 0.0), total_weights],
        errors=np.r_[counts["standard_error"], total_errors],
        offset=offset,
        lower=lower,
        upper=upper,
        cell_variance=limits.cell_variance,
        families=np.r_[CountedLoads(scenario, scenario.counts.observed).families, np.zeros(len(table), int)],
    )
    covariates = Covariates(
        origins=demand.origins,
        destinations=demand.destinations,
        costs=costs,
        classes=demand.class_index,
        invented=(demand.seed == 0) & (start > 0),
        coordinates=scenario.coordinates,
        sectors=scenario.sectors.in_space,
        is_pattern=not scenario.has_seed,
    )
    labels = [*counts["label"], *(table["control"] + " of " + table["name"])]
    return LabelledProblem(problem, covariates, table.drop(columns="assumed_error"), labels)


def _totals(scenario: AdjustmentScenario, given: Totals, costs: Floats, may_change: Flags) -> Totals:
    """With the trip lengths, and the column `assumed_error`, which `auto` takes where no error is stated."""
    settings, seed = scenario.settings.controls, scenario.demand.seed
    error_share = settings.error_percent / 100
    totals = Totals(given.table.assign(assumed_error=given.table["target"] * error_share), given.rows)
    if settings.keep_trip_lengths:
        return Totals.joined([totals, _trip_length_rows(seed, costs, may_change, error_share)], len(seed))
    return totals


def _trip_length_rows(seed: Floats, costs: Floats, may_change: Flags, error_share: float) -> Totals:
    """Of the cells that may change, each band of cost grows by the same factor as the next."""
    if np.isnan(costs).any():
        raise InputError("[controls] keep_trip_lengths needs trip costs, which a proportions table lacks. Remove it.")
    cells = np.flatnonzero(may_change)
    if not seed[cells].any():
        return Totals.joined([], len(seed))
    bands = gravity.cost_bands(costs[cells], seed[cells], _LENGTH_BANDS)
    trips = sums_by(bands, seed[cells])
    # Each band's row is scaled so that the seed gives all of them the same sum.
    even = trips.sum() / _LENGTH_BANDS
    scale = even / np.maximum(trips, TINY)
    rows = sparse.csr_matrix((scale[bands], (bands, cells)), (len(trips), len(seed)))[np.flatnonzero(trips)]
    names = [f"band {k} less band {k + 1}" for k in range(1, rows.shape[0])]
    table = pd.DataFrame(
        {"control": TRIP_LENGTHS, "name": names, "target": 0.0, "error": np.nan, "assumed_error": even * error_share}
    )
    return Totals(table, rows[:-1] - rows[1:])


def _weights_of_totals(table: pd.DataFrame, settings: AdjustmentSettings, method: Method) -> Floats:
    """What multiplies k for each total."""
    weights = np.ones(len(table))
    if method == "auto":
        return weights
    k = settings.k or DEFAULT_K[method]
    for control, own_k in ((PRODUCTIONS, settings.k_productions), (ATTRACTIONS, settings.k_attractions)):
        if not own_k:
            continue
        if np.isinf(k):
            raise InputError(f"[adjustment] k_{control} is weighed against k, so k must be finite. Remove one.")
        weights[table["control"] == control] = own_k / k
    return weights


def _shares(scenario: AdjustmentScenario, routes: Routes, totals: Totals, method: Method) -> Shares:
    """Refuses a problem that would not fit in memory."""
    shares = route_shares(routes, scenario.counts.observed, totals.rows)
    needed = memory_for(method, shares)
    advice = memory.fewer_cells(complete=scenario.settings.adjustment.complete)
    memory.require(needed, f"method {method}", advice if method == "exact" else f"{advice}, try --method exact")
    return shares.cheapest()


def memory_for(method: Method, shares: Shares) -> int:
    rows, cells = shares.shape
    return memory.for_solving(
        method,
        cells=cells,
        stored_shares=min(shares.size, MAX_STORED_SHARES),
        dense_rows=rows if rows <= MAX_DENSE_ROWS else SAMPLE_ROWS,
    )


def route_shares(routes: Routes, counts: sparse.csr_matrix, totals: sparse.csr_matrix) -> RouteShares:
    """The rows of the counts, which are sums of loads, and then those of the totals, which are sums of cells."""
    count_rows, loads = counts.shape
    total_rows, cells = totals.shape
    return RouteShares(
        routes=routes,
        observed=stacked([counts, sparse.csr_matrix((total_rows, loads))]),
        direct=stacked([sparse.csr_matrix((count_rows, cells)), totals]),
        cells=np.arange(cells),
    )


def loads_at_counts(counts: Counts, loads: Floats) -> Floats:
    """What each count would show, from a table [kind of load, segment]. A host's correction can take one below 0."""
    modelled: Floats = counts.observed @ loads.ravel()
    return np.maximum(modelled, 0)
