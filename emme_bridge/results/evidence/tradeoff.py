"""Fit against change, at several strengths of adjustment from the seed to the closest fit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.pipeline.guidance.change_tests import ChangeTest
from emme_bridge.pipeline.run import Run
from emme_bridge.results.evidence.left_out import LeftOut
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.support import measures
from formats.arrays import Floats
from solvers.adjustment.methods import DEFAULT_K, strengths_of
from solvers.adjustment.problem import NO_FOLD
from solvers.arrays import TINY, sums_by

SEED, CHOSEN, CLOSEST, PLAIN = "seed", "chosen", "closest", "without guidance"
_CLOSER = 0.97  # A stronger adjustment is listed if it leaves at most this share of the last one's count RMSE,
_CLOSE_ENOUGH = 1e-3  # and until it leaves this share of the seed's.
_WORSE = 1.05  # Left-out errors that differ by less than this factor are taken as alike.


@dataclass(frozen=True, kw_only=True)
class _Row:
    """The first columns of tradeoff.csv."""

    point: str
    strength: float
    chosen: bool
    count_rmse: float
    left_out_rmse: float
    geh_under_5: float
    trips: float
    change: float


class _Point(NamedTuple):
    row: _Row
    tests: list[ChangeTest]  # without their gradients, which would keep each matrix in memory


@dataclass(frozen=True)
class TradeOff:
    table: pd.DataFrame
    fails_from: dict[str, float]  # by test of change: the `change` from which it fails, if it ever does

    def is_needless(self, test: str) -> bool:
        """Whether an adjustment that stopped short of failing this test would predict clearly better."""
        curve, chosen = self.table.dropna(subset="left_out_rmse"), self.table[self.table["chosen"]]
        if test not in self.fails_from or len(curve) < 3:
            return False
        at_limit = np.interp(self.fails_from[test], np.maximum.accumulate(curve["change"]), curve["left_out_rmse"])
        best = np.min(curve["left_out_rmse"][curve["change"] <= self.fails_from[test]].to_numpy(), initial=at_limit)
        return bool(_WORSE * best < chosen["left_out_rmse"].item())


def trade_off(run: Run, counts: pd.DataFrame, left_out: LeftOut) -> TradeOff:
    """`counts` is the fit table."""
    if not run.scenario.has_seed:
        return TradeOff(pd.DataFrame(), {})
    seed, used = run.scenario.demand.seed, is_used(counts).to_numpy()
    counted = counts["count"].to_numpy()[used]

    def point(name: str, strength: float, trips: Floats, loads: Floats, predicted: Floats) -> _Point:
        fit = measures.of_fit(np.maximum(loads[used], 0), counted, run.scenario.settings.period_minutes)
        row = _Row(
            point=name,
            strength=strength,
            chosen=name == CHOSEN,
            count_rmse=fit.count_rmse,
            left_out_rmse=measures.rmse(np.maximum(predicted[used], 0) - counted),
            geh_under_5=fit.geh_under_5,
            trips=float(trips.sum()),
            change=float(np.abs(trips - seed).sum() / seed.sum()),
        )
        return _Point(row, [replace(test, gradient=np.zeros_like) for test in run.start.guidance.tests.of(trips)])

    before = counts["before"].to_numpy()
    k, own_strength = _reference_k(run)
    own = chosen = point(CHOSEN, own_strength, run.trips, counts["after"].to_numpy(), left_out.loads)
    if run.last.is_held:
        plain = run.estimate.solution.demand
        own = point(PLAIN, own_strength, plain, run.problem.loads(plain)[: len(counts)], left_out.plain_loads)
        chosen = chosen._replace(row=replace(chosen.row, strength=np.nan))

    curve = [point(SEED, 0.0, seed, before, before), own]
    for strength, trips, loads, predicted in _other_strengths(run, left_out, k):
        other = point("", strength, trips, loads, predicted)
        if strength < 1:
            curve.insert(-1, other)
        elif np.isinf(own_strength) or curve[-1].row.count_rmse <= _CLOSE_ENOUGH * curve[0].row.count_rmse:
            break
        elif other.row.count_rmse < _CLOSER * curve[-1].row.count_rmse:
            curve.append(other)
    if curve[-1] is not own:
        curve[-1] = curve[-1]._replace(row=replace(curve[-1].row, point=CLOSEST))
    return _tabulated(curve, None if chosen is own else chosen)


def _reference_k(run: Run) -> tuple[float, float]:
    """The k that has a strength of 1, and the method's own strength."""
    settings = run.scenario.settings.adjustment
    usual = DEFAULT_K.get(settings.method, 1.0)
    if settings.method != "auto" and settings.k == np.inf:
        return usual, np.inf
    return settings.k or usual, 1.0


def _other_strengths(run: Run, left_out: LeftOut, k: float) -> Iterator[tuple[float, Floats, Floats, Floats]]:
    """The strength, its trips [cell], and by count their loads, and those when it is left out."""
    estimate, problem = run.estimate, run.problem
    counts = slice(len(run.scenario.counts))
    strengths = strengths_of(problem, estimate, run.scenario.settings.adjustment.method, k)
    # Counts that were fitted as a sum share its change by their size.
    size = np.where(estimate.solved_row >= 0, np.maximum(problem.counts, 1), 0.0)
    part = size / np.maximum(estimate.by_count(sums_by(estimate.solved_row + 1, size)[1:]), TINY)
    folds = np.pad(left_out.folds, (0, len(size) - len(left_out.folds)), constant_values=NO_FOLD)
    for solved in strengths.solved(estimate.by_solved_row(folds)):
        trips = estimate.solution.demand.copy()
        trips[estimate.moving] = solved.trips
        loads = problem.loads(trips)
        yield solved.strength, trips, loads[counts], (loads + part * estimate.by_count(solved.left_out_changes))[counts]


def _tabulated(curve: list[_Point], held: _Point | None) -> TradeOff:
    fails_from: dict[str, float] = {}
    starting: list[list[str]] = [[] for _ in curve]
    for number, (last, point) in enumerate(zip([curve[0], *curve], curve, strict=False)):
        for earlier, test in zip(last.tests, point.tests, strict=True):
            if test.name not in fails_from and not test.is_kept():
                share = _share_of_the_way(earlier, test)
                fails_from[test.name] = last.row.change + share * (point.row.change - last.row.change)
                starting[number].append(test.name)
    rows = []
    for point, names in zip([*curve, held] if held else curve, [*starting, []], strict=False):
        failed = sum(not test.is_kept() for test in point.tests)
        rows.append(vars(point.row) | {"tests_failed": failed, "starts_to_fail": "; ".join(names)})
    return TradeOff(pd.DataFrame(rows), fails_from)


def _share_of_the_way(passed: ChangeTest, failed: ChangeTest) -> float:
    """From one matrix to the next: where the first deviation reaches its limit."""
    over = np.abs(failed.deviations) > failed.allowed
    start, end = np.nan_to_num(passed.deviations[over]), failed.deviations[over]
    distance = np.where(end == start, 1.0, end - start)
    return float(np.clip((np.sign(end) * failed.allowed - start) / distance, 0, 1).min())
