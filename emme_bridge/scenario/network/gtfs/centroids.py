"""The user's own zones for a feed: a table of zone, lat and lon, and perhaps name."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.gtfs.zones import Zones, own_zones
from formats import size_limits
from formats.catalogue import Contents
from formats.errors import InputError, listed, shown
from formats.tables.columns import normalised
from formats.tables.finder import FoundTable, find_tables
from formats.tables.roles import known_columns
from formats.tables.table import read_table

_ROLE = "centroids"
_SOUNDS_LIKE_ZONES = re.compile("zone|centroid|taz", re.I)
_OTHER_ROLES = ("nodes", "sectors", "trip ends")  # Such a table may give the centroids too.
_WHOLE = re.compile(r"^(\d+)\.0$")  # as a program may have saved it
_MAX_DEGREES = {"lat": 90, "lon": 360}


def read_centroids(folder: Folder) -> Zones | None:
    found = _table_in(folder)
    if not found:
        return None
    folder.use(found.source, _ROLE)
    table = read_table(found, folder.notes)
    size_limits.require(found.name, len(table), size_limits.MAX_ZONES, "zones")
    ids = np.array([_WHOLE.sub(r"\1", text) for text in table.text("centroid")], object)
    table.refuse(ids == "", lambda k: "the zone is blank. Fill it in, or remove the row.")
    table.refuse(table.repeats(ids) & (ids != ""), lambda k: f"zone {shown(ids[k])} has a row already. Keep one.")
    degrees = {column: table.numbers(column, least=-np.inf, needed=True) for column in _MAX_DEGREES}
    is_off = np.any([np.abs(degrees[column]) > most for column, most in _MAX_DEGREES.items()], axis=0)
    lat, lon = degrees["lat"], degrees["lon"]
    table.refuse(is_off, lambda k: f"lat {lat[k]:.9g} and lon {lon[k]:.9g} are not on the globe. Give them in degrees.")
    table.faults.raise_any()
    if not len(table):
        raise InputError(f"{found.name}: has no rows. Fill it in, or remove it to have the stations as zones.")
    texts = pd.DataFrame({"id": ids, "name": table.text("centroid_name")}, dtype=object)
    return own_zones(texts.assign(lon=lon, lat=lat), found.name)


def _table_in(folder: Folder) -> FoundTable | None:
    if name := folder.settings.centroids:
        path = folder.named(name, "[files] centroids")
        found = find_tables(folder.source(path), _ROLE)
        if not found:
            raise InputError(f"{path.name}: has no header with zone, lat and lon, which [files] centroids needs.")
    else:
        found = [table for contents in folder.having(_tables_of) for table in _tables_of(contents)]
    if len(found) > 1:
        raise InputError(f"{listed(table.name for table in found)}: each has centroids. Choose with [files] centroids.")
    return found[0] if found else None


def _tables_of(contents: Contents) -> list[FoundTable]:
    """A list of stops may have their fare zones and positions, and so may a table of ridership."""
    if not contents.heads or not contents.source.path:
        return []
    taken = {table.sheet for table in contents.tables if table.role not in _OTHER_ROLES} | set(contents.ridership)
    tables = []
    with suppress(InputError):  # It may be no table at all.
        tables = [table for table in find_tables(contents.source, _ROLE) if table.sheet not in taken]
    return list(filter(_is_of_zones, tables))


def _is_of_zones(table: FoundTable) -> bool:
    if _SOUNDS_LIKE_ZONES.search(table.name):
        return True
    names_stops = known_columns(table.header.cells, "zone lookup").keys() & {"stop_id", "station"}
    return not names_stops and _SOUNDS_LIKE_ZONES.search(normalised(table.header.heading_of("centroid"))) is not None
