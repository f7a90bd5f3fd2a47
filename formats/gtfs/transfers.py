"""transfers.txt: where riders may change, and how long that takes."""

import numpy as np
import pandas as pd

from formats.errors import shown
from formats.gtfs.clock import MINUTE
from formats.gtfs.files import FeedFiles
from formats.gtfs.table import NOWHERE, FeedTable, has_rows

_KINDS = {0: "advised", 1: "timed", 2: "takes time", 3: "not possible", 4: "in seat", 5: "not in seat"}
_NOT_POSSIBLE = 3  # The kinds above it join two trips, and need name no stop.
_ENDS = ("from_stop_id", "to_stop_id")
_OF_SOME_TRIPS = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")
_COLUMNS = {"start": np.int64, "end": np.int64, "minutes": np.float64, "is_banned": np.bool_, "is_general": np.bool_}


def read_transfers(files: FeedFiles, stops: pd.DataFrame) -> pd.DataFrame:
    """start and end, as positions in `stops`; minutes, or NaN; is_banned; and is_general, if it is for all trips."""
    source = files.files.get("transfers.txt")
    if not source or not has_rows(source):
        return pd.DataFrame({name: np.zeros(0, kind) for name, kind in _COLUMNS.items()})
    table = FeedTable(source, [], [*_ENDS, "transfer_type", "min_transfer_time", *_OF_SOME_TRIPS])
    kind = table.choices("transfer_type", _KINDS, default=0)
    minutes = table.numbers("min_transfer_time") / MINUTE
    table.refuse(minutes < 0, "min_transfer_time", "but must not be negative. Correct it.")
    is_on_foot = kind <= _NOT_POSSIBLE
    if is_on_foot.any() or not len(table):
        table.require(_ENDS)
    table.faults.raise_any()

    start, end = (table.positions_in(column, stops["id"]) for column in _ENDS)
    names = np.where(start == NOWHERE, *map(table.text, _ENDS))
    is_lost = is_on_foot & ((start == NOWHERE) | (end == NOWHERE))
    table.warn(is_lost, lambda k: f"stop {shown(names[k])} is not in stops.txt, so the transfer is left out")
    is_general = ~np.any([table.coded(column).filled for column in _OF_SOME_TRIPS], axis=0)
    transfers = pd.DataFrame(dict(zip(_COLUMNS, (start, end, minutes, kind == _NOT_POSSIBLE, is_general), strict=True)))
    return transfers.iloc[np.flatnonzero(is_on_foot & ~is_lost)]
