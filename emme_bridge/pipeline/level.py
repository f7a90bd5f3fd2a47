"""With no seed, only the counts say how many riders there are. So their sum is a total that must be met."""

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.pipeline.counted_ends import OFF, ON, rows_at
from emme_bridge.scenario.controls.totals import ATTRACTIONS, PRODUCTIONS, TOTAL, Totals
from emme_bridge.scenario.model import AdjustmentScenario
from formats.arrays import Floats
from solvers.adjustment.shares import NEGLIGIBLE
from solvers.assignment.routes import LOAD_KINDS, Routes

_CONTROL = "counted riders"
_NAMES = ("all boardings and entries", "all alightings and exits")  # by end
_FAR_MORE = 2  # The offs set the level only if they are this many times the ons.
# Riders who were counted on a line that the model leaves empty are on its other lines. Beyond this share of the others,
# it is likelier that the model lacks their trips altogether.
_MAX_OUT_OF_REACH = 0.25


def counted_riders(scenario: AdjustmentScenario, routes: Routes, correction: Floats | None) -> Totals:
    """One row, or none: where only loads are counted, or where the planner's own totals set the level."""
    cells, observed = len(scenario.demand.seed), scenario.counts.observed
    counts = scenario.counts.table["count"].to_numpy(float)
    ons, offs = rows_at(ON, scenario), rows_at(OFF, scenario)
    end = OFF if counts[offs].sum() > _FAR_MORE * counts[ons].sum() else ON
    rows = (ons, offs)[end]
    in_reach = rows & (observed @ routes.loads(scenario.demand.seed).ravel() > NEGLIGIBLE)
    target = counts[in_reach].sum()
    if not target or scenario.totals.table["control"].isin([TOTAL, PRODUCTIONS, ATTRACTIONS]).any():
        return Totals.joined([], cells)

    if not scenario.settings.adjustment.trust_routes:
        target = min(counts[rows].sum(), (1 + _MAX_OUT_OF_REACH) * target)
    times = observed.T @ rows.astype(float)
    if correction is not None:
        target -= times @ correction.ravel()
    table = pd.DataFrame({"control": [_CONTROL], "name": [_NAMES[end]], "target": [target], "error": [np.nan]})
    return Totals(table, sparse.csr_matrix(routes.gather(times.reshape(LOAD_KINDS, -1))))


def excess_offs(scenario: AdjustmentScenario) -> Floats:
    """[count]: the part of it that no matrix can have, since all who get off have got on."""
    ratio = scenario.pattern.offs_over_ons if scenario.pattern else 1.0
    return np.where(rows_at(OFF, scenario), scenario.counts.table["count"].to_numpy(float) * (1 - 1 / ratio), 0.0)
