"""How much of the gap between the counts and the adjusted loads is put down to riders who take other routes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.pipeline.problem import loads_at_counts
from emme_bridge.pipeline.riders.counted import AT_GATES, CountedLoads
from emme_bridge.pipeline.riders.probe import Probe, Weights
from emme_bridge.pipeline.run import Run
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.support import measures
from emme_bridge.support.measures import FitMeasures
from formats.arrays import Flags, Floats
from solvers.arrays import TINY, sums_by

_CHANCE_ERRORS = 3  # A gap of no more than this many of a count's standard errors is put down to chance.
_NOTABLE_SHARE = 0.05  # of the gap, from which routes are spoken of
_EVEN_SHARE = 1e-9  # added to each line's load at a count, so that one which the model leaves empty is shared evenly


@dataclass(frozen=True)
class LearntWeights:
    by_class: Weights
    adopted: bool  # The planner had set none, so the run's loads are under these.
    fit: FitMeasures  # of the adjusted trips, assigned under them


@dataclass(frozen=True)
class RouteGaps:
    allowed: bool  # whether the method allowed for route error at all
    by_count: Floats  # the part of its count less its load that is put down to routes
    share: float  # of the used counts' squared gaps
    by_chance: Flags  # [count]: what is left of its gap is within its own error
    weights: LearntWeights | None

    @property
    def are_notable(self) -> bool:
        return self.share >= _NOTABLE_SHARE


def route_gaps(run: Run, counts: pd.DataFrame) -> RouteGaps:
    """`counts` is the fit table."""
    gap = (counts["count"] - counts["after"]).to_numpy()
    used = is_used(counts).to_numpy()
    by_count: Floats = np.zeros(len(counts))
    by_chance = np.zeros(len(counts), bool)
    if posterior := run.estimate.posterior:
        estimate, labelled = run.estimate, run.last.labelled
        rows = slice(len(counts))
        solved = estimate.by_count(np.ones(len(posterior.y)))[rows] > 0
        by_count = labelled.shift_of(run.trips)[rows] * used
        # Counts that were fitted as a sum share its error by their size. The rest of their gaps is due to routes.
        size = np.where(solved, np.maximum(counts["count"], 1), 0.0)
        row = np.maximum(estimate.solved_row[rows], 0)
        part = size / np.maximum(sums_by(row, size)[row], TINY)
        left = part * (sums_by(row, (gap - by_count) * solved)[row] - estimate.by_count(posterior.route_error)[rows])
        by_count = np.where(solved & (posterior.has_route_error | (part < 1)), gap - left, by_count)
        error = part * np.sqrt(estimate.by_count(posterior.system.noise * ~posterior.wild)[rows])
        by_chance = solved & (np.abs(gap - by_count) <= _CHANCE_ERRORS * error)
    return RouteGaps(
        allowed=run.riders is not None,
        by_count=by_count,
        share=float(_share(by_count[used] @ gap[used], gap[used] @ gap[used])),
        by_chance=by_chance,
        weights=_learnt_weights(run, counts),
    )


def _share(products: Floats, squares: Floats) -> Floats:
    """Of gaps, by the sum of their squares, and of their products with their parts that are put down to routes."""
    share: Floats = np.clip(products / np.maximum(squares, TINY), 0, 1)
    return share


def _learnt_weights(run: Run, counts: pd.DataFrame) -> LearntWeights | None:
    if not run.riders or not run.riders.weights:
        return None
    loads = run.after
    if not run.riders.adopted:
        trips = np.where(run.scenario.demand.travelling(run.last.routing.routes.costs), run.trips, 0.0)
        routing = run.last.routing
        probe = Probe.of(run.start.router, routing, trips).of_all(trips)
        given = probe.loads() if routing.equilibrium else routing.routes.loads(trips)
        loads = loads + run.riders.lacking * (probe.under(run.riders.weights).loads() - given)
    used = is_used(counts).to_numpy()
    modelled = loads_at_counts(run.scenario.counts, loads)[used]
    fit = measures.of_fit(modelled, counts["count"].to_numpy()[used], run.scenario.settings.period_minutes)
    return LearntWeights(by_class=run.riders.weights, adopted=run.riders.adopted, fit=fit)


def route_table(run: Run, counts: pd.DataFrame, gaps: RouteGaps) -> pd.DataFrame:
    """A row for each line that a used count sees, the largest gap first. Entries and exits belong to no line.

    A count of several lines is shared among them as its adjusted load is.
    """
    counted = CountedLoads(run.scenario, run.scenario.counts.observed)
    counted = counted.only(is_used(counts).to_numpy() & (counted.families != AT_GATES))
    lines = np.unique(counted.by_line().indices)
    shares = counted.by_line(np.maximum(run.after, 0) + _EVEN_SHARE)
    shares = sparse.diags(1 / np.maximum(shares @ np.ones(shares.shape[1]), TINY)) @ shares
    sums, squares = shares.T.tocsr()[lines], shares.multiply(shares).T.tocsr()[lines]

    count, before, after = (counts[column].to_numpy() for column in ("count", "before", "after"))
    gap = count - after
    number = np.diff(sums.indptr)
    table = pd.DataFrame(
        {
            "line": run.scenario.network.lines["line"].to_numpy()[lines],
            "counts": number,
            "counted": sums @ count,
            "before": sums @ before,
            "after": sums @ after,
            "gap": sums @ gap,
            "route_gap": sums @ gaps.by_count,
            "rmse_before": np.sqrt(squares @ (count - before) ** 2 / number),
            "rmse_after": np.sqrt(squares @ gap**2 / number),
            "route_share": _share(squares @ (gap * gaps.by_count), squares @ gap**2),
        }
    )
    return table.iloc[np.argsort(-(squares @ gap**2), kind="stable")].reset_index(drop=True)
