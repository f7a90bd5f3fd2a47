"""Walks between stops, from transfers.txt, parent stations and distance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from emme_bridge.scenario.network.gtfs.globe import metres_between, points_of
from emme_bridge.scenario.network.gtfs.places import Places
from emme_bridge.scenario.settings.model import GtfsSettings
from formats import size_limits
from formats.arrays import Floats, Ints
from formats.gtfs.feed import Feed

_METRES_A_MINUTE = 1000 / 60  # at 1 km/h
_PAIR = ["start", "end"]


def walking_minutes(metres: Floats, settings: GtfsSettings) -> Floats:
    return metres / (settings.walk_kmh * _METRES_A_MINUTE)


def transfers_of(feeds: Sequence[Feed], places: Places) -> pd.DataFrame:
    """Those of all the feeds, between positions among the places."""
    parts = []
    for feed, place in zip(feeds, places.of_feed, strict=True):
        parts.append(feed.transfers.assign(**{end: place[feed.transfers[end]] for end in _PAIR}))
    return pd.concat(parts, ignore_index=True)


def changes_between(stops: Ints, places: pd.DataFrame, transfers: pd.DataFrame, settings: GtfsSettings) -> pd.DataFrame:
    """start, end, minutes and metres of each change that riders may make. It may be at one stop."""
    points, station = points_of(places), places["station"].to_numpy()
    by_station = pd.DataFrame({"station": station[stops], "start": stops})
    within_stations = by_station.merge(by_station.rename(columns={"start": "end"}))[_PAIR]
    stated = _between_stops(transfers, by_station)
    pairs = pd.concat([within_stations, _nearby(stops, points, settings), stated[_PAIR]]).drop_duplicates()
    pairs = pairs.merge(stated, how="left")
    start, end = pairs["start"].to_numpy(), pairs["end"].to_numpy()

    metres = np.nan_to_num(metres_between(points[start], points[end]))
    is_unknown = np.isnan(points[start, 0] + points[end, 0])
    least = np.where(((station[start] == station[end]) | is_unknown) & (start != end), settings.station_minutes, 0)
    usual = pd.Series(np.maximum(walking_minutes(metres, settings), least))
    changes = pairs[_PAIR].assign(minutes=pairs["minutes"].fillna(usual), metres=metres)
    return changes[~pairs["is_banned"].eq(True)]


def _nearby(stops: Ints, points: Floats, settings: GtfsSettings) -> pd.DataFrame:
    from scipy.spatial import KDTree  # Slow to import.

    stops = stops[np.isfinite(points[stops, 0])] if settings.walk_metres else stops[:0]
    tree = KDTree(points[stops])
    walks = int(tree.count_neighbors(tree, settings.walk_metres))
    size_limits.require(f"[gtfs] walk_metres = {settings.walk_metres:g}", walks, size_limits.MAX_WALKS, "walks")
    pairs = stops[tree.query_pairs(settings.walk_metres, output_type="ndarray")]
    return pd.DataFrame(np.vstack([pairs, pairs[:, ::-1]]), columns=_PAIR)


def _between_stops(transfers: pd.DataFrame, by_station: pd.DataFrame) -> pd.DataFrame:
    """One row for each pair of stops. A station stands for all its stops, unless a row names those themselves.

    A line's riders cannot be told apart by the route that they came on. So a row for some routes or trips only is
    used where it alone joins two stops, and bans nothing.
    """
    stops = by_station["start"]
    members = pd.DataFrame(
        {"named": np.r_[stops, by_station["station"]], "stop": np.r_[stops, stops]}
    ).drop_duplicates()
    rows = transfers[transfers["is_general"] | ~transfers["is_banned"]].assign(stations=0)
    for end in _PAIR:
        rows = rows.merge(members, left_on=end, right_on="named")
        rows["stations"] += rows["stop"] != rows["named"]
        rows = rows.assign(**{end: rows["stop"]}).drop(columns=["named", "stop"])
    rows = rows[rows["is_general"] | (rows["start"] != rows["end"])]
    rows = rows.sort_values(["is_general", "stations", "minutes"], ascending=[False, True, True])
    return rows.drop_duplicates(_PAIR)[[*_PAIR, "minutes", "is_banned"]]
