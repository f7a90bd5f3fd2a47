"""The agency's own ids for stops and routes, from the folder's lookup tables."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.line_names import LineNames
from formats.arrays import Objects
from formats.errors import Notes
from formats.tables.table import Table, read_table


@dataclass(frozen=True)
class Lookup:
    """By the agency's id, the nodes or lines that it stands for."""

    stops: dict[str, list[int]]
    routes: dict[str, list[str]]
    # The lines of a route and a direction, which is in small letters.
    directions: dict[tuple[str, str], list[str]] = field(default_factory=dict)

    def restored(self, stop: str) -> str:
        """A spreadsheet turns the id 0011 into 11. This turns it back."""
        return stop if stop in self.stops else self._by_unpadded.get(stop, stop)

    @cached_property
    def _by_unpadded(self) -> dict[str, str]:
        return {stop.lstrip("0") or "0": stop for stop in self.stops if stop.isdigit()}

    def nodes(self, stop: int | str) -> list[int]:
        """The nodes that a count's inode or jnode stands for: it is an id, a node's number, or 0 for none."""
        if isinstance(stop, str):
            return self.stops[stop]
        return [stop] if stop else []

    def lines(self, route: str) -> list[str]:
        """The lines that a count's line stands for: it is an id, or else the name of one."""
        return self.routes.get(route) or [route]


def read_lookup(folder: Folder, line_names: LineNames, notes: Notes) -> Lookup:
    """All the lookup tables as one, which is empty if the folder has none."""
    lookup = Lookup(stops={}, routes={})
    for found in folder.tables("lookup"):
        folder.use(found.source, "lookup")
        table = read_table(found, notes)
        _add_stops(lookup, table)
        _add_routes(lookup, table, line_names)
        table.faults.raise_any()
    return lookup


def _add_stops(lookup: Lookup, table: Table) -> None:
    nodes = table.wholes("node", needed=False).tolist()
    for stop, node in zip(_ids(table, "stop_id"), nodes, strict=True):
        if stop and node and node not in lookup.stops.get(stop, []):
            lookup.stops.setdefault(stop, []).append(node)


def _add_routes(lookup: Lookup, table: Table, line_names: LineNames) -> None:
    lines = [line_names.restored(name, table.found.name) for name in table.text("line")]
    directions = table.text("direction")
    for k, (route, line) in enumerate(zip(_ids(table, "route_id"), lines, strict=True)):
        if route and line and directions[k]:
            lookup.directions.setdefault((route, directions[k].casefold()), []).append(line)
        if route and line and line not in lookup.routes.get(route, []):
            lookup.routes.setdefault(route, []).append(line)
            if line not in line_names.index:
                table.faults.add(table.place(k), line_names.unknown_line_message(line))


def _ids(table: Table, column: str) -> Objects:
    """The ids in a column. Where it is blank, agency_id stands in, which may be of a stop or of a route."""
    ids = table.text(column)
    return np.where(ids != "", ids, table.text("agency_id"))
