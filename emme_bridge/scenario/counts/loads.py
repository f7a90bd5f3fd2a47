"""Which of an operator's loads are evidence of their own. Most are only the running sum of its ons and offs."""

import numpy as np
import pandas as pd

from formats.arrays import Flags
from formats.errors import Notes, listed, shown
from formats.ridership.headings import ALIGHTINGS, BOARDINGS, LOAD
from formats.ridership.read import Ridership

# A step in the load is the stop's ons less its offs if it is within any of these of them.
_ROUNDING = 1.01  # riders, since each of the figures is rounded by itself
_SHARE_OF_LOAD = 0.005
_SHARE_OF_ACTIVITY = 0.02  # Counters scale a trip's ons and offs a little, so that they balance.
_MIN_SHARE_OF_STEPS = 0.6  # The others are where branches part, or where the table lacks a stop.
_MIN_SHARE_OF_RIDERS = 0.5  # of those whom the ons and offs put on board. A lower load is not the period's.


def own_loads(ridership: Ridership, leaving: pd.DataFrame, notes: Notes) -> Flags:
    """By stop. `leaving` has a row for each stop and each segment that leaves its places."""
    stops = ridership.stops
    none = np.full(len(stops), np.nan)
    rows = pd.DataFrame(
        {
            "run": stops.groupby(["route", "direction", "repeat"], sort=False).ngroup(),
            "load": ridership.counts[LOAD],
            "ons": ridership.counts.get(BOARDINGS, none),
            "offs": ridership.counts.get(ALIGHTINGS, none),
            "as_given": stops["sequence"].fillna(stops["row"]),
            "on_network": leaving.groupby("stop")["segment"].min().reindex(stops.index).fillna(np.inf),
        }
    ).dropna(subset="load")
    by_order = [
        _steps(rows.sort_values(["run", order, "as_given"]), ridership.scale) for order in ("as_given", "on_network")
    ]
    agreeing = pd.concat([steps.groupby("run")["agrees"].mean() for steps in by_order], axis=1).max(axis=1)
    is_sum = rows["run"].map(agreeing >= _MIN_SHARE_OF_STEPS).to_numpy(bool)
    if is_sum.any():
        routes = stops["route"][rows.index[is_sum]].unique()
        where = "" if is_sum.all() else f" on {listed(map(shown, routes))}"
        notes.warn(
            f"{ridership.name}: its load{where} is the running sum of its ons and offs, so it is not used twice."
        )

    others = rows[~is_sum]
    on_board = min(steps["on_board"][others.index].sum() for steps in by_order)
    if others["load"].sum() < _MIN_SHARE_OF_RIDERS * on_board:
        notes.warn(
            f"{ridership.name}: its load is far below what its ons and offs put on board, so it may be one "
            "vehicle's, and is not used. To use it, give it a [[counts]] block of its own, with a scale."
        )
        others = others.iloc[:0]
    return np.isin(np.arange(len(stops)), others.index)


def _steps(rows: pd.DataFrame, scale: float) -> pd.DataFrame:
    """Of rows in their order along each run: whether the step in the load agrees, and the least that is on board."""
    has_both = (rows["ons"].notna() | rows["offs"].notna()) & bool(rows[["ons", "offs"]].notna().any().all())
    ons, offs = rows["ons"].fillna(0), rows["offs"].fillna(0)
    step = rows["load"] - rows.groupby("run")["load"].shift(fill_value=0)
    allowed = np.maximum(_SHARE_OF_LOAD * rows["load"], _SHARE_OF_ACTIVITY * (ons + offs))
    agrees = has_both & ((step - ons + offs).abs() <= np.maximum(allowed, _ROUNDING * scale))
    running = ((ons - offs) * has_both).groupby(rows["run"]).cumsum()
    return pd.DataFrame({"run": rows["run"], "agrees": agrees, "on_board": np.maximum(running, ons)})
