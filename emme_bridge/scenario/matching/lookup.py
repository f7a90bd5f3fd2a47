"""The agency's own ids for stops and routes, from the folder's lookup tables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.matching.feed_lookup import FeedLookup, NotRunning
from emme_bridge.scenario.network.line_names import LineNames
from formats.arrays import Objects
from formats.errors import BadValue, Notes
from formats.tables.table import Table, read_table

Found = TypeVar("Found")


@dataclass(frozen=True)
class Lookup:
    """By the agency's id, the nodes or lines that it stands for."""

    stops: dict[str, list[int]]
    routes: dict[str, list[str]]
    # The lines of a route and a direction, which is in small letters.
    directions: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    feed: FeedLookup | None = None  # It knows what the tables do not name.

    def restored(self, stop: str) -> str:
        """A spreadsheet turns the id 0011 into 11. This turns it back."""
        return stop if stop in self.stops else self._by_unpadded.get(stop, stop)

    @cached_property
    def _by_unpadded(self) -> dict[str, str]:
        return {stop.lstrip("0") or "0": stop for stop in self.stops if stop.isdigit()}

    def nodes(self, stop: int | str) -> list[int]:
        """The nodes that a count's inode or jnode stands for: it is an id, a node's number, or 0 for none."""
        if isinstance(stop, str):
            if self.feed and stop not in self.stops:
                return self.feed.nodes(stop, may_be_number=False)
            return self.stops[stop]
        return [stop] if stop else []

    def lines(self, route: str) -> list[str]:
        """The lines that a count's line stands for: it is an id, or else the name of one. A feed may raise BadValue."""
        if self.feed and route not in self.routes:
            return self.feed.lines(route)
        return self.routes.get(route) or [route]


def read_lookup(folder: Folder, line_names: LineNames, feed: FeedLookup | None, notes: Notes) -> Lookup:
    """All the lookup tables as one, which is empty if the folder has none."""
    lookup = Lookup(stops={}, routes={}, feed=feed)
    for found in folder.tables("lookup"):
        folder.use(found.source, "lookup")
        table = read_table(found, notes)
        _add_stops(lookup, table)
        _add_routes(lookup, table, line_names)
        table.faults.raise_any()
    return lookup


def _add_stops(lookup: Lookup, table: Table) -> None:
    if lookup.feed:
        nodes = in_feed(table, "node", lookup.feed.nodes)
    else:
        nodes = [[node] if node else [] for node in table.wholes("node", needed=False).tolist()]
    for stop, own in zip(_ids(table, "stop_id"), nodes, strict=True):
        for node in own if stop else ():
            if node not in lookup.stops.get(stop, []):
                lookup.stops.setdefault(stop, []).append(node)


def _add_routes(lookup: Lookup, table: Table, line_names: LineNames) -> None:
    if lookup.feed:
        lines = in_feed(table, "line", lookup.feed.lines)
    else:
        lines = [[line_names.restored(name, table.found.name)] if name else [] for name in table.text("line")]
    directions = table.text("direction")
    for k, (route, own) in enumerate(zip(_ids(table, "route_id"), lines, strict=True)):
        for line in own if route else ():
            if directions[k]:
                lookup.directions.setdefault((route, directions[k].casefold()), []).append(line)
            if line not in lookup.routes.get(route, []):
                lookup.routes.setdefault(route, []).append(line)
                if line not in line_names.index:
                    table.faults.add(table.place(k), line_names.unknown_line_message(line))


def in_feed(table: Table, column: str, find: Callable[[str], list[Found]]) -> list[list[Found]]:
    """By row, what a column names in a feed. It is nothing if that does not run. Faults gather in the table."""
    texts = table.text(column)
    found: dict[str, list[Found]] = {"": []}
    for k, text in enumerate(texts):
        if text not in found:
            try:
                found[text] = find(text)
            except NotRunning as error:  # One table may serve for several periods.
                topic = f"{table.found.name} {column} does not run"
                table.notes.warn(f"{table.place(k)}: is not used, nor is any other like it: {error}", topic=topic)
                found[text] = []
            except BadValue as error:
                table.faults.add(table.place(k), str(error))
                found[text] = []
    return [found[text] for text in texts]


def _ids(table: Table, column: str) -> Objects:
    """The ids in a column. Where it is blank, agency_id stands in, which may be of a stop or of a route."""
    ids = table.text(column)
    return np.where(ids != "", ids, table.text("agency_id"))
