"""The stations of a table's stops on a feed, by their ids, their names and their order together."""

from itertools import groupby

import numpy as np

from emme_bridge.scenario.matching.feed_stations import FeedStations
from emme_bridge.scenario.matching.ids import StopIds
from emme_bridge.scenario.matching.model import BY_ORDER
from emme_bridge.scenario.matching.neighbours import Paths, in_order
from emme_bridge.scenario.matching.station_names import Named, stations_named
from emme_bridge.scenario.matching.surroundings import Surroundings
from formats.arrays import Ints

_MIN_TO_ELIMINATE = 8  # stations
_OF_A_TOTAL = 0.01  # A row that is within this share of the sum of the others is their total.


def find_stations(
    stops: Ints, lines: list[int], ids: StopIds, around: Surroundings, feed: FeedStations
) -> dict[int, Named]:
    """By stop, among the stations of these lines. Each direction is a list of its own."""
    itineraries = around.itineraries
    paths = [itineraries.station[itineraries.node[itineraries.stopping(line)]].tolist() for line in lines]
    pool = dict.fromkeys(station for path in paths for station in path if station in feed.nodes)
    found: dict[int, Named] = {}
    for stop in stops.tolist():
        if stations := [station for station in feed.of(ids.nodes.get(stop, [])) if station in pool]:
            found[stop] = Named(tuple(stations), ids.how[stop], is_settled=True)
    if all(stop in ids.nodes for stop in stops.tolist()):
        return found

    along = Paths(paths)
    runs = around.table.runs(stops)
    for direction in dict.fromkeys(run.direction for run in runs):
        own = stops[around.table.direction[stops] == direction].tolist()
        names = {stop: around.names[stop] for stop in own if stop not in ids.nodes and around.names[stop]}
        named = stations_named(names.values(), pool, feed, _stations_in(found, own)) if names else {}
        found |= {stop: named[name] for stop, name in names.items() if name in named}
        for run in runs:
            if run.direction == direction and names:
                taken = _stations_in(found, own)
                _heed_order(stops[run.rows], found, along, ids, around, taken=taken, is_numbered=run.is_numbered)
        if names:
            found |= _last_one_left(own, found, set(pool), ids, around, feed)
    return found


def _last_one_left(
    stops: list[int], found: dict[int, Named], pool: set[int], ids: StopIds, around: Surroundings, feed: FeedStations
) -> dict[int, Named]:
    """A terminus often has quite another name. It is the one station with no row, if only one busy row has none.

    A row with few riders may as well be of a station that is closed.
    """
    lost = [stop for stop in stops if stop not in found]
    free = pool - _stations_in(found, stops)
    if len(lost) != 1 or len(free) != 1 or len(pool) < _MIN_TO_ELIMINATE:
        return {}
    stop, name = lost[0], around.names[lost[0]]
    riders = np.nan_to_num(around.table.ons) + np.nan_to_num(around.table.offs)
    others = riders[[other for other in stops if other != stop]]
    is_busy = riders[stop] > others.mean() and not np.isclose(riders[stop], others.sum(), rtol=_OF_A_TOTAL)
    is_elsewhere = stop in ids.nodes or around.positions.given[stop] or feed.is_closed(name) or feed.has_name(name)
    return {stop: Named(tuple(free), BY_ORDER, is_settled=True)} if name and is_busy and not is_elsewhere else {}


def _stations_in(found: dict[int, Named], stops: list[int]) -> set[int]:
    return {station for stop in stops if stop in found and found[stop].is_settled for station in found[stop].stations}


def _heed_order(
    run: Ints,
    found: dict[int, Named],
    paths: Paths,
    ids: StopIds,
    around: Surroundings,
    *,
    taken: set[int],
    is_numbered: bool,
) -> None:
    """Changes `found`. Rows of one name that follow each other are one call."""
    calls = [list(own) for _, own in groupby(run.tolist(), lambda stop: (around.names[stop] or stop, found.get(stop)))]
    is_located = np.isfinite(around.positions.stops[:, 0])
    may_move = [own[0] not in ids.nodes and not is_located[own[0]] for own in calls]
    rows = in_order([found.get(own[0]) for own in calls], may_move, paths, taken=taken, is_numbered=is_numbered)
    for own, row in zip(calls, rows, strict=True):
        for stop in own:
            found.pop(stop, None)
            if row:
                found[stop] = row
