"""The nodes that a table's stop ids stand for: by the lookup tables, or by the network's own ids."""

from dataclasses import dataclass

import numpy as np

from emme_bridge.scenario.matching.lookup import Lookup
from emme_bridge.scenario.matching.model import BY_ID, BY_LABEL, BY_LOOKUP
from emme_bridge.scenario.matching.surroundings import FAR, Surroundings

_MIN_ON_ROUTE = 0.5  # Few ids are by chance the numbers of nodes on their own routes,
_MIN_AGREEING = 0.8  # but many may be those of some node or other.
# A position agrees with an id whose node is at most so many times as far as the nearest node, and so many metres more.
_FURTHER = 2.0
_LEEWAY = 150.0


@dataclass(frozen=True)
class StopIds:
    """By stop, of those whose id is known."""

    nodes: dict[int, list[int]]  # Empty where a lookup names only nodes that the network lacks.
    how: dict[int, str]
    is_doubted: bool  # Some ids are also the network's, but seemingly by chance.


def find_stop_ids(ids: list[str], lines: list[set[int] | None], lookup: Lookup, around: Surroundings) -> StopIds:
    """`lines` are, by stop, those that its route may be, or None if it could be any."""
    node_of = {str(number): [node] for node, number in enumerate(around.itineraries.numbers.tolist())}
    nodes: dict[int, list[int]] = {}
    others = {}
    for stop, text in enumerate(ids):
        if numbers := lookup.stops.get(lookup.restored(text)):
            nodes[stop] = [node for number in numbers for node in node_of.get(str(number), [])]
        elif text:
            others[stop] = _plain(text)
    how = dict.fromkeys(nodes, BY_LOOKUP)

    def judged(index: dict[str, list[int]], by: str) -> tuple[int, dict[int, list[int]], str]:
        found = {stop: index[text] for stop, text in others.items() if text in index}
        return _agreeing(found, others, lines, around), found, by

    sources = [judged(node_of, BY_ID)]
    if sources[0][0] < len(others):
        sources += [judged(_index(texts), BY_ID) for texts in around.node_ids]
        labels = {node: label for node, label in around.labels.items() if not label.isalpha() and " " not in label}
        sources.append(judged(_index(labels), BY_LABEL))
    agreeing, found, by = max(sources, key=lambda source: source[0])
    if not agreeing:
        return StopIds(nodes, how, is_doubted=any(found for _, found, _ in sources))
    metres = _metres_to_nodes(found, around)
    found = {stop: found[stop] for stop in found if metres.get(stop, 0.0) <= FAR}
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


def _agreeing(
    found: dict[int, list[int]], ids: dict[int, str], lines: list[set[int] | None], around: Surroundings
) -> int:
    """How many of the stops that were `found` lie on their lines. 0 if the table's ids are not of this kind."""
    if not found:
        return 0
    lines_at = around.itineraries.lines_at
    on_lines = set()
    for stop, nodes in found.items():
        own = lines[stop]
        for node in nodes:
            if node in lines_at and (own is None or not own.isdisjoint(lines_at[node])):
                on_lines.add(stop)
    if not any(ids[stop].isdecimal() for stop in found):
        return len(on_lines)  # Ids with letters are not the same by chance.

    if metres := _metres_to_nodes({stop: found[stop] for stop in on_lines}, around):
        nearest, _ = around.nearest_served(around.positions.stops[list(metres)])
        agree = np.array(list(metres.values())) <= np.minimum(_FURTHER * nearest + _LEEWAY, FAR)
        return len(on_lines) if _nearly_all(int(agree.sum()), len(agree)) else 0
    if around.names_differ({stop: found[stop] for stop in on_lines}):
        return 0
    numeric = [stop for stop, text in ids.items() if text.isdecimal()]
    if routed := [stop for stop in numeric if lines[stop] is not None]:
        is_enough = len(on_lines.intersection(routed)) >= _MIN_ON_ROUTE * len(routed)
    else:
        is_enough = _nearly_all(len(on_lines), len(numeric))
    return len(on_lines) if is_enough else 0


def _nearly_all(some: int, of: int) -> bool:
    """A short table may have one slip."""
    return some >= max(min(_MIN_AGREEING * of, of - 1), 1)


def _metres_to_nodes(found: dict[int, list[int]], around: Surroundings) -> dict[int, float]:
    """By stop, of those that can be measured."""
    stops = np.array(list(found), np.int64)
    offsets = around.positions.stops[stops] - around.positions.nodes[[nodes[0] for nodes in found.values()]]
    metres = np.hypot(*offsets.T)
    measured = np.isfinite(metres)
    return dict(zip(stops[measured].tolist(), metres[measured].tolist(), strict=True))
