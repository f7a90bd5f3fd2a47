"""A matrix as a table, with a row for each cell."""

import pandas as pd

from formats.matrices.cells import Cells


def long_table(cells: Cells, name: str = "trips") -> pd.DataFrame:
    columns = {"origin": cells.zones[cells.origins], "destination": cells.zones[cells.destinations], name: cells.values}
    return pd.DataFrame(columns, copy=False)
