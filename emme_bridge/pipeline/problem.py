"""From a scenario and its routes to the solvers' problem: every count and control becomes a row."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.scenario.controls.totals import Totals
from emme_bridge.scenario.read import Scenario, Survey
from emme_bridge.support import memory
from formats.errors import InputError, listed
from formats.matrices.matrix import Array
from solvers.adjustment import linear
from solvers.adjustment.auto import gravity
from solvers.adjustment.auto.effects import Covariates
from solvers.adjustment.methods import DEFAULT_K
from solvers.adjustment.problem import Problem
from solvers.adjustment.shares import MAX_STORED_SHARES, RouteShares, Shares
from solvers.assignment.routes import Routes

_LENGTH_BANDS = 10
_LEAST_CONTROL_ERROR = 0.01  # trips


@dataclass(frozen=True)
class LabelledProblem:
    """The problem's rows are the counts, and then the controls."""

    problem: Problem
    covariates: Covariates
    controls: pd.DataFrame  # control, name, target, error
    labels: list[str]  # of every row


def cannot_honour(method: str, scenario: Scenario, survey: Survey) -> list[str]:
    """The controls that were given and that this method has no way to keep."""
    if method in ("auto", "exact"):
        return []
    controls = [f"the {name}" for name in survey.totals.table["control"].unique() if name in ("sector total", "total")]
    return (
        survey.limits.given + controls + ["[controls] keep_trip_lengths"] * scenario.settings.controls.keep_trip_lengths
    )


def require_honoured(method: str, scenario: Scenario, survey: Survey) -> None:
    if refused := cannot_honour(method, scenario, survey):
        raise InputError(
            f"Method {method} cannot honour {listed(refused)}. Use auto or exact, or remove those controls."
        )
    adjustment = scenario.settings.adjustment
    if adjustment.complete and method in ("msd", "mcg"):
        scenario.notes.warn(f"Method {method} multiplies cells, so empty ones stay empty in spite of --complete.")
    idle = ["k", "k_productions", "k_attractions"] * (method == "auto") + ["rho", "printed_rule"] * (method != "damm")
    if (idle := [key for key in idle if getattr(adjustment, key)]) and not adjustment.compare:
        scenario.notes.warn(f"Method {method} does not use {listed(idle)}. Choose another with --method.")


def _starting_trips(scenario: Scenario, costs: Array, open_cells: Array, method: str) -> Array:
    """The seed, with a first guess for new zones and, under auto, for the other empty cells."""
    demand, settings = scenario.demand, scenario.settings
    start, size = demand.seed.copy(), len(demand.zones)
    if new_zones := settings.controls.new_zones:
        new, old = (demand.zone_positions(list(z), "[controls] new_zones") for z in (new_zones, new_zones.values()))
        like = np.arange(size)
        like[new] = old
        keys = like[demand.origins] * size + like[demand.destinations]
        copied = np.concatenate([c.seed.at(keys[demand.span(k)]) for k, c in enumerate(demand.classes)])
        start = np.where((start == 0) & open_cells, copied, start)
    empty = (start == 0) & open_cells
    if method == "auto" and settings.adjustment.complete and empty.any():
        guess = np.ones(len(start))
        for side in (demand.origins, demand.destinations):
            ends = np.bincount(side, start, size)
            guess *= np.maximum(ends, 0.1 * ends.mean())[side]
        if np.isfinite(costs[open_cells]).all():
            bands = gravity.cost_bands(costs[open_cells], guess[open_cells], 2 * _LENGTH_BANDS)
            rate = np.bincount(bands, start[open_cells]) / np.maximum(np.bincount(bands, guess[open_cells]), 1e-300)
            guess[open_cells] *= np.maximum(rate, 0.01 * rate.max())[bands]
        start[empty] = guess[empty] * settings.controls.empty_cell_share * start.sum() / guess[empty].sum()
    return start


