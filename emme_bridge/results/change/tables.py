"""Trips before and after: by cell, by zone and by pair of sectors. `evidence/intervals.py` fills in low and high."""

import numpy as np
import pandas as pd

from emme_bridge.pipeline.run import Run
from emme_bridge.support.measures import relative_change
from formats.arrays import Flags
from solvers.arrays import sums_by


def listed_cells(run: Run) -> Flags:
    """Those that have trips before or after."""
    listed: Flags = (run.scenario.demand.seed != 0) | (run.trips != 0)
    return listed


def cell_table(run: Run) -> pd.DataFrame:
    demand = run.scenario.demand
    kept = listed_cells(run)
    seed, trips = demand.seed[kept], run.trips[kept]
    columns = {
        "origin": demand.zones[demand.origins[kept]],
        "destination": demand.zones[demand.destinations[kept]],
        "seed": seed,
        "trips": trips,
        "difference": trips - seed,
        "ratio": trips / np.where(seed > 0, seed, np.nan),
    }
    table = pd.DataFrame(columns, copy=False)
    if len(demand.classes) > 1:
        table["class"] = demand.class_names[kept]
    return table


def trip_ends(run: Run) -> pd.DataFrame:
    demand, sectors = run.scenario.demand, run.scenario.sectors
    table = pd.DataFrame({"zone": demand.zones, "sector": np.array(sectors.names, object)[sectors.of_zone]})
    for side, zone_of_cell in (("productions", demand.origins), ("attractions", demand.destinations)):
        before = sums_by(zone_of_cell, demand.seed, len(table))
        after = sums_by(zone_of_cell, run.trips, len(table))
        table[f"{side}_before"] = before
        table[f"{side}_after"] = after
        table[f"{side}_change"] = relative_change(after, before)
        table[f"{side}_low"] = np.nan
        table[f"{side}_high"] = np.nan
    return table


def sector_flows(run: Run) -> pd.DataFrame:
    demand, sectors = run.scenario.demand, run.scenario.sectors
    names = np.array(sectors.names, object)
    pairs = sectors.pair_indices(demand.origins, demand.destinations)
    before = sums_by(pairs, demand.seed, sectors.pair_count)
    after = sums_by(pairs, run.trips, sectors.pair_count)
    table = pd.DataFrame({"from_sector": np.repeat(names, len(names)), "to_sector": np.tile(names, len(names))})
    return table.assign(before=before, after=after, change=relative_change(after, before), low=np.nan, high=np.nan)
