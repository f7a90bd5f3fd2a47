"""A feed's stops by their ids and names, beside the node numbers that we gave them."""

import pandas as pd

from emme_bridge.scenario.network.model import Timetable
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


def names_by_node(segments: pd.DataFrame) -> dict[int, str]:
    """Of a table that may have those columns. A stop with no name goes by its id."""
    names: dict[int, str] = {}
    for end, (stop, name) in STOP_COLUMNS_OF_END.items():
        if name in segments:
            names |= dict(zip(segments[end], segments[name].where(segments[name] != "", segments[stop]), strict=True))
    return names
