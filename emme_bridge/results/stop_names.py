"""A feed's stops by their ids and names, beside the node numbers that we gave them."""

import pandas as pd

from emme_bridge.scenario.network.model import Network

COLUMNS_OF_END = {"inode": ("from_stop", "from_name"), "jnode": ("to_stop", "to_name")}
STOP_COLUMNS = [column for columns in COLUMNS_OF_END.values() for column in columns]


def with_stop_names(table: pd.DataFrame, network: Network) -> pd.DataFrame:
    """With further columns for its inode and jnode, which are "" where those are no stop. Only for a feed."""
    if not network.timetable:
        return table
    stops = network.timetable.stops
    columns = {}
    for end in [end for end in COLUMNS_OF_END if end in table]:
        for column, own in zip(COLUMNS_OF_END[end], ("shown_id", "name"), strict=True):
            by_node = dict(zip(stops["node"].tolist(), stops[own], strict=True))
            columns[column] = pd.Series([by_node.get(node, "") for node in table[end].tolist()], table.index, object)
    return table.assign(**columns)
