"""Place each stop of a table on the network."""

import numpy as np
import pandas as pd

from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import (
    ALL_LINES,
    ALL_VISITS,
    BY_ID,
    BY_LOOKUP,
    UNMATCHED,
    WHOLE_LINE,
    Placement,
)
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import FileSettings
from formats.errors import Notes, shown


def place_stops(
    stops: pd.DataFrame, network: Network, lookup: Lookup, settings: FileSettings, file: str, notes: Notes
) -> Placement:
    names = LineNames(network.lines["line"], notes)
    segments = network.segments
    passes = {pair for end in ("inode", "jnode") for pair in zip(segments["line_index"], segments[end], strict=True)}
    passes |= {(ALL_LINES, node) for _, node in passes}
    unpadded = {stop.lstrip("0"): stop for stop in lookup.stops if stop.isdigit()}
    is_whole = (stops[["stop", "stop_name"]] == "").all(axis=1) & stops[["sequence", "lat", "x"]].isna().all(axis=1)
    places, outcomes = [], []
    for k, (route, stop, whole) in enumerate(zip(stops["route"], stops["stop"], is_whole, strict=True)):
        named = lookup.routes.get(route) or [names.restored(route, file)]
        if route and named[0] not in names.index:
            outcomes.append((UNMATCHED, names.unknown_line_message(route)))
            continue
        lines = [names.index[name] for name in named] if route else [ALL_LINES]
        stop = stop if stop in lookup.stops else unpadded.get(stop, stop)
        nodes = lookup.stops.get(stop) or ([int(stop)] if stop.isdecimal() else [])
        found = [(line, node) for line in lines for node in nodes if (line, node) in passes]
        if whole:
            found = [(line, WHOLE_LINE) for line in lines]
        places += [(k, line, node, ALL_VISITS) for line, node in found]
        how = BY_LOOKUP if stop in lookup.stops or (whole and route in lookup.routes) else BY_ID
        outcomes.append((how, "") if found else (UNMATCHED, f"stop {shown(stop)} is no node of the route."))
    return Placement(
        places=pd.DataFrame(places, columns=["stop", "line", "node", "visit"], dtype=np.int64),
        stops=pd.DataFrame(outcomes, columns=["how", "why"]).assign(metres=np.nan, x=np.nan, y=np.nan),
    )
