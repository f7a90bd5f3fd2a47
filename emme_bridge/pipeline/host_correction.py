"""The correction to a host's loads.

The loads of any trips are modelled as the host's loads, plus our loads of the change from the matrix that the host
assigned. The correction is the part that does not depend on the trips: the host's loads less ours, of that matrix.
"""

import numpy as np
import pandas as pd

from emme_bridge.scenario.counts.kinds import KIND_BY_NAME
from emme_bridge.scenario.host_loads import HostLoads
from emme_bridge.scenario.model import AdjustmentScenario
from formats.arrays import Floats
from solvers.arrays import TINY, sums_by
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, VOLUME, Routes

_MIN_RIDERS = 1e-9  # added to our own, so that a stop which we leave empty shares the host's riders evenly

# The host's columns of first boardings and last alightings, which EMME gives by node.
_TRIP_END_COLUMNS = {"inboai": KIND_BY_NAME["entries"], "fialii": KIND_BY_NAME["exits"]}


def correction_for(host: HostLoads, scenario: AdjustmentScenario, routes: Routes) -> Floats:
    """A table [kind of load, segment]."""
    ours = routes.loads(host.trips)
    correction = np.zeros_like(ours)
    correction[VOLUME] = np.nan_to_num(host.volumes - ours[VOLUME])
    if scenario.network.form == "proportions":
        return correction

    segments = scenario.network.segments
    count_types = {*scenario.counts.table["type"], *scenario.counts.members["type"]}
    _correct_boardings_and_alightings(correction, ours, host, segments)
    if np.isnan(host.boardings).all() and count_types & {"boardings", "alightings"}:
        scenario.notes.warn(f"{host.file}: has no boardings, so they are estimated from its loads. Add a board column.")

    for column, kind in _TRIP_END_COLUMNS.items():
        if column in host.trip_ends:
            # The host's riders at a node are shared among its segments as our own are.
            node = segments[kind.end].to_numpy()
            _, stop = np.unique(node, return_inverse=True)
            riders = ours[kind.load] + _MIN_RIDERS
            theirs = host.trip_ends[column].reindex(node).to_numpy() * riders / sums_by(stop, riders)[stop]
            correction[kind.load] = np.nan_to_num(theirs - ours[kind.load])
        elif kind.name in count_types:
            scenario.notes.warn(
                f"{host.file}: has no {column} column, so counts of {kind.name} are fitted in our own assignment."
            )
    return correction


def _correct_boardings_and_alightings(
    correction: Floats, ours: Floats, host: HostLoads, segments: pd.DataFrame
) -> None:
    """Fill in the two, so that along each line they add up to the correction of the volumes."""
    first = np.diff(segments["line_index"].to_numpy(), prepend=-1) > 0
    last = np.roll(first, -1)

    def on_arrival(values: Floats) -> Floats:
        """By segment: the value of the one before it on its line."""
        return np.where(first, 0.0, np.roll(values, 1))

    rise = correction[VOLUME] - on_arrival(correction[VOLUME])
    # Without the host's boardings, a change in the load at a stop is shared out as our own riders use that stop.
    boarding = ours[BOARDINGS]
    using = boarding + on_arrival(ours[ALIGHTINGS])
    share_if_unused = np.where(rise > 0, 1.0, 0.0)  # Where none of ours use it, a rise boards and a fall alights.
    boarding_share = np.where(using > 0, boarding / np.maximum(using, TINY), share_if_unused)
    estimated = np.where(first, 1.0, boarding_share) * rise
    correction[BOARDINGS] = np.where(np.isnan(host.boardings), estimated, host.boardings - boarding)
    correction[ALIGHTINGS] = np.where(last, correction[VOLUME], np.roll(correction[BOARDINGS] - rise, -1))
