"""A lookup table's id may also be a node's number or a line's name. In our own form, the id is then what is meant.

So the node goes by "node 101", and the line by "line 10". A review has them, so that it can be read back.
"""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from emme_bridge.scenario.matching.lookup import Lookup


def with_own_names(lookup: Lookup, lines: Collection[str]) -> Lookup:
    nodes = [int(stop) for stop, nodes in lookup.stops.items() if stop.isdecimal() and nodes != [int(stop)]]
    names = [route for route, named in lookup.routes.items() if route in lines and named != [route]]
    return replace(
        lookup,
        stops={f"node {node}": [node] for node in nodes} | lookup.stops,
        routes={f"line {name}": [name] for name in names} | lookup.routes,
    )


def by_own_names(places: pd.DataFrame, lookup: Lookup) -> pd.DataFrame:
    """Of lines and nodes that are the network's, with a lookup that `with_own_names` gave."""
    for column, word, ids in (
        ("line", "line", lookup.routes),
        ("inode", "node", lookup.stops),
        ("jnode", "node", lookup.stops),
    ):
        if any(name.startswith(word) for name in ids):
            names = [f"{word} {own}" if own and f"{word} {own}" in ids else own for own in places[column].tolist()]
            places = places.assign(**{column: pd.Series(names, places.index, object)})
    return places
