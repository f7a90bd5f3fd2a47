"""Small networks and tables of stops, for the tests of placing."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import STOP_NUMBERS, STOP_TEXTS
from emme_bridge.scenario.matching.place import place_stops
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import FileSettings
from formats.errors import Notes

SPACING = 500
BOTH_WAYS = {"10a": "1 2 3 4 5", "10b": "5 4 3 2 1"}


def point(node):
    """Nodes 1 to 99 run east, SPACING apart. 101 to 199 are 20 m north of them, and 201 to 299 are 2 km north."""
    return 1000.0 + SPACING * (node % 100), 1000.0 + (0, 20, 2000)[node // 100]


def network(lines, labels=None, points=None, **line_columns):
    """Each line is its nodes, as text. One that it only passes is in brackets."""
    rows = []
    for index, text in enumerate(lines.values()):
        calls = [(int(word.strip("()")), "(" not in word) for word in text.split()]
        rows += [(index, i, j, board, alight) for (i, board), (j, alight) in pairwise(calls)]
    segments = pd.DataFrame(rows, columns=["line_index", "inode", "jnode", "board", "alight"])
    numbers = np.union1d(segments["inode"], segments["jnode"])
    nodes = pd.DataFrame([(points or {}).get(node, point(node)) for node in numbers], columns=["x", "y"])
    nodes = nodes.assign(node=numbers, label=[(labels or {}).get(node, "") for node in numbers])
    return Network("tables", segments, pd.DataFrame({"line": list(lines), **line_columns}), nodes)


def run(nodes, route="10", direction="0", by="position", numbered=True, **same):
    """Rows for stops at these nodes, each 10 m off if they go by position."""
    rows = []
    for k, node in enumerate(nodes, start=1):
        row = {"route": route, "direction": direction, "sequence": k if numbered else np.nan, **same}
        if by == "position":
            row |= {"x": point(node)[0] + 10, "y": point(node)[1]}
        elif by:
            row[by] = str(node)
        rows.append(row)
    return rows


@dataclass
class Placed:
    places: list[str]  # by row, such as "10a:3 10c:3". A visit follows a #.
    how: list[str]
    why: list[str]
    stops: pd.DataFrame
    warnings: list[str]


def place(net, rows, stops=None, routes=None, directions=None, **settings):
    net = network(net) if isinstance(net, dict) else net
    blank = dict.fromkeys(STOP_TEXTS, "") | dict.fromkeys(STOP_NUMBERS, np.nan)
    lookup = Lookup(stops or {}, routes or {}, directions or {})
    notes = Notes()
    files = FileSettings(**(settings or {"coordinate_unit": "m"}))
    found = place_stops(pd.DataFrame([blank | row for row in rows]), net, lookup, files, "riders.csv", notes)
    names = [*net.lines["line"], "all"]
    places = [[] for _ in rows]
    for stop, line, node, visit in found.places.to_numpy().tolist():
        places[stop].append(names[line] + (f":{node}" if node else "") + (f"#{visit}" if visit else ""))
    texts = [" ".join(sorted(own)) for own in places]
    assert [bool(text) for text in texts] == [not why for why in found.stops["why"]]
    return Placed(texts, found.stops["how"].tolist(), found.stops["why"].tolist(), found.stops, notes.warnings)


def on(line, nodes):
    return [f"{line}:{node}" for node in nodes]