def _trip_length_rows(seed: Array, costs: Array, open_cells: Array, share: float) -> Totals:
    """Of the cells that may change, each band of cost grows by the same factor as the next."""
    if np.isnan(costs).any():
        raise InputError("[controls] keep_trip_lengths needs trip costs, which a proportions table lacks. Remove it.")
    cells = np.flatnonzero(open_cells)
    if not seed[cells].any():
        return Totals.joined([], len(seed))
    bands = gravity.cost_bands(costs[cells], seed[cells], _LENGTH_BANDS)
    sums = np.bincount(bands, seed[cells])
    used, even = np.flatnonzero(sums), sums.sum() / _LENGTH_BANDS
    rows = sparse.csr_matrix((even / np.maximum(sums, 1e-300)[bands], (bands, cells)), (len(sums), len(seed)))[used]
    names = [f"band {k} less band {k + 1}" for k in range(1, len(used))]
    table = pd.DataFrame(
        {"control": "trip lengths", "name": names, "target": 0.0, "error": np.nan, "level": even * share}
    )
    return Totals(table, rows[:-1] - rows[1:])


def build_problem(
    scenario: Scenario,
    survey: Survey,
    routes: Routes,
    correction: Array | None,
    method: str,
    shares: Shares | None = None,
) -> LabelledProblem:
    """`correction` is added to the table of loads. `shares` may be those of an earlier problem on the same routes."""
    demand, settings, counts, limits = scenario.demand, scenario.settings, survey.counts, survey.limits
    assert counts is not None
    costs, cells, share = routes.costs, len(demand.seed), settings.controls.error_percent / 100
    open_cells = demand.travelling(costs)
    start = _starting_trips(scenario, costs, open_cells, method)
    start = np.where(start == 0, limits.lower, start)
    held = np.clip(demand.seed, limits.lower, limits.upper)
    lower, upper = (np.where(open_cells, bound, held) for bound in (limits.lower, limits.upper))

    totals = Totals(survey.totals.table.assign(level=survey.totals.table["target"] * share), survey.totals.rows)
    if settings.controls.keep_trip_lengths:
        totals = Totals.joined([totals, _trip_length_rows(demand.seed, costs, upper > lower, share)], cells)
    controls, table = totals.table, counts.table
    errors, weights = controls["error"].to_numpy(float), np.ones(len(controls))
    if method == "auto":
        errors = np.where(np.isnan(errors), np.maximum(controls["level"].to_numpy(float), _LEAST_CONTROL_ERROR), errors)
    else:
        k = settings.adjustment.k or DEFAULT_K[method]
        for control in ("productions", "attractions"):
            if own := getattr(settings.adjustment, f"k_{control}"):
                if np.isinf(k):
                    raise InputError(f"[adjustment] k_{control} is weighed against k, so k must be finite. Remove one.")
                weights[controls["control"] == control] = own / k

    if shares is None:
        observed = sparse.vstack([counts.observed, sparse.csr_matrix((len(controls), counts.observed.shape[1]))], "csr")
        direct = sparse.vstack([sparse.csr_matrix((len(table), cells)), totals.rows], "csr")
        operator = RouteShares(routes, observed, direct, np.arange(cells))
        rows = operator.shape[0] if operator.shape[0] <= linear.MAX_DENSE_ROWS else 1500
        needed = memory.for_solving(cells, min(operator.size, MAX_STORED_SHARES), rows, method == "auto")
        memory.require(needed, f"method {method}", "Drop the matrix's tiniest cells or --complete, try --method exact")
        shares = operator.cheapest()
    offset = np.zeros(len(table)) if correction is None else counts.observed @ correction.ravel()
    problem = Problem(
        shares=shares,
        seed=start,
        counts=np.r_[table["count"], controls["target"]],
        weights=np.r_[table["weight"] * table["use"], weights],
        errors=np.r_[table["standard_error"], errors],
        offset=np.r_[offset, np.zeros(len(controls))],
        lower=lower,
        upper=upper,
        cell_variance=limits.cell_variance,
    )
    sectors = survey.sectors.in_space
    invented = (demand.seed == 0) & (start > 0)
    covariates = Covariates(
        demand.origins, demand.destinations, costs, demand.class_index, invented, scenario.coordinates, sectors
    )
    labels = [*table["label"], *(controls["control"] + " of " + controls["name"])]
    return LabelledProblem(problem, covariates, controls.drop(columns="level"), labels)
