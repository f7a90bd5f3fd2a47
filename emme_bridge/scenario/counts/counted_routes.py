"""Which of a feed's routes the counts cover."""

import numpy as np
import pandas as pd

from emme_bridge.scenario.counts.kinds import KIND_BY_NAME
from emme_bridge.scenario.counts.model import Counts, is_used
from emme_bridge.scenario.matching.feed_lookup import FeedLookup
from emme_bridge.scenario.network.model import Network
from formats.arrays import Flags, Ints
from solvers.assignment.routes import LOAD_KINDS

_MOST = 0.5  # of a route's stations


def counted_routes(counts: Counts, network: Network) -> Flags:
    """By row of the timetable's routes: it has a count of its own, or most of its stations have one of all lines."""
    if network.timetable is None:
        raise ValueError("Only a feed has routes.")
    is_counted = np.zeros(len(network.timetable.routes), bool)
    if not len(counts):
        return is_counted
    table, segments = counts.table, network.segments
    route = network.lines["route"].to_numpy(np.int64)[segments["line_index"]]  # by segment

    def seen_by(rows: pd.Series) -> Ints:
        loads = counts.observed[np.flatnonzero(rows & is_used(table))].indices
        return np.unique(loads % len(segments)).astype(np.int64)

    is_own = (table["line"] != "") | (table["inode"] == 0)  # The latter is of a whole mode.
    is_counted[route[seen_by(is_own)]] = True

    # A station is counted for a route if a count at the station sees that route, and not only another mode's stops.
    stations = FeedLookup(network, network.timetable).stations
    station_of = pd.Series(stations.station, network.nodes["node"])
    at_end = {end: np.zeros(len(segments), bool) for end in ("inode", "jnode")}
    for name, kind in KIND_BY_NAME.items():
        own = seen_by(~is_own & (table["type"] == name))
        for end in [kind.end] if kind.end else at_end:
            at_end[end][own] = True
    calls = pd.concat(
        pd.DataFrame({"route": route, "station": segments[end].map(station_of), "is_seen": flags})
        for end, flags in at_end.items()
    )
    shares = calls.groupby(["route", "station"])["is_seen"].any().groupby("route").mean()
    is_counted[shares.index[shares > _MOST]] = True

    # A count in our own form must have a place, so it keeps its routes if it sees no other.
    operators = counts.matches.stops["file"].unique() if counts.matches else []
    sees_none = counts.observed @ np.tile(is_counted[route], LOAD_KINDS) == 0
    is_counted[route[seen_by(~table["file"].isin(operators) & sees_none)]] = True
    return is_counted
