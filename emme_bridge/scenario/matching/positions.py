"""The positions of a table's stops and of the network's nodes, on one plane in true metres."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import FileSettings
from formats.arrays import Flags, Floats
from formats.emme.units import EARTH_RADIUS, METRES, CoordinateUnit
from formats.errors import InputError, Notes, shown

if TYPE_CHECKING:
    from pyproj import CRS

_DEGREES = "EPSG:4326"
_MARGIN = 0.25  # A stop is near the network within this share of its width from its edge.
_SPOT = 0.02  # A degree is 50 km or more, so a city's degrees cover less than this share of its kilometres.
_MIN_SPOT_STOPS = 5  # Fewer may truly be so close together.
_MAX_LINK_DEGREES = 0.05  # The usual link is shorter than this in degrees, and longer in kilometres.
_MAX_LINK_KM = 15  # Likewise in kilometres, and in metres.
_FEET_PER_MILE = 5280
_MIN_LENGTH = 1e-9  # in place of 0
_SAME_UNIT = 1e-4  # The survey foot is within this share of the foot.

_Convert = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Positions:
    nodes: Floats  # [node, 2], in metres; NaN where unknown
    stops: Floats  # [stop, 2], likewise
    on_network: Floats  # [stop, 2], in the network's coordinates
    given: Flags  # by stop: the table has its position, usable or not
    fault: str  # why the table's positions cannot be used, or ""


def find_positions(stops: pd.DataFrame, network: Network, settings: FileSettings, file: str, notes: Notes) -> Positions:
    if network.timetable:
        settings = FileSettings(coordinate_unit="degrees")
    nodes = network.nodes[["x", "y"]].to_numpy(float)
    degrees, plain = _pairs(stops, "lon", "lat"), _pairs(stops, "x", "y")
    given = _known(degrees) | _known(plain)
    nowhere = np.full_like(degrees, np.nan)
    if network.coordinates(network.nodes["node"].to_numpy()) is None:
        fault = "the network has no coordinates, so positions cannot be used. Give its nodes an x and a y."
        return Positions(np.full_like(nodes, np.nan), nowhere, nowhere, given, fault if given.any() else "")

    is_in_degrees = _are_own(degrees, nodes) and _may_be_degrees(degrees)
    unit = settings.coordinate_unit or ("degrees" if is_in_degrees else _likely_unit(network, nodes))
    # The crs is slow to load, and without positions only rough distances between nodes are needed.
    crs = _crs(settings.crs) if settings.crs and given.any() else None
    to_metres, from_degrees = _conversions(nodes, unit, crs, settings)
    # Either pair of columns may be of either kind, whatever its headings say.
    readings = [from_degrees(degrees), from_degrees(plain), *(own for own in (plain, degrees) if _are_own(own, nodes))]
    usable = [reading for reading in readings if _is_near(reading, nodes)]
    on_network = nowhere
    for reading in usable:
        on_network = np.where(_known(on_network)[:, None], on_network, reading)

    fault = ""
    if given.any() and not usable:
        fault = _fault(degrees if _known(degrees).any() else plain, nodes, from_degrees, unit, settings)
    elif usable and not settings.crs and not settings.coordinate_unit and unit != "degrees":
        notes.warn(
            f"{file}: the network's coordinates are taken to be in {unit}, to measure how far a stop is from a node. "
            "If they are not, set [files] coordinate_unit."
        )
    return Positions(to_metres(nodes), to_metres(on_network), on_network, given, fault)


def _pairs(stops: pd.DataFrame, x: str, y: str) -> Floats:
    """Tables give 0, 0 for a position that is not known."""
    pairs = stops[[x, y]].to_numpy(float)
    return np.where((_known(pairs) & pairs.any(axis=1))[:, None], pairs, np.nan)


def _known(points: Floats) -> Flags:
    known: Flags = np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])
    return known


def _may_be_degrees(points: Floats) -> bool:
    return bool((np.median(np.abs(points[_known(points)]), axis=0) <= (360, 90)).all())


def _is_near(points: Floats, nodes: Floats) -> bool:
    """Whether any is. A network may cover only a corner of the operator's area."""
    low, high = np.nanmin(nodes, axis=0), np.nanmax(nodes, axis=0)
    margin = _MARGIN * (high - low).max()
    return bool(((points >= low - margin) & (points <= high + margin)).all(axis=1).any())


def _are_own(points: Floats, nodes: Floats) -> bool:
    """Whether they are in the network's coordinates. Degrees may fall among its kilometres, but all on one spot."""
    if not _is_near(points, nodes):
        return False
    known = points[_known(points)]
    width = np.ptp(nodes[_known(nodes)], axis=0).max()
    is_one_spot = len(known) >= _MIN_SPOT_STOPS and np.ptp(known, axis=0).max() < _SPOT * width
    return not (is_one_spot and _may_be_degrees(points))


