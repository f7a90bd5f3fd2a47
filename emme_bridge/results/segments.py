"""The table of loads by segment."""

import numpy as np
import pandas as pd

from emme_bridge.pipeline.routing import Routing
from emme_bridge.results.stop_names import with_stop_names
from emme_bridge.scenario.counts.kinds import COUNT_KINDS
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.model import AdjustmentScenario, Scenario
from formats.arrays import Floats
from solvers.arrays import TINY, sums_by
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, VOLUME

SEGMENT_KEY = ["line", "inode", "jnode", "loop_idx"]


def segment_table(scenario: Scenario, routing: Routing, loads: Floats) -> pd.DataFrame:
    """Boardings are at inode, and alightings at jnode."""
    loads = np.maximum(loads, 0)
    if scenario.network.form == "proportions":
        loads[[BOARDINGS, ALIGHTINGS]] = np.nan
    table = scenario.network.segments[SEGMENT_KEY].assign(
        minutes=routing.minutes, volume=loads[VOLUME], boardings=loads[BOARDINGS], alightings=loads[ALIGHTINGS]
    )
    return with_stop_names(table, scenario.network.timetable)


def with_class_volumes(segments: pd.DataFrame, demand: Demand, routing: Routing, trips: Floats) -> pd.DataFrame:
    """With `volume_NAME` for each of several classes. These add up to `volume`, so they share a host's correction."""
    if len(demand.classes) == 1:
        return segments
    class_index = demand.class_index
    by_class = np.array([routing.routes.loads(trips * (class_index == k))[VOLUME] for k in range(len(demand.classes))])
    # A host's riders on a segment that we leave empty are shared as the trips are.
    by_class = np.where(by_class.any(axis=0), by_class, sums_by(class_index, trips)[:, None])
    volumes = by_class * (segments["volume"].to_numpy() / np.maximum(by_class.sum(axis=0), TINY))
    segments = segments.copy()
    for each, own in zip(demand.classes, volumes, strict=True):
        column = f"volume_{each.name}"
        while column in segments:  # A class may be called low or high, as the ends of the interval are.
            column += "_class"
        segments[column] = own
    return segments


def counted_segments(scenario: AdjustmentScenario) -> pd.DataFrame:
    """A row for each segment that each count covers, with the end at which riders are counted, if any."""
    end_of = {kind.load: kind.end or "" for kind in COUNT_KINDS}
    entries = scenario.counts.observed.tocoo()
    load, segment = np.divmod(entries.col, len(scenario.network.segments))
    return pd.DataFrame({"count": entries.row, "segment": segment, "end": pd.Series(load).map(end_of)})
