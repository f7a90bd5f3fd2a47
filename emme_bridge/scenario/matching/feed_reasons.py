"""Why a stop has no place on a feed, in the words of a user who has only the feed and the table."""

import numpy as np

from emme_bridge.scenario.matching.feed_stations import FeedStations
from emme_bridge.scenario.matching.ids import StopIds
from emme_bridge.scenario.matching.route_stops import Lack
from emme_bridge.scenario.matching.surroundings import Surroundings
from formats.errors import shown

_ADD_STOP = "add a lookup table of stop_id and node, with the feed's stop_id as node."
_CHECK_WHEN = "Check [gtfs] date and the period"


def feed_lack(lack: Lack, feed: FeedStations) -> str:
    return {
        Lack.NO_LINE_THAT_WAY: f"the route stops here only in the other direction, {feed.when}. {_CHECK_WHEN}.",
        Lack.DIRECTION: "its direction cannot be told, and the table has no row for the other direction here. Give "
        "the table a sequence, or call its directions by the feed's headsigns.",
        Lack.ORDER: "it is out of order along the route's trips. Check its sequence and its position.",
        Lack.SEVERAL_NODES: f"several stops far apart have its name. Give its route or its position, or {_ADD_STOP}",
    }[lack]


def why_not_in_feed(
    stop: int, lines: list[int] | None, nearest: float, ids: StopIds, around: Surroundings, feed: FeedStations
) -> str:
    """Of a stop that fits none of its lines, which are all lines if None. `nearest` is in metres."""
    routes = "any route" if lines is None else f"route {around.called(lines)}"
    if nodes := ids.nodes.get(stop):
        return f"no trip of {routes} calls at {shown(feed.name_of(nodes))} {feed.when}. {_CHECK_WHEN}."
    stop_id, name = around.table.id[stop], around.table.name[stop]
    if feed.is_closed(name or stop_id):
        return f"the feed has stop {shown(name or stop_id)}, but no trip calls there {feed.when}. {_CHECK_WHEN}."
    if np.isfinite(nearest):
        return (
            f"it is {nearest:,.0f} m from the nearest stop at which {routes} calls {feed.when}. "
            f"{_CHECK_WHEN}. If the stop is open then, check its position, or {_ADD_STOP}"
        )
    if around.positions.given[stop] and around.positions.fault:
        return around.positions.fault
    if stop_id.isdecimal() and ids.is_doubted and not name:
        return (
            "the table's stop ids are not taken for the feed's, as too few of them are stops of their routes "
            f"{feed.when}. Give the stops' names or positions, or {_ADD_STOP}"
        )
    if stop_id or name:
        called = " or ".join(shown(text) for text in dict.fromkeys((stop_id, name)) if text)
        which = "in use" if lines is None else f"of {routes}"
        return (
            f"{called} is not clearly any stop {which} {feed.when}. "
            f"It may be closed then. If it has another name in the feed, {_ADD_STOP}"
        )
    return f"its sequence alone does not tell which stop of {routes} it is. Give the stops' ids, names or positions."
