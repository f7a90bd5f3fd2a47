"""The data of the map, which `templates/network.js` draws. Each layer is a set of lists of equal length."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias, TypedDict

import numpy as np
import pandas as pd

from emme_bridge.outputs.content import used_counts
from emme_bridge.outputs.page.figures import HOVER_WIDTH, plotly_text, short_numbers
from emme_bridge.outputs.page.suspect_layer import SuspectShape, suspect_layer
from emme_bridge.results.result import AdjustmentResult, AdjustmentTables
from formats.arrays import Floats, Ints

_MAX_LINKS = 20_000
_MAX_MARKERS = 3000
_LOAD_DIGITS = 5
_SIZE = 1000  # of the map's longer side, in its own units
# Coordinates are taken for degrees if they lie within these, and span no more than a region does.
_MAX_LONGITUDE = 180
_MAX_LATITUDE = 85
_MAX_DEGREES_SPANNED = 3
# How far along its segment a count's marker stands, by the end that it counts. One of riders on board stands off the
# middle, so that the two directions can be told apart.
_ALONG = {"": 0.4, "inode": 0.0, "jnode": 1.0}
_MARGIN = 0.25 * _SIZE  # A stop that lies further outside the network is drawn at the edge, lest it shrink the map.

MapLayer: TypeAlias = dict[str, Sequence[float | str | None]]


class NetworkMap(TypedDict):
    nodes: MapLayer
    links: MapLayer
    counts: MapLayer
    zones: MapLayer
    unmatched: MapLayer  # the operator's stops that found no place
    suspects: list[SuspectShape]
    geh: float  # the limit by which counts are coloured
    cut: str  # what was left out, in words


class _Scale(NamedTuple):
    """From the network's coordinates to the map's."""

    origin: Floats  # x and y
    factors: Floats

    def __call__(self, points: pd.DataFrame) -> pd.DataFrame:
        return (points[["x", "y"]].astype(float) - self.origin) * self.factors


def network_map(result: AdjustmentResult) -> NetworkMap | None:
    """None if the nodes have no coordinates."""
    known = result.tables.nodes.dropna().set_index("node")
    scale = _scale_of(known, in_degrees=result.provenance.network_form == "gtfs")
    if scale is None:
        return None
    coordinates = scale(known)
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

    unmatched: MapLayer = {"x": [], "y": [], "far": [], "text": []}
    if result.matching:
        stops = result.matching.unmatched
        with_position = np.flatnonzero(np.isfinite(scale(stops).to_numpy()).all(axis=1))
        drawn = stops.iloc[with_position[:_MAX_MARKERS]]
        if len(drawn) < len(stops):
            cut.append(
                f"Unmatched stops are drawn if they have a position: {len(drawn):,} of {len(stops):,}. "
                "matches.csv has all."
            )
        unmatched = _unmatched_layer(drawn, scale(drawn), extent=coordinates.max())

    return NetworkMap(
        nodes=_node_layer(nodes, coordinates) | {"id": _as_shown(nodes.tolist(), result.stop_names)},
        links={
            "inode": np.searchsorted(nodes, links["inode"]).tolist(),
            "jnode": np.searchsorted(nodes, links["jnode"]).tolist(),
            "before": short_numbers(links["seed_volume"], _LOAD_DIGITS),
            "after": short_numbers(links["volume"], _LOAD_DIGITS),
        },
        counts=_count_layer(counts),
        zones=_zone_layer(result.demand.zones, result.tables.trip_ends, coordinates),
        unmatched=unmatched,
        suspects=suspect_layer(result.tables, coordinates),
        geh=result.provenance.settings.acceptance.geh,
        cut=" ".join(cut),
    )


def _scale_of(nodes: pd.DataFrame, *, in_degrees: bool) -> _Scale | None:
    """None unless the nodes lie at two places or more. Unless they are known to be `in_degrees`, that is guessed."""
    if len(nodes) < 2:
        return None
    span = float(np.ptp(nodes.to_numpy(), axis=0).max())
    if not span:
        return None
    factors = np.full(2, _SIZE / span)
    on_the_globe = nodes["x"].abs().max() <= _MAX_LONGITUDE and nodes["y"].abs().max() < _MAX_LATITUDE
    if in_degrees or (on_the_globe and span < _MAX_DEGREES_SPANNED):
        factors[0] *= np.cos(np.radians(nodes["y"].mean()))  # Degrees of longitude shrink toward the poles.
    return _Scale(origin=nodes.min().to_numpy(), factors=factors)


def _marker_coordinates(tables: AdjustmentTables, coordinates: pd.DataFrame) -> pd.DataFrame:
    """x and y by count: the mean over the segments that it covers."""
    entries = tables.counted_segments
    segments = tables.segments.iloc[entries["segment"].to_numpy()]
    tails = coordinates.reindex(segments["inode"]).to_numpy()
    heads = coordinates.reindex(segments["jnode"]).to_numpy()
    along = entries["end"].map(_ALONG).to_numpy(float)[:, None]
    spots = pd.DataFrame(tails + along * (heads - tails), index=entries["count"].to_numpy(), columns=["x", "y"])
    return spots.groupby(level=0).mean()


def _as_shown(nodes: list[int], names: dict[int, str]) -> list[int | str]:
    return [plotly_text(names[node]) if node in names else node for node in nodes]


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


def _unmatched_layer(stops: pd.DataFrame, spots: pd.DataFrame, extent: pd.Series) -> MapLayer:
    """A far stop is drawn in its true direction from the middle of the network."""
    middle = extent / 2
    times_too_far = ((spots - middle).abs() / (middle + _MARGIN)).max(axis=1).clip(lower=1)
    within = middle + (spots - middle).div(times_too_far, axis=0)
    is_far = times_too_far > 1
    texts = []
    for stop, far in zip(stops.to_dict("records"), is_far, strict=True):
        lines = [stop["stop_name"] or stop["stop"] or "A stop"]
        if stop["route"]:
            lines.append(f"route {stop['route']} {stop['direction']}")
        lines.append(f"{stop['riders']:,.1f} riders; {stop['file']}, row {stop['row']}")
        lines += textwrap.wrap(f"Unmatched: {stop['why']}", HOVER_WIDTH)
        if far:
            lines.append("It lies further out than it is drawn.")
        texts.append("<br>".join(map(plotly_text, lines)))
    x, y = short_numbers(within["x"]), short_numbers(within["y"])
    return {"x": x, "y": y, "far": is_far.astype(int).tolist(), "text": texts}


def _zone_layer(zones: Ints, trip_ends: pd.DataFrame, coordinates: pd.DataFrame) -> MapLayer:
    layer = _node_layer(zones, coordinates)
    labels = trip_ends["zone"].tolist()
    if "zone_name" in trip_ends:
        labels = [f"{zone} {name}" for zone, name in zip(labels, trip_ends["zone_name"], strict=True)]
    layer["id"] = [plotly_text(label) if isinstance(label, str) else label for label in labels]
    for when in ("before", "after"):
        layer[when] = short_numbers(trip_ends[f"productions_{when}"] + trip_ends[f"attractions_{when}"])
    return layer
