"""The data of the map, which `templates/network.js` draws. Each layer is a set of lists of equal length."""

from collections.abc import Sequence
from typing import TypeAlias, TypedDict

import numpy as np
import pandas as pd

from emme_bridge.outputs.content import used_counts
from emme_bridge.outputs.page.figures import plotly_text, short_numbers
from emme_bridge.results.result import AdjustmentResult, AdjustmentTables
from formats.arrays import Ints

_MAX_LINKS = 20_000
_MAX_MARKERS = 3000
LOAD_DIGITS = 5
_SIZE = 1000  # of the map's longer side, in its own units
# Coordinates are taken for degrees if they lie within these, and span no more than a region does.
_MAX_LONGITUDE = 180
_MAX_LATITUDE = 85
_MAX_DEGREES_SPANNED = 3
# How far along its segment a count's marker stands, by the end that it counts. One of riders on board stands off the
# middle, so that the two directions can be told apart.
_ALONG = {"": 0.4, "inode": 0.0, "jnode": 1.0}

MapLayer: TypeAlias = dict[str, Sequence[float | str | None]]


class NetworkMap(TypedDict):
    nodes: MapLayer
    links: MapLayer
    counts: MapLayer
    zones: MapLayer
    geh: float  # the limit by which counts are coloured
    cut: str  # what was left out, in words


def network_map(result: AdjustmentResult) -> NetworkMap | None:
    """None if the nodes have no coordinates."""
    coordinates = _scaled_coordinates(result.tables.nodes)
    if coordinates is None:
        return None
    cut = []

    links = result.tables.segments.groupby(["inode", "jnode"], as_index=False)[["seed_volume", "volume"]].sum()
    links = links[links["inode"].isin(coordinates.index) & links["jnode"].isin(coordinates.index)]
    if len(links) > _MAX_LINKS:
        cut.append(f"The busiest {_MAX_LINKS:,} of {len(links):,} links are drawn; segments.csv has all.")
        links = links.nlargest(_MAX_LINKS, "volume")
    nodes = np.union1d(links["inode"], links["jnode"])

    counts = used_counts(result).join(_marker_coordinates(result.tables, coordinates))
    counts = counts.dropna(subset=["x"]).sort_values("geh_after")
    if len(counts) > _MAX_MARKERS:
        cut.append(f"The worst {_MAX_MARKERS:,} of {len(counts):,} counts are drawn; fit.csv has all.")
        counts = counts.tail(_MAX_MARKERS)

    return NetworkMap(
        nodes=_node_layer(nodes, coordinates),
        links={
            "inode": np.searchsorted(nodes, links["inode"]).tolist(),
            "jnode": np.searchsorted(nodes, links["jnode"]).tolist(),
            "before": short_numbers(links["seed_volume"], LOAD_DIGITS),
            "after": short_numbers(links["volume"], LOAD_DIGITS),
        },
        counts=_count_layer(counts),
        zones=_zone_layer(result.tables.trip_ends, coordinates),
        geh=result.provenance.settings.acceptance.geh,
        cut=" ".join(cut),
    )


def _scaled_coordinates(nodes: pd.DataFrame) -> pd.DataFrame | None:
    """x and y by node, in the map's units."""
    known = nodes.dropna().set_index("node")
    if len(known) < 2:
        return None
    span = float(np.ptp(known.to_numpy(), axis=0).max())
    if not span:
        return None
    scaled = (known - known.min()) / span * _SIZE
    on_the_globe = nodes["x"].abs().max() <= _MAX_LONGITUDE and nodes["y"].abs().max() < _MAX_LATITUDE
    if on_the_globe and span < _MAX_DEGREES_SPANNED:
        scaled["x"] *= np.cos(np.radians(nodes["y"].mean()))  # Degrees of longitude shrink toward the poles.
    return scaled


def _marker_coordinates(tables: AdjustmentTables, coordinates: pd.DataFrame) -> pd.DataFrame:
    """x and y by count: the mean over the segments that it covers."""
    entries = tables.counted_segments
    segments = tables.segments.iloc[entries["segment"].to_numpy()]
    tails = coordinates.reindex(segments["inode"]).to_numpy()
    heads = coordinates.reindex(segments["jnode"]).to_numpy()
    along = entries["end"].map(_ALONG).to_numpy(float)[:, None]
    spots = pd.DataFrame(tails + along * (heads - tails), index=entries["count"].to_numpy(), columns=["x", "y"])
    return spots.groupby(level=0).mean()


def _node_layer(nodes: Ints, coordinates: pd.DataFrame) -> MapLayer:
    found = coordinates.reindex(nodes)
    return {"id": nodes.tolist(), "x": short_numbers(found["x"]), "y": short_numbers(found["y"])}


def _count_layer(counts: pd.DataFrame) -> MapLayer:
    layer: MapLayer = {}
    for column in ("x", "y", "count", "before", "after", "geh_before", "geh_after"):
        layer[column] = short_numbers(counts[column])
    for column in ("label", "flags"):
        layer[column] = [plotly_text(text) for text in counts[column]]
    return layer


def _zone_layer(trip_ends: pd.DataFrame, coordinates: pd.DataFrame) -> MapLayer:
    layer = _node_layer(trip_ends["zone"].to_numpy(), coordinates)
    for when in ("before", "after"):
        layer[when] = short_numbers(trip_ends[f"productions_{when}"] + trip_ends[f"attractions_{when}"])
    return layer
