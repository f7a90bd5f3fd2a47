"""Warn of the stops whose places only the planner can confirm. Kennington is one letter from Kensington."""

import numpy as np

from emme_bridge.scenario.matching.feed_stations import FeedStations
from emme_bridge.scenario.matching.model import BY_NAME, BY_ORDER, BY_SIMILAR_NAME, Placement
from emme_bridge.scenario.matching.spelling import normalised
from emme_bridge.scenario.matching.surroundings import Surroundings
from formats.arrays import Flags
from formats.errors import Notes, counted, listed, shown

_WEAK = {
    BY_SIMILAR_NAME: "taken for the feed's stops of a similar name",
    BY_ORDER: "not found by name, and placed by their order between their neighbours, or as the only ones left",
}


def warn_of_weak_matches(placement: Placement, around: Surroundings, file: str, notes: Notes) -> None:
    if around.feed:
        for how, what in _WEAK.items():
            if pairs := _pairs_on_feed(placement, how, around, around.feed):
                notes.warn(
                    f"{file}: these stops are {what}: {listed(pairs)}. Check them: matches.csv has "
                    f"{shown(how)} under how, for {counted(len(pairs), 'name')}."
                )
    elif pairs := _near_names(placement, around):
        notes.warn(f"{file}: these stops are taken for nodes with a like name: {listed(pairs)}. Check them.")


def _first_nodes(placement: Placement, stops: Flags, around: Surroundings) -> list[tuple[int, int]]:
    """Each of these stops, with its first node."""
    places = placement.places[stops[placement.places["stop"]]].drop_duplicates("stop")
    nodes = np.searchsorted(around.itineraries.numbers, places["node"])
    return list(zip(places["stop"].tolist(), nodes.tolist(), strict=True))


def _pairs_on_feed(placement: Placement, how: str, around: Surroundings, feed: FeedStations) -> list[str]:
    """Those with the most riders come first."""
    found = _first_nodes(placement, (placement.stops["how"] == how).to_numpy(), around)
    riders = np.nan_to_num(around.table.ons)
    found.sort(key=lambda pair: -riders[pair[0]])
    pairs = ((around.names[stop] or around.table.id[stop], feed.name_of([node])) for stop, node in found)
    return [f"{shown(name)} as {shown(known)}" for name, known in dict.fromkeys(pairs)]


def _near_names(placement: Placement, around: Surroundings) -> list[str]:
    """Those that have no position to bear them out."""
    by_name_alone = (placement.stops["how"] == BY_NAME) & placement.stops["metres"].isna()
    pairs = {}
    for stop, node in _first_nodes(placement, by_name_alone.to_numpy(), around):
        name, known = around.names[stop], around.node_names.get(node, [])
        if known and normalised(name) not in map(normalised, known):
            pairs[name] = f"{shown(name)} as {shown(known[0])}"
    return list(pairs.values())
