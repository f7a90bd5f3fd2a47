"""Transit lines laid on the base network: one row for each segment."""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from formats import size_limits
from formats.emme.lines import Line, Step
from formats.emme.network import BaseNetwork
from formats.emme.records import place
from formats.errors import Faults, Notes, shown

_LINE_COLUMNS = ("mode", "vehicle", "headway", "speed", "description", "ut1", "ut2", "ut3")


@dataclass(frozen=True)
class Transit:
    lines: pd.DataFrame  # line, the header's fields, file, row
    # line_index, link (a row of the links), row (of the file), dwell (minutes at jnode), ttf, ttft, us1-3,
    # board (at inode), alight (at jnode), after_layover. Hidden segments are left out.
    segments: pd.DataFrame


class _Streets:
    def __init__(self, network: BaseNetwork) -> None:
        links = network.links
        self.ends = list(zip(links["inode"].tolist(), links["jnode"].tolist(), strict=True))
        self.link = {pair: k for k, pair in enumerate(self.ends)}
        self.modes, self.length = links["modes"].tolist(), links["length"].tolist()
        self.centroid = dict(zip(network.nodes["node"].tolist(), network.nodes["centroid"].tolist(), strict=True))

    @cached_property
    def leaving(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for k, (i, _) in enumerate(self.ends):
            found[i].append(k)
        return found

    def shortest(self, start: int, end: int, mode: str) -> list[int]:
        """The links of the shortest path by length on this mode, or none."""
        queue, came_by = [(0.0, start, -1)], {}
        while queue and end not in came_by:
            distance, node, link = heapq.heappop(queue)
            if node not in came_by:
                came_by[node] = link
                for k in self.leaving.get(node, []) if node == start or not self.centroid[node] else []:
                    if mode in self.modes[k]:
                        heapq.heappush(queue, (distance + self.length[k], self.ends[k][1], k))
        path, node = [], end
        while came_by.get(node, -1) >= 0:
            path.append(came_by[node])
            node = self.ends[path[-1]][0]
        return path[::-1]

    def fault(self, i: int, j: int, line: Line, step: Step) -> str:
        if lacking := [node for node in (j, i) if node not in self.centroid]:
            return f"uses node {lacking[0]}, which is not in the base network. Export both from the same scenario."
        if step.path:
            return f"has no path from {i} to {j} on links of mode {line.mode}. Add the mode to the links between them."
        hint = f" The network has only {j} -> {i}." if (j, i) in self.link else ""
        return f"runs {i} -> {j}, which is not a link.{hint} Add the link, or list the nodes in between."


def lay_lines(lines: Sequence[Line], network: BaseNetwork, notes: Notes) -> Transit:
    streets, faults = _Streets(network), Faults()
    keys: list[tuple[int, int, int, bool]] = []
    steps: list[Step] = []
    for index, line in enumerate(lines):
        for at, step in enumerate(line.steps):
            i, j, row = line.nodes[at], line.nodes[at + 1], line.rows[at + 1]
            link = streets.link.get((i, j))
            path = [] if link is None else [link]
            if step.path and (link is None or line.mode not in streets.modes[link]) and not faults.full:
                if found := streets.shortest(i, j, line.mode):
                    rule = "with path=yes, gaps in an itinerary are filled by the shortest path on the line's mode."
                    notes.assume(place(line.file, row), rule)
                path = found or path
                size_limits.require(place(line.file, row), len(keys), size_limits.SEGMENTS, "segments")
            if not path:
                if i in streets.centroid or at == 0:  # An unknown node is reported once.
                    faults.add(place(line.file, row), f"line {shown(line.name)} {streets.fault(i, j, line, step)}")
            elif line.mode not in streets.modes[path[0]]:
                notes.warn(
                    f"{place(line.file, row)}: line {shown(line.name)} has mode {line.mode}, which link {i} -> {j} "
                    "does not allow. It runs there all the same; check that both files are of one scenario.",
                    "mode not on link",
                )
            for link in path:
                keys.append((index, link, row, at in line.layovers and link == path[0]))
                steps.append(step)
    faults.raise_any()
    table = pd.DataFrame(
        np.array(keys, np.int64).reshape(-1, 4), columns=["line_index", "link", "row", "after_layover"]
    )
    distinct: dict[Step, int] = {}
    which = np.array([distinct.setdefault(step, len(distinct)) for step in steps], np.int64)
    table[list(Step._fields)] = np.array(list(distinct), np.float64).reshape(-1, len(Step._fields))[which]
    table = table.astype(dict.fromkeys(("board", "alight", "after_layover"), bool) | {"ttf": int, "ttft": int})
    length = network.links["length"].to_numpy()[table["link"]]
    table["dwell"] *= np.where(table.pop("dwell_by_length"), length, 1.0)
    board = np.roll(table["board"].to_numpy(), 1)
    board[np.diff(table["line_index"].to_numpy(), prepend=-math.inf) > 0] = [line.board_first for line in lines]
    table["board"] = board
    headers = {"line": [line.name for line in lines]}
    headers |= {name: [getattr(line, name) for line in lines] for name in (*_LINE_COLUMNS, "file", "row")}
    return Transit(pd.DataFrame(headers), table.drop(columns="path"))
