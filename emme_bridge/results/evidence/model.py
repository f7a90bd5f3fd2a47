"""The record of how much the counts can tell."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emme_bridge.pipeline.riders.counted import CountedLoads
from emme_bridge.pipeline.run import Run
from emme_bridge.results.evidence.left_out import SOLVED_AGAIN, LeftOut, used_count_rows
from emme_bridge.results.evidence.second_opinion import ExpectedError, expected_error
from emme_bridge.results.fit.flags import CountFlag, Diagnosis, flagged
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.support import measures
from formats.arrays import Floats
from solvers.adjustment.methods import Estimate
from solvers.adjustment.shares import NEGLIGIBLE
from solvers.arrays import TINY, sums_by

# With fewer, the error on counts left out is too uncertain to speak of.
_MIN_COUNTS = 10
_MIN_FOLDS = 2


@dataclass(frozen=True)
class AgainstSeed:
    """The RMSE of the counts when they are left out, over the seed's."""

    ratio: float
    standard_error: float  # by the jackknife, over the folds


@dataclass(frozen=True)
class Evidence:
    left_out_rmse: float  # over the counts that were used; NaN where it was not worked out
    left_out_method: str
    is_solved_again: bool  # for each fold, and not in closed form
    against_seed: AgainstSeed | None
    expected_error: ExpectedError | None
    seen_share: float  # of the seed's trips, those in cells that pass a count
    conflicts_fully_searched: bool
    approximate: bool  # `auto` learnt from a sample of the counts


def evidence_of(
    run: Run, counts: pd.DataFrame, left_out: LeftOut, diagnosis: Diagnosis, opinion: Estimate | None
) -> Evidence:
    seed = run.scenario.demand.seed
    used = counts[is_used(counts)]
    seen = run.problem.shares.tdot(used_count_rows(run.scenario, run.problem).astype(float)) > NEGLIGIBLE
    return Evidence(
        left_out_rmse=measures.rmse((used["left_out"] - used["count"]).to_numpy()),
        left_out_method=left_out.how,
        is_solved_again=left_out.how.endswith(SOLVED_AGAIN),
        against_seed=_against_seed(run, counts, left_out, diagnosis),
        expected_error=expected_error(run, opinion),
        seen_share=float(seed[seen].sum() / seed.sum()),
        conflicts_fully_searched=diagnosis.conflicts_fully_searched,
        approximate=run.is_approximate,
    )


def _against_seed(run: Run, counts: pd.DataFrame, left_out: LeftOut, diagnosis: Diagnosis) -> AgainstSeed | None:
    """Both are assigned under the riders' own weights, if any were learnt.

    Wild counts would drown the difference, and so would ons and offs at single stops: those are summed by stretch.
    """
    judged = is_used(counts).to_numpy() & ~flagged(diagnosis.flags[: len(counts)], CountFlag.WILD)
    pools = CountedLoads(run.scenario, run.scenario.counts.observed).pools(run.problem)
    rows = np.flatnonzero(judged)
    _, first, pool = np.unique(rows if pools is None else pools[rows], return_index=True, return_inverse=True)
    _, fold = np.unique(left_out.folds[rows[first]], return_inverse=True)

    def squared_misses(loads: Floats) -> Floats:
        """[fold]."""
        return sums_by(fold, sums_by(pool, (loads - counts["count"].to_numpy())[rows]) ** 2)

    shift = run.last.labelled.shift_of(run.scenario.demand.seed)[: len(counts)]
    of_seed = squared_misses(counts["before"].to_numpy() + shift)
    of_result = squared_misses(left_out.loads + left_out.shift)
    if len(rows) < _MIN_COUNTS or np.count_nonzero(of_seed) < _MIN_FOLDS or np.isnan(of_result).any():
        return None
    without_each = np.sqrt((of_result.sum() - of_result) / np.maximum(of_seed.sum() - of_seed, TINY))
    return AgainstSeed(
        ratio=float(np.sqrt(of_result.sum() / of_seed.sum())),
        standard_error=float(np.sqrt(len(of_seed) - 1) * np.std(without_each)),
    )
