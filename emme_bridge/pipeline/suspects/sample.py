"""The destinations that are assigned again, where the network is too large to take them all."""

from dataclasses import replace

import numpy as np

from emme_bridge.pipeline.riders.probe import Probe
from emme_bridge.pipeline.run import Run
from formats.arrays import Floats
from solvers.arrays import TINY, sums_by
from solvers.assignment.lanes import WIDTH


def sample_of(run: Run, interest: Floats, work: float, zones: list[int]) -> Probe:
    """The adjusted trips to these zones, and to those whose cells have most `interest`. `work` is as in probe.py.

    They are assigned under the riders' weights, and with crowding's extra minutes as they are.
    """
    demand = run.scenario.demand
    trips = np.where(demand.origins != demand.destinations, run.trips, 0.0)  # A mending may give a cell its first path.
    arriving = sums_by(demand.destinations, trips * interest)
    arriving[[zone for zone in zones if zone < len(arriving)]] = np.inf
    batches = max(1, round(work / (len(run.scenario.network.segments) * len(demand.classes) * WIDTH)))
    trips = trips * np.isin(demand.destinations, np.argsort(-arriving, kind="stable")[: batches * WIDTH])
    probe = Probe.of(run.start.router, run.last.routing, trips)
    if run.riders and run.riders.weights:
        probe = probe.under(run.riders.weights)
    return replace(
        probe, coverage=float(trips.sum() / max(run.trips[demand.origins != demand.destinations].sum(), TINY))
    )
