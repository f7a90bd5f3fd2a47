"""Each cell's cost, and its parts."""

import numpy as np
import pandas as pd

from emme_bridge.pipeline.routing import Routing
from emme_bridge.results.matrix_table import long_table
from emme_bridge.scenario.demand import Demand
from formats.matrices.cells import Cells
from solvers.assignment import skims

_PARTS = {
    "in_vehicle_minutes": skims.IN_VEHICLE,
    "wait_minutes": skims.WAIT,
    "walk_minutes": skims.WALK,
    "boardings": skims.BOARDINGS,
    "fare": skims.FARE,
}


def cost_table(demand: Demand, routing: Routing) -> pd.DataFrame:
    """Of the cells between zones that have a path. The parts come last, so that no other column depends on them."""
    costs = routing.routes.costs
    known = np.isfinite(costs) & demand.interzonal
    table = long_table(Cells(demand.zones, demand.origins[known], demand.destinations[known], costs[known]), "minutes")
    if len(demand.classes) > 1:
        table["class"] = demand.class_names[known]
    for column, part in _PARTS.items():
        table[column] = np.nan if routing.parts is None else routing.parts[known, part]
    return table
