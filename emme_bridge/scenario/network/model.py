"""The transit network, whichever source it came from."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.model import NetworkForm
from formats.arrays import Flags, Floats, Ints
from formats.matrices.zone_ids import ZoneIds
from formats.tables.clock import Period


@dataclass(frozen=True, eq=False)
class Service:
    """What runs under one set of assignment settings."""

    minutes: Floats  # by segment
    headway: Floats  # by line; 0 where it does not run
    walks: pd.DataFrame  # inode, jnode, mode, minutes; and perhaps penalty, which adds to the cost and not to the time
    # (segments or walks, an attribute, the setting that names it) -> its value for each
    value_of: Callable[[pd.DataFrame, str, str], Floats]


@dataclass(frozen=True, eq=False)
class Timetable:
    """What a GTFS feed tells besides. Texts are as the feed has them, and "" where it has none."""

    day: datetime.date
    period: Period  # It has no start if it is the whole service day.
    # A row for each stop at which a line calls, rising by node: node, id, code, name, and station, station_code and
    # station_name, which are its own if it has no parent. Stops of one station have one station_index.
    # Where feeds have the same ids, shown_id tells them apart.
    stops: pd.DataFrame
    # A row for each route of the feeds, whether or not it runs: id, short_name, long_name, line_id, agency and mode;
    # and label, with which the names of its lines start.
    routes: pd.DataFrame
    with_only: Callable[[Flags], "Network"]  # (by route) -> the network of those; nodes and zones keep their numbers
    has_own_zones: bool  # The zones are the user's centroids, and not the stations.
    zone_by_id: Mapping[str, int]  # A station goes by its own id and code, and by those of its stops.
    idle_zones: ZoneIds  # the stations at which no line calls
    idle_places: pd.DataFrame  # their name, lon and lat

    @property
    def period_in_words(self) -> str:
        return "the whole day" if self.period.start is None else self.period.text


@dataclass(frozen=True)
class Network:
    """It has either a `service`, on which routes are found, or `proportions`, which give them ready."""

    form: NetworkForm
    # In itinerary order: line, inode, jnode, loop_idx, line_index; where known, board, alight, after_layover, length;
    # and arrival, the node at which riders get off, if that is not jnode
    segments: pd.DataFrame
    # line, and (where known) mode, mode_name, seated, total, description. Of a feed, also trips, in the period; route,
    # a position in the timetable's routes; and the texts direction_id, direction_name and headsign.
    lines: pd.DataFrame
    nodes: pd.DataFrame  # node, x, y, label; rising. Coordinates may be NaN, and a label "".
    zones: Ints | None = None  # their numbers, rising; None where they are the matrix's
    links: int | None = None  # how many there are
    service: Callable[[AssignmentSettings], Service] | None = None
    modes: Sequence[str] = ()  # all that it defines
    walk_modes: Sequence[str] = ()  # those of them by which links are walked
    has_attribute: Callable[[str], bool] = lambda name: False  # or keyword, by its name in small letters
    is_node_attribute: Callable[[str], bool] = lambda name: False
    # (nodes as inode, or lines; a pattern) -> for each attribute whose name has the pattern, its text for each
    texts_of: Callable[[pd.DataFrame, re.Pattern[str]], list[list[str]]] = lambda items, pattern: []
    proportions: pd.DataFrame | None = None  # origin, destination, segment, share, row
    timetable: Timetable | None = None  # of a feed, whose x and y are longitude and latitude
    zone_ids: ZoneIds | None = None  # if its zones have ids of their own

    @property
    def all_zone_ids(self) -> ZoneIds | None:
        """With those of a feed's stations that have no service."""
        if self.zone_ids and self.timetable:
            return ZoneIds.together([self.zone_ids, self.timetable.idle_zones])
        return self.zone_ids

    def coordinates(self, numbers: Ints) -> Floats | None:
        """The x and y of these nodes, NaN where unknown; None if they would not make a map."""
        coordinates = self.nodes.set_index("node").reindex(numbers)[["x", "y"]].to_numpy(float)
        known = coordinates[np.isfinite(coordinates).all(axis=1)]
        if len(known) > 1 and np.ptp(known, axis=0).max() > 0:
            return coordinates
        return None


def with_loop_idx(segments: pd.DataFrame) -> pd.DataFrame:
    """Adds loop_idx: 1 the first time that a line runs along a link, 2 the second time, and so on."""
    return segments.assign(loop_idx=segments.groupby(["line_index", "inode", "jnode"]).cumcount() + 1)
