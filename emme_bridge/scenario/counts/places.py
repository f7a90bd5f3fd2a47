"""Where on the network a count was taken."""

from dataclasses import dataclass

import numpy as np

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network
from formats.errors import BadValue, Notes, listed, shown
from formats.matrices.matrix import Array
from formats.tables.table import read_table
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, VOLUME

LOAD_OF = {"segment": VOLUME, "link": VOLUME, "boardings": BOARDINGS, "alightings": ALIGHTINGS}
LOAD_OF |= {"entries": ENTRIES, "exits": EXITS}


@dataclass(frozen=True)
class Lookup:
    """The agency's own ids. One may stand for several nodes or lines."""

    stops: dict[str, list[int]]
    routes: dict[str, list[str]]


def read_lookup(folder: Folder, names: LineNames, notes: Notes) -> Lookup:
    lookup = Lookup({}, {})
    for found in folder.tables("lookup"):
        folder.use(found.source, "lookup")
        table = read_table(found, notes)
        nodes, lines = table.wholes("node", False), [names.restored(n, found.name) for n in table.text("line")]
        ids = zip(table.text("stop_id"), table.text("route_id"), table.text("agency_id"), nodes, lines, strict=True)
        for k, (stop, route, either, node, line) in enumerate(ids):
            if node and (stop or either) and node not in lookup.stops.setdefault(stop or either, []):
                lookup.stops[stop or either].append(int(node))
            if line and (route or either) and line not in lookup.routes.setdefault(route or either, []):
                lookup.routes[route or either].append(line)
                if line not in names.index:
                    table.faults.add(table.place(k), names.unknown(line))
        table.faults.raise_any()
    return lookup


class _Index:
    """The segments that have each value of a column."""

    def __init__(self, values: Array) -> None:
        self.order = np.argsort(values, kind="stable")
        self.sorted, self.values = values[self.order], values

    def of(self, wanted: list[int]) -> list[int]:
        return [s for v in wanted for s in self.order[slice(*self.sorted.searchsorted([v, v + 1]))].tolist()]


class Places:
    def __init__(self, network: Network, names: LineNames, lookup: Lookup) -> None:
        self.network, self.names, self.lookup = network, names, lookup
        self.line, self.tail, self.head = (
            _Index(network.segments[c].to_numpy()) for c in ("line_index", "inode", "jnode")
        )
        self.loop = network.segments["loop_idx"].to_numpy()
        self.partial = network.form == "proportions"  # Its table lists only the segments that trips use.

    def find(self, kind: str, line: str, inode: int | str, jnode: int | str, loop: int, explain: bool) -> list[int]:
        """Columns of the flattened table of loads. Nodes are 0 where blank, and text where they are agency ids."""
        lines = self._lines(line, explain)
        tails, heads = (self.lookup.stops[n] if isinstance(n, str) else [n] if n else [] for n in (inode, jnode))
        if LOAD_OF[kind] == VOLUME:
            if not tails or not heads or (kind == "segment" and not line):
                raise BadValue(
                    "a count of riders on board needs inode and jnode, and line if it is of one line. "
                    "For a stop or a whole line, add a type column: boardings, alightings, entries or exits."
                )
            segments = self._between(lines, tails, heads, loop, line)
        elif self.partial:
            raise BadValue(f"a proportions table does not show {kind}. Give the network itself, or remove this count.")
        elif heads and tails:
            segments = self._between(lines, tails, heads, loop, line)
            if LOAD_OF[kind] in (ALIGHTINGS, EXITS):
                self.names.notes.warn(
                    f"Counts of {kind} on a segment are taken at its jnode. For the inode, leave jnode blank."
                )
        elif heads or not (tails or lines):
            raise BadValue(f"a count of {kind} needs the stop as inode, or a line, or both. Fill one in.")
        else:
            segments = self._at(lines, tails, LOAD_OF[kind] in (BOARDINGS, ENTRIES), line)
        return [LOAD_OF[kind] * len(self.loop) + segment for segment in segments]

    def _lines(self, line: str, explain: bool) -> list[int] | None:
        known = self.lookup.routes.get(line) or [line]
        if not line or known[0] in self.names.index:
            return [self.names.index[name] for name in known] if line else None
        if self.partial and line.casefold() not in map(str.casefold, self.names.index):
            return []
        raise BadValue(self.names.unknown(line) if explain else "")

    def _on(self, segments: list[int], lines: list[int] | None) -> list[int]:
        return segments if lines is None else [s for s in segments if self.line.values[s] in lines]

    def _between(self, lines: list[int] | None, tails: list[int], heads: list[int], loop: int, line: str) -> list[int]:
        def link(tails: list[int], heads: list[int]) -> list[int]:
            return [s for s in self.tail.of(tails) if self.head.values[s] in heads]

        found, pair = self._on(link(tails, heads), lines), f"{listed(tails)} -> {listed(heads)}"
        if not found:
            subject = f"line {shown(line)} has no segment {pair}." if line else f"no line runs {pair}."
            if self._on(link(heads, tails), lines) and (not self.partial or line):
                who = "It runs" if line else "Lines run"
                raise BadValue(f"{subject} {who} {listed(heads)} -> {listed(tails)}. Are inode and jnode swapped?")
            if self.partial:
                return []
            onward = self.head.values[self._on(self.tail.of(tails), lines)]
            others = self.network.segments["line"].to_numpy()[link(tails, heads)]
            hint = f" From {listed(tails)} the next node is {listed(np.unique(onward))}." if len(onward) else ""
            hint += f" The lines on that link are {listed(dict.fromkeys(others))}." if len(others) else ""
            raise BadValue(f"{subject}{hint} Correct the row, or set its use to no.")
        if lines is None:
            return found
        loops = self.loop[found]
        if loop and (loop in loops or self.partial):
            return [s for s in found if self.loop[s] == loop]
        if loop or (len(found) > len(set(self.line.values[found])) and loops.max() > 1):
            times = "once" if loops.max() == 1 else f"{loops.max()} times"
            raise BadValue(
                f"line {shown(line)} runs {pair} {times}. Give loop_idx, from 1 to {loops.max()}, to say which."
            )
        return found

    def _at(self, lines: list[int] | None, stops: list[int], boarding: bool, line: str) -> list[int]:
        if not stops:
            return self.line.of(lines or [])
        leaving, arriving = self._on(self.tail.of(stops), lines), self._on(self.head.of(stops), lines)
        if not leaving and not arriving:
            who = f"line {shown(line)} does not pass" if line else "no line passes"
            raise BadValue(f"{who} node {listed(stops)}. Give the stop's node, not its zone, or set its use to no.")
        return leaving if boarding else arriving
