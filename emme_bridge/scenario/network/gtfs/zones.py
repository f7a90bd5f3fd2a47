"""A feed's zones, and the links between them and its stops. They are its stations, or the user's own centroids."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from emme_bridge.scenario.network.gtfs.globe import points_of
from emme_bridge.scenario.network.gtfs.numbering import Nodes, zone_numbers
from emme_bridge.scenario.network.gtfs.walks import walking_minutes
from emme_bridge.scenario.settings.model import GtfsSettings
from formats import size_limits
from formats.arrays import Ints
from formats.errors import InputError, Notes, counted, listed, shown

# A station's trips start and end at its own stops, as its gates and counters see them. One that does better by a walk
# to another station at either end pays so many weighted minutes more, which makes that a last resort.
_ELSEWHERE = 15.0
_FURTHER = 4  # times access_metres: how far a zone with no stop within that may go to its nearest


@dataclass(frozen=True)
class Zones:
    table: pd.DataFrame  # number, id, name, lon, lat; of stations, also place, a position
    number_by_id: dict[str, int]  # by each id that a table may call one by
    file: str | None = None  # of the user's centroids


def station_zones(places: pd.DataFrame) -> Zones:
    """All that are served on any date."""
    stations = np.unique(places["station"][places["is_stop"]])
    table = places.iloc[stations][["shown_id", "name", "lon", "lat"]].rename(columns={"shown_id": "id"})
    table = table.assign(number=zone_numbers(table["id"].tolist()), place=stations)
    known = places.assign(number=places["station"].map(table["number"])).dropna(subset="number")
    number_by_id: dict[str, int] = {}
    for column in ("code", "id", "shown_id"):  # An id goes before a code.
        pairs = known[[column, "number"]].drop_duplicates().drop_duplicates(column, keep=False)
        number_by_id |= dict(zip(pairs[column], pairs["number"].astype(int), strict=True))
    number_by_id.pop("", None)
    return Zones(table.sort_values("number", ignore_index=True), number_by_id)


def own_zones(centroids: pd.DataFrame, file: str) -> Zones:
    table = centroids.assign(number=zone_numbers(centroids["id"].tolist())).sort_values("number", ignore_index=True)
    return Zones(table, dict(zip(table["id"], table["number"], strict=True)), file)


def station_links(stops: Ints, places: pd.DataFrame, zones: Zones, nodes: Nodes) -> pd.DataFrame:
    """inode, jnode, minutes, metres and penalty."""
    zone = places["station"].iloc[stops].map(zones.table.set_index("place")["number"]).to_numpy()
    boarding, arrival = nodes.boarding[stops], nodes.arrival[stops]
    links = {"inode": np.r_[zone, arrival, zone, boarding], "jnode": np.r_[boarding, zone, arrival, zone]}
    return pd.DataFrame(links).assign(minutes=0.0, metres=0.0, penalty=np.repeat([0, _ELSEWHERE], 2 * len(stops)))


def connectors(
    segments: pd.DataFrame, places: pd.DataFrame, zones: Zones, nodes: Nodes, settings: GtfsSettings, notes: Notes
) -> pd.DataFrame:
    """As `station_links`. A zone is joined to each line at its nearest stops for getting on and off."""
    near = _stops_in_reach(np.unique(segments[["tail", "head"]]), places, zones, settings, notes)
    parts = []
    for end, allowed in (("tail", "board"), ("head", "alight")):
        calls = segments[segments[allowed]][["line_index", end]].rename(columns={end: "stop"})
        nearest = near.merge(calls).sort_values("metres", kind="stable").drop_duplicates(["zone", "line_index"])
        nearest = nearest.drop_duplicates(["zone", "stop"])
        zone, stop = zones.table["number"].to_numpy()[nearest["zone"]], nearest["stop"].to_numpy()
        inode, jnode = (zone, nodes.boarding[stop]) if end == "tail" else (nodes.arrival[stop], zone)
        parts.append(pd.DataFrame({"inode": inode, "jnode": jnode, "metres": nearest["metres"].to_numpy()}))
    links = pd.concat(parts, ignore_index=True)
    return links.assign(minutes=walking_minutes(links["metres"].to_numpy(), settings), penalty=0.0)


def _stops_in_reach(
    stops: Ints, places: pd.DataFrame, zones: Zones, settings: GtfsSettings, notes: Notes
) -> pd.DataFrame:
    """zone and stop, as positions, and metres."""
    from scipy.spatial import KDTree  # Slow to import.

    stop_points, points = points_of(places)[stops], points_of(zones.table)
    is_located = np.isfinite(stop_points[:, 0])
    stops, tree = stops[is_located], KDTree(stop_points[is_located])
    nearest = np.asarray(tree.query(points)[0])
    reach, furthest = settings.access_metres, _FURTHER * settings.access_metres
    if not (nearest <= furthest).any():
        raise InputError(
            f"{zones.file}: no centroid is within {furthest:,.0f} m of a stop; the nearest is {np.min(nearest):,.0f} m "
            "from one. Check that lat and lon are not swapped, and that the feed is of this area."
        )
    ids = zones.table["id"]
    if len(far := ids[(reach < nearest) & (nearest <= furthest)]):
        notes.warn(
            f"{zones.file}: no stop is within [gtfs] access_metres ({reach:g}) of {counted(len(far), 'zone')}, "
            f"which are joined to their nearest stops all the same: {listed(map(shown, far))}."
        )
    if len(lost := ids[nearest > furthest]):
        notes.warn(
            f"{zones.file}: no stop is within {furthest:,.0f} m of {counted(len(lost), 'zone')}, so their trips have "
            f"no path: {listed(map(shown, lost))}. To join them, raise [gtfs] access_metres."
        )
    # The other direction may stop across the street from the nearest stop, or a block away.
    radius = np.where(nearest > furthest, 0, np.maximum(reach, nearest + settings.walk_metres / 2))
    count = int(tree.query_ball_point(points, radius, return_length=True).sum())
    size_limits.require(f"[gtfs] access_metres = {reach:g}", count, size_limits.MAX_WALKS, "walks")
    found = tree.query_ball_point(points, radius)
    zone, at = np.repeat(np.arange(len(points)), [len(own) for own in found]), np.concatenate(found).astype(np.int64)
    return pd.DataFrame(
        {"zone": zone, "stop": stops[at], "metres": np.linalg.norm(points[zone] - tree.data[at], axis=1)}
    )
