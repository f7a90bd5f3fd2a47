"""What the network offers as evidence of where a table's stops are. A node is a position in the network's nodes."""

import math
import re
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from emme_bridge.scenario.matching.feed_stations import ONE_PLACE, FeedStations
from emme_bridge.scenario.matching.itineraries import Itineraries
from emme_bridge.scenario.matching.model import BY_LABEL, BY_NAME
from emme_bridge.scenario.matching.names import LABEL_LENGTH, clear_matches, likeness
from emme_bridge.scenario.matching.positions import Positions, find_positions
from emme_bridge.scenario.matching.spelling import COMPASS, KINDS_OF_STREET, normalised, words_of
from emme_bridge.scenario.matching.stop_table import StopTable
from emme_bridge.scenario.matching.word_pairs import paired
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import FileSettings
from formats.arrays import Floats, Ints, Objects
from formats.errors import Notes, listed

if TYPE_CHECKING:
    from scipy.spatial import KDTree

# In metres:
REACH = 400.0  # A stop may go to a node within five minutes' walk.
FAR = 1000.0  # Beyond this, an id or a name that is the same is so by chance.

# The attributes of nodes, by their names.
_HOLDS_NAMES = re.compile(r"name|label|nom|desc")
_HOLDS_IDS = re.compile(r"(?:stop|station|stn|gtfs)_?(?:id|code|no|nr|num|number)?$|[@#_](?:id|code)$")
_MIN_NAMED = 3  # stops with both an id and a name, to tell whether the two agree
_SAMPLE = 200  # of them, which is enough to tell


