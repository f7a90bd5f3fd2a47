"""The table of loads by segment."""

import numpy as np
import pandas as pd

from emme_bridge.pipeline.routing import Routing
from emme_bridge.scenario.counts.kinds import COUNT_KINDS
from emme_bridge.scenario.model import AdjustmentScenario, Scenario
from formats.arrays import Floats
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, VOLUME

SEGMENT_KEY = ["line", "inode", "jnode", "loop_idx"]


def segment_table(scenario: Scenario, routing: Routing, loads: Floats) -> pd.DataFrame:
    """Boardings are at inode, and alightings at jnode."""
    loads = np.maximum(loads, 0)
    if scenario.network.form == "proportions":
        loads[[BOARDINGS, ALIGHTINGS]] = np.nan
    return scenario.network.segments[SEGMENT_KEY].assign(
        minutes=routing.minutes, volume=loads[VOLUME], boardings=loads[BOARDINGS], alightings=loads[ALIGHTINGS]
    )


def counted_segments(scenario: AdjustmentScenario) -> pd.DataFrame:
    """A row for each segment that each count covers, with the end at which riders are counted, if any."""
    end_of = {kind.load: kind.end or "" for kind in COUNT_KINDS}
    entries = scenario.counts.observed.tocoo()
    load, segment = np.divmod(entries.col, len(scenario.network.segments))
    return pd.DataFrame({"count": entries.row, "segment": segment, "end": pd.Series(load).map(end_of)})
