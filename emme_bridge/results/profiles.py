"""Ons, offs and load at each stop of each line, modelled and counted."""

import numpy as np
import pandas as pd

from emme_bridge.results.result import AdjustmentResult, AdjustmentTables
from emme_bridge.scenario.counts.model import is_used
from formats.arrays import Floats, Ints

# By the end of a segment at which riders are counted: the flow's name here, and its column of the segments.
_FLOW_AT = {"inode": ("ons", "boardings"), "jnode": ("offs", "alightings"), "": ("load", "volume")}
_AT_GATES = ("entries", "exits")  # They leave out riders who change, so they are no line's ons or offs.
_MAX_VISITS = 3  # A count that covers more of one line's stops is a total, and tells nothing of its profile.
_EVEN_SHARE = 1e-9  # added to each flow, so that a count which the model leaves empty is shared evenly
_NO_RIDERS = 0.5  # A stop with fewer modelled ons or offs is taken to have none, if they were not counted.


def stop_table(result: AdjustmentResult) -> pd.DataFrame:
    """A row for each visit of a line to a node, in order. A load is that on leaving, and NaN is not counted.

    Columns: line, node, load_before; for each of ons, offs and load, the modelled flow, `counted_` and `shared_`,
    which is its part of a count of several lines or visits; and summed_load, from the counted ons and offs.
    """
    segments = result.tables.segments
    line, inode, jnode = (segments[column].to_numpy() for column in ("line", "inode", "jnode"))
    ends = np.flatnonzero(np.r_[(line[1:] != line[:-1]) | (inode[1:] != jnode[:-1]), True])
    stops = pd.DataFrame(
        {"line": np.insert(line, ends + 1, line[ends]), "node": np.insert(inode, ends + 1, jnode[ends])}
    )
    leaves = np.arange(len(segments)) + np.searchsorted(ends, np.arange(len(segments)))  # [segment]: its first stop

    def by_stop(positions: Ints, values: "pd.Series[float]", otherwise: float) -> Floats:
        """`values` are by segment."""
        spread = np.full(len(stops), otherwise)
        spread[positions[values.index]] = values
        return spread

    stops["load_before"] = by_stop(leaves, segments["seed_volume"], 0.0)
    for end, (flow, column) in _FLOW_AT.items():
        positions = leaves + 1 if end == "jnode" else leaves
        own, shared = _counts_by_segment(result.tables, end, segments[column].to_numpy())
        stops[flow] = by_stop(positions, segments[column], 0.0)
        stops[f"counted_{flow}"] = by_stop(positions, own, np.nan)
        stops[f"shared_{flow}"] = by_stop(positions, shared.drop(own.index, errors="ignore"), np.nan)
    stops["summed_load"] = _summed_load(stops)
    return stops


def _counts_by_segment(
    tables: AdjustmentTables, end: str, flows: Floats
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """Those of one segment alone; and the others, shared as `flows` are. Repeated counts are averaged."""
    fit, entries = tables.fit, tables.counted_segments
    count, segment = entries["count"].to_numpy(int), entries["segment"].to_numpy(int)
    covered = np.bincount(count, minlength=len(fit))
    is_of_this_end = np.bincount(count[(entries["end"] == end).to_numpy()], minlength=len(fit)) == covered
    is_drawn = ((is_used(fit) & ~fit["type"].isin(_AT_GATES)).to_numpy() & is_of_this_end)[count]
    count, segment = count[is_drawn], segment[is_drawn]

    weights = flows[segment] + _EVEN_SHARE
    parts = pd.Series(fit["count"].to_numpy(float)[count] * weights / np.bincount(count, weights)[count], segment)
    count_and_line = pd.factorize(count * len(flows) + pd.factorize(tables.segments["line"].iloc[segment])[0])[0]
    is_local = (np.bincount(count_and_line)[count_and_line] <= _MAX_VISITS) & fit["inode"].notna().to_numpy()[count]
    is_own = covered[count] == 1
    return parts[is_own].groupby(level=0).mean(), parts[~is_own & is_local].groupby(level=0).mean()


def _summed_load(stops: pd.DataFrame) -> "pd.Series[float]":
    """Only of lines with no counted load, and as far as every stop has its counts."""
    counted = {flow: stops[f"counted_{flow}"].fillna(stops[f"shared_{flow}"]) for flow, _ in _FLOW_AT.values()}
    ons, offs = (counted[flow].mask(counted[flow].isna() & (stops[flow] < _NO_RIDERS), 0) for flow in ("ons", "offs"))
    net = ons - offs
    is_missing = pd.DataFrame({"net": net.isna(), "ons": counted["ons"].isna(), "load": counted["load"].isna()})
    by_line = is_missing.groupby(stops["line"], sort=False)
    is_known = ~by_line["net"].cummax() & ~by_line["ons"].cummin() & by_line["load"].transform("all")
    return net.groupby(stops["line"], sort=False).cumsum().clip(lower=0).where(is_known)
