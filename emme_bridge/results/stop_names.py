"""The names of stops. A feed's ids and names stand beside the node numbers that we gave them."""

import pandas as pd

from emme_bridge.scenario.counts.matches import Matches
from emme_bridge.scenario.network.model import Network, Timetable
from formats.tables.unread_columns import STOP_COLUMNS_OF_END

STOP_COLUMNS = [column for columns in STOP_COLUMNS_OF_END.values() for column in columns]


def with_stop_names(table: pd.DataFrame, timetable: Timetable | None) -> pd.DataFrame:
    """With further columns for its inode and jnode, which are "" where those are no stop. Only for a feed."""
    if not timetable:
        return table
    stops = timetable.stops
    columns = {}
    for end in [end for end in STOP_COLUMNS_OF_END if end in table]:
        for column, own in zip(STOP_COLUMNS_OF_END[end], ("shown_id", "name"), strict=True):
            by_node = dict(zip(stops["node"].tolist(), stops[own], strict=True))
            columns[column] = pd.Series([by_node.get(node, "") for node in table[end].tolist()], table.index, object)
    return table.assign(**columns)


def names_by_node(network: Network, matches: Matches | None) -> dict[int, str]:
    """Of the nodes that have one: a feed's name, or else an operator's, or else the node's label and number."""
    if network.timetable:
        stops = network.timetable.stops
        shown = stops["name"].where(stops["name"] != "", stops["shown_id"])
        return dict(zip(stops["node"].tolist(), shown, strict=True))

    # Labels are short and often repeated, so they keep their number. One with no letter is only another number.
    labelled = network.nodes[network.nodes["label"] != ""]
    labels = zip(labelled["node"].tolist(), labelled["label"], strict=True)
    names = {node: f"{label} ({node})" for node, label in labels if any(map(str.isalpha, label))}
    if matches:
        placed = matches.places.join(matches.stops[["stop_name", "riders"]], on="of")
        named = placed[(placed["inode"] > 0) & (placed["stop_name"] != "")]
        busiest_last = named.sort_values("riders", kind="stable", na_position="first")
        names |= dict(zip(busiest_last["inode"].tolist(), busiest_last["stop_name"], strict=True))
    return names