class Surroundings:
    def __init__(self, stops: pd.DataFrame, network: Network, positions: Positions) -> None:
        self.network = network
        self.line_names: list[str] = network.lines["line"].tolist()
        self.table = StopTable(stops)
        self.feed = FeedStations(network, network.timetable, positions.nodes) if network.timetable else None
        self.itineraries = Itineraries(network, self.feed.station if self.feed else None)
        self.positions = positions
        self.labels = {node: label for node, label in enumerate(network.nodes["label"].tolist()) if label}
        # By stop. Where it has no name, its id may be one.
        self.names: list[str] = [
            name or ("" if stop.isdecimal() else stop)
            for name, stop in zip(stops["stop_name"].tolist(), stops["stop"].tolist(), strict=True)
        ]

    @cached_property
    def node_ids(self) -> list[dict[int, str]]:
        """Each attribute that may hold the operator's ids, by node."""
        return self._node_texts(_HOLDS_IDS)

    @cached_property
    def node_names(self) -> dict[int, list[str]]:
        """By node, from its label and its attributes. A label that is cut short is of no use beside a full name."""
        if self.feed:
            return {node: self.feed.names[station] for station, own in self.feed.nodes.items() for node in own}
        names: dict[int, list[str]] = {}
        for texts in (*self._node_texts(_HOLDS_NAMES), self.labels):
            for node, name in texts.items():
                if not name.isdecimal() and (node not in names or len(name) > LABEL_LENGTH):
                    names.setdefault(node, []).append(name)
        return names

    def _node_texts(self, pattern: re.Pattern[str]) -> list[dict[int, str]]:
        columns = self.network.texts_of(self.network.nodes[["node"]].rename(columns={"node": "inode"}), pattern)
        return [{node: text for node, text in enumerate(column) if text} for column in columns]

    def named_nodes(self, stops: list[int], nodes: Ints) -> dict[int, list[int]]:
        """By stop, those of these nodes that clearly have its name."""
        stops = [stop for stop in stops if self.names[stop]]
        if not stops or not self.node_names:
            return {}
        pairs = [(node, name) for node in dict.fromkeys(nodes.tolist()) for name in self.node_names.get(node, [])]
        named: dict[int, list[int]] = {}
        # Each direction may spell a name in its own way, and those are no rivals for its node.
        for direction in set(self.table.direction[stops]):
            own = {stop: self.names[stop] for stop in stops if self.table.direction[stop] == direction}
            matches = clear_matches(own.values(), [name for _, name in pairs])
            named |= {stop: [pairs[k][0] for k in matches[name]] for stop, name in own.items() if name in matches}
        return named

    def called(self, lines: list[int]) -> str:
        """For a message. A feed's user knows its routes, and not our names for their patterns."""
        if self.feed:
            return listed(dict.fromkeys(map(self.feed.route_name, self.feed.route_of[lines].tolist())))
        return listed(self.line_names[line] for line in lines)

    def stops_called(self, name: str) -> Floats:
        """[stop, 2], in metres: a feed's stops of this name, in use or not."""
        spellings, points = self._all_stops
        own: Floats = points[spellings == normalised(name)]
        return own

    @cached_property
    def _all_stops(self) -> tuple[Objects, Floats]:
        assert self.feed
        timetable = self.feed.timetable
        idle = timetable.idle_places.iloc[:0] if timetable.has_own_zones else timetable.idle_places
        frame = idle.assign(x=np.nan, y=np.nan)
        points = find_positions(frame, self.network, FileSettings(), "", Notes()).stops
        spellings = np.array([normalised(name) for name in (*timetable.stops["name"], *idle["name"])], object)
        return spellings, np.vstack([self.positions.nodes[self.feed.stop_nodes], points])

    def how_named(self, node: int) -> str:
        return BY_LABEL if len(self.node_names[node][0]) <= LABEL_LENGTH and node in self.labels else BY_NAME

    def is_named_like(self, stop: int, node: int) -> bool:
        return any(_share_a_word(self.names[stop], name) for name in self.node_names.get(node, []))

    def names_agree(self, found: dict[int, list[int]]) -> bool | None:
        """Whether most of these stops are named like their nodes, where both have a full name. None if too few do."""
        are_alike = _share_a_word if self.feed else likeness
        alike = []
        for stop in [stop for stop in found if self.names[stop]][:_SAMPLE]:
            known = [name for node in found[stop] for name in self.node_names.get(node, [])]
            if self.feed or any(len(name) > LABEL_LENGTH for name in known):
                alike.append(any(are_alike(self.names[stop], name) for name in known))
        return sum(alike) >= len(alike) / 2 if len(alike) >= _MIN_NAMED else None

    @cached_property
    def _tree(self) -> tuple["KDTree", Ints]:
        """Of the nodes at which lines stop, and those nodes."""
        return self._tree_of(self.itineraries.served)

    def _tree_of(self, nodes: Ints) -> tuple["KDTree", Ints]:
        from scipy.spatial import KDTree  # Slow to import, and seldom needed.

        nodes = nodes[np.isfinite(self.positions.nodes[nodes]).all(axis=1)]
        return KDTree(self.positions.nodes[nodes]), nodes

    def served_within(self, points: Floats, metres: float) -> list[int]:
        """The nodes at which lines stop, near any of these."""
        points = points[np.isfinite(points[:, 0])]
        if not len(points):
            return []
        tree, served = self._tree
        nodes: list[int] = served[[k for point in points for k in tree.query_ball_point(point, metres)]].tolist()
        return nodes

    def nearest_served(self, points: Floats) -> tuple[Floats, Ints]:
        """By point: how far it is from a node at which a line stops, and which. Infinite where that is unknown."""
        return self.nearest_of(None, points)

    def nearest_of(self, among: Ints | None, points: Floats) -> tuple[Floats, Ints]:
        """Likewise, among these nodes."""
        metres, nodes = np.full(len(points), np.inf), np.zeros(len(points), np.int64)
        located = np.isfinite(points[:, 0])
        if located.any():
            tree, served = self._tree if among is None else self._tree_of(among)
            if len(served):
                metres[located], nearest = tree.query(points[located])
                nodes[located] = served[nearest]
        return metres, nodes

    def stations(self, nodes: list[int]) -> int:
        """How many places these nodes are, apart from each other."""
        apart: list[list[float]] = []
        for point in self.positions.nodes[list(dict.fromkeys(self.itineraries.station[nodes].tolist()))].tolist():
            if all(math.dist(point, other) > ONE_PLACE for other in apart):
                apart.append(point)
        return len(apart)


def _share_a_word(name: str, known: str) -> bool:
    """Enough to bear out an id. Tables and feeds often name one stop by different streets."""
    return bool(set(paired(words_of(name), words_of(known)).shared) - KINDS_OF_STREET - COMPASS)
