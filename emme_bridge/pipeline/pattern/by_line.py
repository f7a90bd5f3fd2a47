"""A gravity model gives a station one size, though its riders may all go one way. Ons and offs by line show that."""

import numpy as np

from emme_bridge.pipeline.counted_ends import LOAD_AT_GATES, LOAD_AT_STOPS, OFF, ON
from emme_bridge.pipeline.riders.counted import CountedLoads
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.scenario.model import AdjustmentScenario
from formats.arrays import Floats
from solvers.assignment.routes import LOAD_KINDS, Routes

_SWEEPS = 2  # More would write the error of the routes into the cells.
_MAX_RATIO = 2.5  # in one sweep, either way round
_SMALL_COUNT = 0.05  # as a share of the mean. It is added to both sides of each ratio.


def fitted_by_line(trips: Floats, counts: Floats, scenario: AdjustmentScenario, routes: Routes) -> Floats:
    """A few sweeps of biproportional fitting. A count moves the trips that start or end there, not those that change.

    `counts` is [count]. Where a zone has several stops on a line, the routes decide which is used, so nothing is done.
    """
    observed, table = scenario.counts.observed, scenario.counts.table
    counted = CountedLoads(scenario, observed)
    if not np.isin(counted.load, LOAD_AT_STOPS).any() or counted.is_finer_than_zones:
        return trips
    used = is_used(table).to_numpy()
    doubt = np.nan_to_num(table["standard_error"].to_numpy(float))
    say = np.minimum(table["weight"].to_numpy(float), 1)
    for end in (ON, OFF) * _SWEEPS:
        rows = used & (counted.load == LOAD_AT_STOPS[end])
        if not counts[rows].any():
            continue
        small = _SMALL_COUNT * counts[rows].mean() + doubt
        ratios = (counts + small) / (observed @ routes.loads(trips).ravel() + small)
        logs = rows * say * np.log(ratios.clip(1 / _MAX_RATIO, _MAX_RATIO))
        means = (observed.T @ logs) / np.maximum(observed.T @ rows.astype(float), 1)
        values = np.zeros((LOAD_KINDS, len(scenario.network.segments)))
        values[LOAD_AT_GATES[end]] = means.reshape(LOAD_KINDS, -1)[LOAD_AT_STOPS[end]]
        trips = trips * np.exp(routes.gather(values))
    return trips
