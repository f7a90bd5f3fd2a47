"""The trips that a method starts from: the seed, with a first guess in the empty cells that may gain trips."""

import numpy as np

from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.model import AdjustmentScenario
from emme_bridge.scenario.settings.model import Method
from formats.arrays import Floats
from solvers.adjustment.auto import gravity
from solvers.arrays import TINY, sums_by

_COST_BANDS = 20
# In the gravity pattern no zone and no band of cost is quite empty, or its cells could never grow.
_MIN_TRIP_END = 0.1  # as a share of the mean
_MIN_RATE = 0.01  # as a share of the highest band's


def starting_trips(scenario: AdjustmentScenario, costs: Floats, method: Method) -> Floats:
    demand, settings = scenario.demand, scenario.settings
    travelling = demand.travelling(costs)
    start = demand.seed.copy()
    if settings.controls.new_zones:
        copied = _copied_to_new_zones(demand, settings.controls.new_zones)
        start = np.where((start == 0) & travelling, copied, start)

    empty = (start == 0) & travelling
    if method == "auto" and settings.adjustment.complete and empty.any():
        pattern = _gravity_pattern(demand, start, costs)[empty]
        start[empty] = pattern * settings.controls.empty_cell_share * start.sum() / pattern.sum()
    return np.where(start == 0, scenario.limits.lower, start)


def _copied_to_new_zones(demand: Demand, new_zones: dict[int, int]) -> Floats:
    """By cell: the seed, read with each new zone's model zone in its place."""
    size = len(demand.zones)
    new = demand.zone_positions(list(new_zones), "[controls] new_zones")
    model_of = np.arange(size)
    model_of[new] = demand.zone_positions(list(new_zones.values()), "[controls] new_zones")
    keys = model_of[demand.origins] * size + model_of[demand.destinations]
    return np.concatenate([each.seed.at(keys[demand.span(k)]) for k, each in enumerate(demand.classes)])


def _gravity_pattern(demand: Demand, trips: Floats, costs: Floats) -> Floats:
    """By cell, on no scale: productions x attractions x how readily `trips` are made at that cost."""
    pattern = np.ones(len(trips))
    for zone_of_cell in (demand.origins, demand.destinations):
        ends = sums_by(zone_of_cell, trips, len(demand.zones))
        pattern *= np.maximum(ends, _MIN_TRIP_END * ends.mean())[zone_of_cell]
    travelling = demand.travelling(costs)
    if np.isfinite(costs[travelling]).all():
        bands = gravity.cost_bands(costs[travelling], pattern[travelling], _COST_BANDS)
        rate = sums_by(bands, trips[travelling]) / np.maximum(sums_by(bands, pattern[travelling]), TINY)
        pattern[travelling] *= np.maximum(rate, _MIN_RATE * rate.max())[bands]
    return pattern
