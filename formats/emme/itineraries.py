"""Transit lines laid on the base network: one row for each segment."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from formats import size_limits
from formats.emme.line_header import HEADER_FIELDS
from formats.emme.lines import Line
from formats.emme.network import BaseNetwork
from formats.emme.records import place
from formats.emme.steps import Step
from formats.errors import Faults, Notes, shown

_NO_LINK = -1
_GAP_RULE = "with path=yes, gaps in an itinerary are filled by the shortest path on the line's mode."


@dataclass(frozen=True)
class Transit:
    lines: pd.DataFrame  # line, the header's fields, file, row
    # line_index, link (a row of the links), row (of the file), dwell (minutes at jnode), ttf, ttft, us1-3,
    # board (at inode), alight (at jnode), after_layover. Hidden segments are left out.
    segments: pd.DataFrame


def lay_lines(lines: Sequence[Line], network: BaseNetwork, notes: Notes) -> Transit:
    """Find the links that each line runs on, and refuse the itineraries that leave the network."""
    segments = _Segments(_Graph(network), notes)
    for index, line in enumerate(lines):
        segments.add_line(index, line)
    segments.faults.raise_any()
    return Transit(lines=_line_table(lines), segments=_segment_table(segments, lines, network))


class _Graph:
    """The base network in plain lists, which are quick to index. A link is a position in them."""

    def __init__(self, network: BaseNetwork) -> None:
        links = network.links
        nodes = network.nodes
        self.inodes: list[int] = links["inode"].tolist()
        self.jnodes: list[int] = links["jnode"].tolist()
        self.modes: list[str] = links["modes"].tolist()
        self.lengths: list[float] = links["length"].tolist()
        self.link_between = {ends: link for link, ends in enumerate(zip(self.inodes, self.jnodes, strict=True))}
        self.is_centroid = dict(zip(nodes["node"].tolist(), nodes["centroid"].tolist(), strict=True))

    def has_node(self, node: int) -> bool:
        return node in self.is_centroid

    @cached_property
    def links_leaving(self) -> dict[int, list[int]]:
        leaving = defaultdict(list)
        for link, inode in enumerate(self.inodes):
            leaving[inode].append(link)
        return leaving

    def shortest_path(self, start: int, end: int, mode: str) -> list[int]:
        """The links of the shortest path by length on this mode, through no centroid. Empty if there is none."""
        queue = [(0.0, start, _NO_LINK)]
        reached_by: dict[int, int] = {}  # each settled node's last link
        while queue and end not in reached_by:
            distance, node, last_link = heapq.heappop(queue)
            if node in reached_by:
                continue
            reached_by[node] = last_link
            if node != start and self.is_centroid[node]:
                continue
            for link in self.links_leaving.get(node, []):
                if mode in self.modes[link]:
                    heapq.heappush(queue, (distance + self.lengths[link], self.jnodes[link], link))

        path = []
        link = reached_by.get(end, _NO_LINK)
        while link != _NO_LINK:
            path.append(link)
            link = reached_by[self.inodes[link]]
        path.reverse()
        return path


class _Segments:
    """The segments found so far, as a list for each column."""

    def __init__(self, graph: _Graph, notes: Notes) -> None:
        self.graph = graph
        self.notes = notes
        self.faults = Faults()
        self.line_indices: list[int] = []
        self.links: list[int] = []
        self.rows: list[int] = []
        self.after_layover: list[bool] = []
        self.steps: list[Step] = []

    def add_line(self, index: int, line: Line) -> None:
        itinerary = line.itinerary
        for position, step in enumerate(itinerary.steps):
            i, j = itinerary.nodes[position], itinerary.nodes[position + 1]
            row = itinerary.rows[position + 1]
            link = self.graph.link_between.get((i, j))
            if link is not None and line.mode in self.graph.modes[link]:
                path = [link]
            else:
                path = self._path_without_plain_link(line, position)
            for link in path:
                self.line_indices.append(index)
                self.links.append(link)
                self.rows.append(row)
                self.after_layover.append(position in itinerary.layovers and link == path[0])
                self.steps.append(step)

    def _path_without_plain_link(self, line: Line, position: int) -> list[int]:
        """The links of a step whose nodes no link of the line's mode joins. Empty if that is a fault."""
        itinerary = line.itinerary
        i, j = itinerary.nodes[position], itinerary.nodes[position + 1]
        step = itinerary.steps[position]
        where = place(line.file, itinerary.rows[position + 1])

        if step.path and not self.faults.full:
            path = self.graph.shortest_path(i, j, line.mode)
            size_limits.require(where, len(self.links), size_limits.MAX_SEGMENTS, "segments")
            if path:
                self.notes.assume(where, _GAP_RULE)
                return path
        if (i, j) in self.graph.link_between:
            self.notes.warn(
                f"{where}: line {shown(line.name)} has mode {line.mode}, which link {i} -> {j} "
                "does not allow. It runs there all the same; check that both files are of one scenario.",
                topic="mode not on link",
            )
            return [self.graph.link_between[i, j]]
        if self.graph.has_node(i) or position == 0:  # An unknown node is reported once.
            self.faults.add(where, f"line {shown(line.name)} {self._why_no_path(i, j, line.mode, step)}")
        return []

    def _why_no_path(self, i: int, j: int, mode: str, step: Step) -> str:
        for node in (j, i):
            if not self.graph.has_node(node):
                return f"uses node {node}, which is not in the base network. Export both from the same scenario."
        if step.path:
            return f"has no path from {i} to {j} on links of mode {mode}. Add the mode to the links between them."
        hint = f" The network has only {j} -> {i}." if (j, i) in self.graph.link_between else ""
        return f"runs {i} -> {j}, which is not a link.{hint} Add the link, or list the nodes in between."


def _line_table(lines: Sequence[Line]) -> pd.DataFrame:
    columns = {"line": [line.name for line in lines]}
    for name in (*HEADER_FIELDS, "file", "row"):
        columns[name] = [getattr(line, name) for line in lines]
    return pd.DataFrame(columns)


def _segment_table(segments: _Segments, lines: Sequence[Line], network: BaseNetwork) -> pd.DataFrame:
    line_indices = np.array(segments.line_indices, np.int64)
    links = np.array(segments.links, np.int64)
    steps = _step_table(segments.steps)

    lengths = network.links["length"].to_numpy()[links]
    dwell = steps["dwell"] * np.where(steps["dwell_by_length"], lengths, 1.0)
    # A step says who may board at its second node, which is where the next segment starts.
    board = np.roll(steps["board"].to_numpy(bool), 1)
    starts_line = np.diff(line_indices, prepend=-1) > 0
    board[starts_line] = [line.board_first for line in lines]
    return pd.DataFrame(
        {
            "line_index": line_indices,
            "link": links,
            "row": np.array(segments.rows, np.int64),
            "after_layover": np.array(segments.after_layover, bool),
            "dwell": dwell,
            "board": board,
            "alight": steps["alight"].astype(bool),
            "ttf": steps["ttf"].astype(int),
            "ttft": steps["ttft"].astype(int),
            "us1": steps["us1"],
            "us2": steps["us2"],
            "us3": steps["us3"],
        }
    )


def _step_table(steps: list[Step]) -> pd.DataFrame:
    """A column of floats for each field. numpy converts tuples slowly, so it is given each distinct step once."""
    distinct: dict[Step, int] = {}
    which = np.array([distinct.setdefault(step, len(distinct)) for step in steps], np.int64)
    values = np.array(list(distinct), np.float64).reshape(-1, len(Step._fields))
    return pd.DataFrame(values[which], columns=list(Step._fields))