def _likely_unit(network: Network, nodes: Floats) -> CoordinateUnit:
    """From how far apart the ends of the usual segment are."""
    segments = network.segments
    start, end = (nodes[np.searchsorted(network.nodes["node"], segments[column])] for column in ("inode", "jnode"))
    spans = np.hypot(*(end - start).T)
    measured = spans > 0
    usual = np.median(spans[measured]) if measured.any() else np.inf
    if usual < _MAX_LINK_DEGREES and _may_be_degrees(nodes):
        return "degrees"
    if usual < _MAX_LINK_KM:
        return "km"
    if "length" in segments and measured.any():
        per_length = np.median(spans[measured] / np.maximum(segments["length"][measured], _MIN_LENGTH))
        if _FEET_PER_MILE / 2 < per_length < _FEET_PER_MILE * 2:
            return "ft"
    return "m"


def _conversions(
    nodes: Floats, unit: CoordinateUnit, crs: "CRS | None", settings: FileSettings
) -> tuple[_Convert, _Convert]:
    """From the network's coordinates to metres, and to them from longitude and latitude."""
    if crs is not None and crs.is_projected:
        return _projections(nodes, crs, settings.coordinate_unit)
    if crs is not None or unit == "degrees":
        middle = float(np.nanmedian(nodes[:, 0]))
        return lambda points: flattened(points, middle), lambda points: _round_meridian(points, middle)
    return lambda points: points * METRES[unit], lambda points: np.full_like(points, np.nan)


def _crs(name: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    remedy = 'Give the EPSG code of the network\'s coordinates, such as "EPSG:26910".'
    try:
        crs = CRS.from_user_input(name)
    except CRSError:
        raise InputError(f"[files] crs is {shown(name)}, which is no known system of coordinates. {remedy}") from None
    if not crs.is_projected and not crs.is_geographic:
        raise InputError(f"[files] crs is {shown(name)}, which is not a system for maps. {remedy}")
    return crs


def _projections(nodes: Floats, crs: "CRS", unit: CoordinateUnit | None) -> tuple[_Convert, _Convert]:
    """Metres are measured on the globe, since a projection may stretch them: Mercator's does by half in Seattle."""
    from pyproj import Transformer, network
    from pyproj.exceptions import ProjError

    network.set_network_enabled(False)  # type: ignore[attr-defined]  # No grid is fetched.
    try:
        transformer = Transformer.from_crs(_DEGREES, crs, always_xy=True)
    except ProjError:
        raise InputError(
            f"[files] crs is {shown(crs.name)}, which latitude and longitude cannot be turned into. Check its code."
        ) from None
    # A model may keep a projection's metres as kilometres.
    scale = METRES[unit] / crs.axis_info[0].unit_conversion_factor if unit in METRES else 1.0
    if abs(scale - 1) < _SAME_UNIT:
        scale = 1.0

    def transformed(points: Floats, direction: str) -> Floats:
        result = np.column_stack(transformer.transform(points[:, 0], points[:, 1], direction=direction))
        return np.where(np.isfinite(result), result, np.nan)

    middle = transformed(np.nanmedian(nodes, axis=0, keepdims=True) * scale, "INVERSE")[0, 0]
    return (
        lambda points: flattened(transformed(points * scale, "INVERSE"), middle),
        lambda points: transformed(points, "FORWARD") / scale,
    )


def _round_meridian(degrees: Floats, meridian: float) -> Floats:
    """With longitudes within half a turn of this one. Some count them from 0, and some from -180."""
    return np.column_stack([degrees[:, 0] - 360 * np.rint((degrees[:, 0] - meridian) / 360), degrees[:, 1]])


def flattened(degrees: Floats, meridian: float) -> Floats:
    """Across a region, short distances on this plane are true to about 1%."""
    lon, lat = np.radians(_round_meridian(degrees, meridian) - (meridian, 0)).T
    return np.column_stack([EARTH_RADIUS * lon * np.cos(lat), EARTH_RADIUS * lat])


def _fault(points: Floats, nodes: Floats, from_degrees: _Convert, unit: CoordinateUnit, settings: FileSettings) -> str:
    swapped = points[:, ::-1]
    if _is_near(from_degrees(swapped), nodes) or _is_near(swapped, nodes):
        return "the table's two coordinates seem to be swapped. Swap their headings."
    far = "all the table's stops lie far from the network."
    if not _may_be_degrees(points):
        return f"{far} Give their latitude and longitude, or x and y in the network's own coordinates."
    if settings.crs:
        return (
            f"{far} Check that [files] crs, {shown(settings.crs)}, is that of the network's coordinates, "
            "and set [files] coordinate_unit if they are not in its unit."
        )
    if unit == "degrees":
        return f"{far} Check the signs of their latitude and longitude."
    return 'latitude and longitude need the system of the network\'s coordinates. Set [files] crs, like "EPSG:26910".'
