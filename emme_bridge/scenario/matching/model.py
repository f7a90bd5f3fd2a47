"""What is to be placed, and where it went."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

# A table of stops has a row for each stop of each route and direction, in the order of their first rows in the file.
# A route that calls twice at one stop has two. One with no route is of all lines.
# One with no stop, name, sequence or position is a whole route.
STOP_TEXTS = ["route", "route_name", "direction", "stop", "stop_name"]  # "" where blank; `stop` may be an id or a name
STOP_NUMBERS = ["sequence", "lat", "lon", "x", "y"]  # NaN where blank; x and y may be in any coordinates
# On a feed, these help too, if the table has them: the text mode, and the numbers ons, offs and repeat.

PLACE_COLUMNS = ["line", "node", "visit"]
ALL_LINES = -1
WHOLE_LINE = 0  # in place of a node
ALL_VISITS = 0

# How a stop was placed. A whole route is placed by the evidence for its lines.
BY_LOOKUP, BY_ID, BY_LABEL, BY_NAME, BY_POSITION, BY_ORDER = "lookup", "id", "label", "name", "position", "order"
BY_SIMILAR_NAME = "similar name"  # only on a feed
BY_HAND = "edited"
UNMATCHED = "none"


class Headings(NamedTuple):
    """What a table's headings say of its columns, which matters on a feed."""

    has_nodes: bool = False  # Its stops may be our own numbers of nodes.
    has_feed_directions: bool = False  # Its directions are the feed's direction_id.


class Known(NamedTuple):
    """Where a stop is, by its id or its name."""

    nodes: list[int]  # positions in the network's nodes
    how: str


@dataclass(frozen=True)
class Placement:
    # A row for each place of each stop: stop and line, as positions in their tables; node; and visit, which counts
    # from 1 along a line's itinerary, and is ALL_VISITS unless the stop is only one of the line's visits to that node.
    places: pd.DataFrame
    # A row for each stop: how; metres from its position to its node, or NaN; why it has no place, or "";
    # and x and y, its position in the network's coordinates, or NaN.
    stops: pd.DataFrame
