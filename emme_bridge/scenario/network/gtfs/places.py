"""The stops and stations of all the feeds, as one table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from emme_bridge.scenario.network.gtfs.globe import metres_between, points_of
from formats.arrays import Ints
from formats.errors import Notes, counted, listed, shown
from formats.gtfs.feed import Feed

_SAME_PLACE = 50.0  # metres, within which two feeds mean one stop by one id
_ROUNDS = 20  # of finding positions from neighbours. So many stops in a row may lack theirs.


@dataclass(frozen=True)
class Places:
    # A row for each place of any kind: id, code, name; shown_id, which no other has; lon and lat, or NaN; station,
    # a position; file and row; and is_stop, if a trip calls there on any date.
    table: pd.DataFrame
    of_feed: list[Ints]  # for each feed, by its own stops: their positions in `table`


def places_of(feeds: Sequence[Feed], notes: Notes) -> Places:
    starts = np.cumsum([0, *(len(feed.stops) for feed in feeds)])
    parts = []
    for feed, start in zip(feeds, starts, strict=False):
        own = feed.stops
        is_stop = np.bincount(feed.calls.stop, minlength=len(own)) > 0
        file = feed.files.required("stops.txt").name
        parts.append(own.assign(station=own["station"] + start, is_stop=is_stop, file=file, feed=label_of(feed, feeds)))
    table = _with_positions_of_stations(pd.concat(parts, ignore_index=True))

    same = _first_of_same(table)
    kept, position = np.unique(same, return_inverse=True)
    is_stop = np.bincount(position, table["is_stop"]) > 0
    station = position[table["station"].to_numpy()[kept]]
    table = table.iloc[kept].reset_index(drop=True).assign(station=station[station], is_stop=is_stop)
    is_clash = table["id"].duplicated(keep=False)
    table["shown_id"] = table["id"].where(~is_clash, table["feed"] + ":" + table["id"]).astype(object)
    if is_clash.any():
        first = table[table["id"] == table["id"][is_clash].iloc[0]]
        notes.warn(
            f"The feeds have the same ids for different stops ({counted(int(is_clash.sum()), 'such stop')}), "
            f"so each has its feed's name in front: {listed(first['shown_id'])}."
        )
    return Places(table, of_feed=np.split(position, starts[1:-1]))


def label_of(feed: Feed, feeds: Sequence[Feed]) -> str:
    """What tells it from the others."""
    short = feed.files.short_name
    return short if sum(other.files.short_name == short for other in feeds) == 1 else feed.files.name


def _with_positions_of_stations(table: pd.DataFrame) -> pd.DataFrame:
    """A station that lacks its position is amid its stops, and a stop that lacks its own is at its station."""
    degrees = table[["lon", "lat"]]
    degrees = degrees.fillna(degrees.groupby(table["station"]).mean().reindex(table.index))
    degrees = degrees.fillna(degrees.iloc[table["station"]].set_axis(table.index))
    return table.assign(lon=degrees["lon"], lat=degrees["lat"])


def _first_of_same(table: pd.DataFrame) -> Ints:
    """By place: the first that has its id and its position. An operator may split its routes among several feeds."""
    first = np.arange(len(table))
    shared = table[["id"]][table["id"].duplicated(keep=False)].reset_index()
    pairs = shared.merge(shared, on="id", suffixes=("", "_other"))
    own, other = pairs["index"].to_numpy(), pairs["index_other"].to_numpy()
    points = points_of(table)
    is_same = metres_between(points[own], points[other]) <= _SAME_PLACE
    np.minimum.at(first, own[is_same], other[is_same])
    while (first[first] != first).any():
        first = first[first]
    return first


def with_guessed_positions(places: pd.DataFrame, tails: Ints, heads: Ints, notes: Notes) -> pd.DataFrame:
    """The stops of these segments that have no position are put between their neighbours, and so are their stations."""
    degrees = places[["lon", "lat"]]
    ends, others = np.r_[tails, heads], np.r_[heads, tails]
    is_lost = degrees["lon"].isna().to_numpy()[ends]
    if not is_lost.any():
        return places
    ends, others = ends[is_lost], others[is_lost]
    first = places.iloc[ends.min()]
    notes.warn(
        f"{first['file']}, row {first['row']}: stop {shown(first['id'])} has no position, or is at 0, 0 "
        f"({counted(len(set(ends)), 'such stop')}). It is drawn between its neighbours, and has no walks by distance."
    )
    for _ in range(_ROUNDS):
        degrees = degrees.fillna(degrees.take(others).groupby(ends).mean().reindex(places.index))
    return _with_positions_of_stations(places.assign(lon=degrees["lon"], lat=degrees["lat"]))
