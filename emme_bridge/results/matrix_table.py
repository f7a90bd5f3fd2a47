"""A matrix as a table, with a row for each cell; and any table with its zones as the user knows them."""

import numpy as np
import pandas as pd

from formats.matrices.cells import Cells, positions
from formats.matrices.zone_ids import ZoneIds, number_in

_COLUMNS_OF_ZONES = ("origin", "destination", "zone")


def long_table(cells: Cells, name: str = "trips") -> pd.DataFrame:
    columns = {"origin": cells.zones[cells.origins], "destination": cells.zones[cells.destinations], name: cells.values}
    return pd.DataFrame(columns, copy=False)


def with_ids(table: pd.DataFrame, ids: ZoneIds | None) -> pd.DataFrame:
    """With ids in place of zone numbers, and any names in further columns. Not where a zone has several ids."""
    if not ids or not ids.are_one_to_one:
        return table
    numbers = [number_in(text) for text in ids.ids]
    are_plain = all(numbers) and list(map(str, numbers)) == ids.ids.tolist()  # and not like 007
    shown = np.array(numbers, np.int64) if are_plain else ids.ids
    rows = {column: positions(ids.numbers, table[column].to_numpy()) for column in _COLUMNS_OF_ZONES if column in table}
    table = table.assign(**{column: shown[at] for column, at in rows.items()})
    if any(ids.names):
        table = table.assign(**{f"{column}_name": ids.names[at] for column, at in rows.items()})
    return table
