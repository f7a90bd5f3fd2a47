"""routes.txt, with the names of each route's agency and directions."""

from contextlib import suppress

import numpy as np
import pandas as pd

from formats.errors import InputError
from formats.gtfs.files import FeedFiles
from formats.gtfs.table import FeedTable, has_rows

OTHER_MODE = "other"
_MODES = {0: "tram", 1: "subway", 2: "rail", 3: "bus", 4: "ferry", 5: "cable_tram", 6: "aerial_lift", 7: "funicular"}
_MODES |= {11: "trolleybus", 12: "monorail"}
# The extended types, by their hundreds.
_EXTENDED_MODES = {1: "rail", 2: "coach", 3: "rail", 4: "subway", 5: "subway", 6: "subway", 7: "bus", 8: "trolleybus"}
_EXTENDED_MODES |= {9: "tram", 10: "ferry", 12: "ferry", 13: "aerial_lift", 14: "funicular"}
_TEXTS = {"id": "route_id", "short_name": "route_short_name", "long_name": "route_long_name", "line_id": "line_id"}


def read_routes(files: FeedFiles) -> pd.DataFrame:
    """id, short_name, long_name, line_id, agency and mode."""
    table = FeedTable(files.required("routes.txt"), ["route_id"], [*_TEXTS.values(), "route_type", "agency_id"])
    table.keep_one_row_for_each("route_id")
    types = table.numbers("route_type")
    table.faults.raise_any()
    columns = {ours: table.text(theirs).tolist() for ours, theirs in _TEXTS.items()}
    agencies = _names_in(files, "agency.txt", keys=["agency_id"], name="agency_name")
    only_agency = next(iter(agencies.values())) if len(agencies) == 1 else ""
    columns["agency"] = [agencies.get((key,), only_agency) for key in table.text("agency_id")]
    columns["mode"] = [_mode_of(number) for number in np.nan_to_num(types, nan=-1)]
    return pd.DataFrame(columns, dtype=object)


def read_direction_names(files: FeedFiles) -> dict[tuple[str, ...], str]:
    """By route_id and direction_id, from either of two common extensions of the standard."""
    keys = ["route_id", "direction_id"]
    names = _names_in(files, "route_directions.txt", keys=keys, name="direction_name")
    return names | _names_in(files, "directions.txt", keys=keys, name="direction")


def _mode_of(route_type: float) -> str:
    return _MODES.get(int(route_type)) or _EXTENDED_MODES.get(int(route_type) // 100, OTHER_MODE)


def _names_in(files: FeedFiles, file: str, *, keys: list[str], name: str) -> dict[tuple[str, ...], str]:
    """The network does not depend on them, so a faulty file gives none."""
    with suppress(InputError):
        if has_rows(files.files.get(file)):
            table = FeedTable(files.files[file], [name], keys)
            return dict(zip(zip(*map(table.text, keys), strict=True), table.text(name), strict=True))
    return {}
