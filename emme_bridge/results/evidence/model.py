"""The record of how much the counts can tell."""

from dataclasses import dataclass

import pandas as pd

from emme_bridge.pipeline.run import Run
from emme_bridge.results.evidence.left_out import LeftOut, used_count_rows
from emme_bridge.results.fit.flags import Diagnosis
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.support import measures
from solvers.adjustment.shares import NEGLIGIBLE


@dataclass(frozen=True)
class Evidence:
    left_out_rmse: float  # over the counts that were used; NaN where it was not worked out
    left_out_method: str
    seen_share: float  # of the seed's trips, those in cells that pass a count
    conflicts_fully_searched: bool
    approximate: bool  # `auto` learnt from a sample of the counts


def evidence_of(run: Run, counts: pd.DataFrame, left_out: LeftOut, diagnosis: Diagnosis) -> Evidence:
    seed, posterior = run.scenario.demand.seed, run.estimate.posterior
    used = counts[is_used(counts)]
    seen = run.problem.shares.tdot(used_count_rows(run.scenario, run.problem).astype(float)) > NEGLIGIBLE
    return Evidence(
        left_out_rmse=measures.rmse((used["left_out"] - used["count"]).to_numpy()),
        left_out_method=left_out.how,
        seen_share=float(seed[seen].sum() / seed.sum()),
        conflicts_fully_searched=diagnosis.conflicts_fully_searched,
        approximate=posterior is not None and posterior.approximate,
    )
