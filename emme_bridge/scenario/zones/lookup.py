"""The nodes that the folder's lookup tables give for the ids and names of a matrix's zones."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from emme_bridge.scenario.folder import Folder
from formats.errors import InputError, Notes
from formats.matrices.zone_ids import id_key, number_in
from formats.tables.finder import FoundTable, find_tables
from formats.tables.roles import as_role
from formats.tables.table import read_table

ROLE = "zone lookup"
_KEYS = ("station", "stop_id", "agency_id", "label")
_OF_GTFS_STOPS = frozenset({"stop_lat", "zone_id"})  # Those zones are of fares.


@dataclass(frozen=True)
class ZoneLookup:
    """Each dict is by `id_key`."""

    nodes: dict[str, set[int]] = field(default_factory=dict)
    tables: dict[str, FoundTable] = field(default_factory=dict)  # the first that has it


def read_zone_lookup(folder: Folder, *, is_needed: bool) -> ZoneLookup:
    """The tables may be meant for counts, or for nothing. So only if it `is_needed` is a damaged one refused.

    One that gives zones goes before one that gives nodes.
    """
    by_target = {"zone": ZoneLookup(), "node": ZoneLookup()}
    for found in _tables_in(folder):
        try:
            table = read_table(found, Notes())
        except InputError:
            if is_needed:
                raise
            continue
        target = "zone" if "zone" in table else "node"
        lookup = by_target[target]
        nodes = [folder.zone_numbers.get(text) or number_in(text) for text in table.text(target)]
        for column in _KEYS:
            for key, node in zip(map(id_key, table.text(column)), nodes, strict=True):
                if key and node:
                    lookup.nodes.setdefault(key, set()).add(node)
                    lookup.tables.setdefault(key, found)
    zones, others = by_target["zone"], by_target["node"]
    return ZoneLookup(nodes=others.nodes | zones.nodes, tables=others.tables | zones.tables)


def _tables_in(folder: Folder) -> list[FoundTable]:
    """The lookups of the counts, and tables such as `station, zone`, which may have positions or sectors too."""
    tables = []
    for role in ("lookup", ROLE, "nodes", "sectors"):
        for found in folder.tables(role):
            header = as_role(found.header.cells, ROLE)
            if header and (role in ("lookup", ROLE) or "station" in header.columns):
                tables.append(replace(found, header=header))
    for contents in folder.everything():
        is_idle = contents.unread and contents.is_empty and contents.source.path
        if is_idle or contents.unknown_sheets:
            taken = {found.sheet for found in contents.tables}
            with suppress(InputError):  # It may be no table at all.
                tables += [found for found in find_tables(contents.source, ROLE) if found.sheet not in taken]
    return [found for found in tables if not _OF_GTFS_STOPS.issubset(found.header.cells)]
