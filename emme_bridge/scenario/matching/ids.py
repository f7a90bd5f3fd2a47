"""The nodes that a table's stop ids stand for: by the lookup tables, or by the network's own ids."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emme_bridge.scenario.matching.feed_stations import FeedStations
from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import BY_ID, BY_LABEL, BY_LOOKUP, Headings
from emme_bridge.scenario.matching.surroundings import FAR, Surroundings

_MIN_ON_ROUTE = 0.5  # Few ids are by chance the numbers of nodes on their own routes,
_MIN_AGREEING = 0.8  # but many may be those of some node or other.
# A position agrees with an id whose node is at most so many times as far as the nearest node, and so many metres more.
_FURTHER = 2.0
_LEEWAY = 150.0
_AS_WRITTEN = "\n"  # before an id in an index, where it is not made plain


@dataclass(frozen=True)
class StopIds:
    """By stop, of those whose id is known."""

    nodes: dict[int, list[int]]  # Empty where a lookup names only nodes that the network lacks.
    how: dict[int, str]
    is_doubted: bool  # Some ids are also the network's, but seemingly by chance.


def find_stop_ids(on_route: list[set[int] | None], lookup: Lookup, around: Surroundings, headings: Headings) -> StopIds:
    """`on_route` has, by stop, the nodes of the lines that its route may be; None if it could be any."""
    ids: list[str] = around.table.id.tolist()
    if around.feed:  # Its stops are often known by name alone, so a lookup table may have those.
        names = zip(ids, around.table.name.tolist(), strict=True)
        ids = [name if name in lookup.stops and text not in lookup.stops else text for text, name in names]
    node_of = {str(number): [node] for node, number in enumerate(around.itineraries.numbers.tolist())}
    looked_up, plain = {}, {}
    for text in set(ids) - {""}:
        if numbers := lookup.stops.get(lookup.restored(text)):
            looked_up[text] = [node for number in numbers for node in node_of.get(str(number), [])]
        else:
            plain[text] = _plain(text)
    nodes = {stop: looked_up[text] for stop, text in enumerate(ids) if text in looked_up}
    others = {stop: plain[text] for stop, text in enumerate(ids) if text in plain}
    how = dict.fromkeys(nodes, BY_LOOKUP)

    def judged(index: dict[str, list[int]], by: str) -> tuple[int, dict[int, list[int]], str]:
        found = {stop: index[text] for stop, text in others.items() if text in index}
        if around.feed:  # It may have both 007 and 7.
            found |= {stop: index[key] for stop in others if (key := _AS_WRITTEN + ids[stop]) in index}
            for stop in [stop for stop, nodes in found.items() if len(nodes) > 1]:
                found[stop] = _of_one_feed(stop, found[stop], on_route[stop], around)
            found = {stop: nodes for stop, nodes in found.items() if nodes}
        return _agreeing(found, others, on_route, around), found, by

    sources = [judged(node_of if headings.has_nodes or not around.feed else {}, BY_ID)]
    if around.feed:
        sources += [judged(index, BY_ID) for index in _feed_indexes(around.feed)]
    elif sources[0][0] < len(others):
        sources += [judged(_index(texts), BY_ID) for texts in around.node_ids]
        labels = {node: label for node, label in around.labels.items() if not label.isalpha() and " " not in label}
        sources.append(judged(_index(labels), BY_LABEL))
    agreeing, found, by = max(sources, key=lambda source: source[0])
    if not agreeing:
        return StopIds(nodes, how, is_doubted=any(found for _, found, _ in sources))
    for stop, metres in _metres_to_nodes(found, around).items():
        if metres > FAR:
            del found[stop]
    return StopIds(nodes | found, how | dict.fromkeys(found, by), is_doubted=False)


def _plain(text: str) -> str:
    """Spreadsheets drop leading zeros, and programs add a decimal."""
    digits = text.removesuffix(".0")
    return digits.lstrip("0") if digits.isdecimal() else text.casefold()


def _index(texts: dict[int, str]) -> dict[str, list[int]]:
    """The nodes of each id. A node may list several."""
    index: dict[str, list[int]] = {}
    for node, text in texts.items():
        for part in text.replace(";", ",").replace("|", ",").split(","):
            if plain := _plain(part.strip()):
                index.setdefault(plain, []).append(node)
    return index


def _feed_indexes(feed: FeedStations) -> Iterator[dict[str, list[int]]]:
    """The nodes of each id of a stop or a station, and then of each code."""
    for columns in (("station", "id", "shown_id"), ("station_code", "code")):
        index: dict[str, dict[int, None]] = {}
        for column in columns:
            for node, text in zip(feed.stop_nodes.tolist(), feed.timetable.stops[column].tolist(), strict=True):
                for key in (_plain(text), _AS_WRITTEN + text) if text else ():
                    index.setdefault(key, {})[node] = None
        yield {key: list(nodes) for key, nodes in index.items()}


def _of_one_feed(stop: int, nodes: list[int], on_route: set[int] | None, around: Surroundings) -> list[int]:
    """Several feeds may have one id. Its route, its name or its position tells which is meant, or else none is."""
    if around.stations(nodes) == 1:
        return nodes
    nodes = [node for node in nodes if node in (on_route or ())] or nodes
    nodes = [node for node in nodes if around.is_named_like(stop, node)] or nodes
    metres = np.hypot(*(around.positions.nodes[nodes] - around.positions.stops[stop]).T)
    nodes = [node for node, own in zip(nodes, metres, strict=True) if own <= FAR] or nodes
    return nodes if around.stations(nodes) == 1 else []


def _agreeing(
    found: dict[int, list[int]], ids: dict[int, str], on_route: list[set[int] | None], around: Surroundings
) -> int:
    """How many of the stops that were `found` lie on their lines. 0 if the table's ids are not of this kind."""
    if not found:
        return 0
    passed = around.itineraries.passed
    on_lines = {stop for stop, nodes in found.items() if not (on_route[stop] or passed).isdisjoint(nodes)}
    if not any(ids[stop].isdecimal() for stop in found):
        return len(on_lines)  # Ids with letters are not the same by chance.

    found = {stop: found[stop] for stop in on_lines}
    if metres := _metres_to_nodes(found, around):
        nearest, _ = around.nearest_served(around.positions.stops[list(metres)])
        agree = np.array(list(metres.values())) <= np.minimum(_FURTHER * nearest + _LEEWAY, FAR)
        return len(on_lines) if _nearly_all(int(agree.sum()), len(agree)) else 0
    names_agree = around.names_agree(found)
    if names_agree is False:
        return 0
    if names_agree and around.feed:
        return len(on_lines)  # Many of a day's stops may have no trips in the period.
    numeric = [stop for stop, text in ids.items() if text.isdecimal()]
    if routed := [stop for stop in numeric if on_route[stop]]:
        is_enough = len(on_lines.intersection(routed)) >= _MIN_ON_ROUTE * len(routed)
    else:
        is_enough = _nearly_all(len(on_lines), len(numeric))
    return len(on_lines) if is_enough else 0


def _nearly_all(some: int, of: int) -> bool:
    """A short table may have one slip."""
    return some >= max(min(_MIN_AGREEING * of, of - 1), 1)


def _metres_to_nodes(found: dict[int, list[int]], around: Surroundings) -> dict[int, float]:
    """By stop, of those that can be measured."""
    if not around.positions.given.any():
        return {}
    stops = np.array(list(found), np.int64)
    offsets = around.positions.stops[stops] - around.positions.nodes[[nodes[0] for nodes in found.values()]]
    metres = np.hypot(*offsets.T)
    measured = np.isfinite(metres)
    return dict(zip(stops[measured].tolist(), metres[measured].tolist(), strict=True))
