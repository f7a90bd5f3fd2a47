"""The record of how well the counts are met."""

from dataclasses import dataclass

import pandas as pd

from emme_bridge.pipeline.run import Run
from emme_bridge.results.fit.flags import RowFlags
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.support import measures
from emme_bridge.support.measures import FitMeasures


@dataclass(frozen=True)
class Fit:
    counts_used: int
    before: FitMeasures  # over the counts that were used, those out of reach too
    after: FitMeasures
    flags: list[RowFlags]  # by count


def fit_of(run: Run, counts: pd.DataFrame, flags: list[RowFlags]) -> Fit:
    used = counts[is_used(counts)]
    counted = used["count"].to_numpy()
    period = run.scenario.settings.period_minutes
    return Fit(
        counts_used=len(used),
        before=measures.of_fit(used["before"].to_numpy(), counted, period),
        after=measures.of_fit(used["after"].to_numpy(), counted, period),
        flags=flags[: len(counts)],
    )
