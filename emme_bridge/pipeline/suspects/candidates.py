"""The mendings that are worth a first look, in groups that are each assigned at once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.pipeline.suspects.mendings import (
    CLOSED_MINUTES,
    FIRST_FACTORS,
    LineMending,
    LinkMending,
    Mending,
    StopMending,
)
from emme_bridge.pipeline.suspects.places import Places
from formats.arrays import Floats, Ints
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, VOLUME

_LINE_GROUPS = 6
_NEW_CONNECTORS = 3  # for each zone
_NEW_WALKS = 6  # for each stop, to its nearest others
_MAX_WALK_MINUTES = 12.0
_TOO_LONG = 2.0  # A link may be too long if it takes this many times what its ends' distance would,
_MIN_EXCESS_MINUTES = 2.0  # and this much more.


def candidate_groups(places: Places, loads: Floats) -> list[list[Mending]]:
    """`loads` is the adjusted table [kind, segment]."""
    riders = places.loads_at @ np.maximum(loads[[BOARDINGS, ALIGHTINGS]], 0).ravel()  # [place]
    served = np.flatnonzero(places.loads_at @ np.tile(places.headway[places.line], 2) * ~places.centroid)
    running = np.flatnonzero((places.headway > 0) & (np.diff(places.line_start) > 0))
    ons = np.bincount(places.line, loads[BOARDINGS], len(places.headway))
    lines = running[np.argsort(-ons[running], kind="stable")].tolist()

    groups: list[list[Mending]] = []
    for kind, factors in FIRST_FACTORS.items():
        for factor in factors:
            groups += _dealt([LineMending(kind, (line,), factor) for line in lines], _LINE_GROUPS)

    links = _coded_links(places, riders)
    is_connector = places.centroid[links["start"]]
    timetable = places.network.timetable
    if not timetable or timetable.has_own_zones:  # A station's trips board at that station.
        connectors = links[is_connector]
        groups += _dealt(_new_connectors(places), 7)
        groups += _dealt(
            _closed(places, connectors[connectors.duplicated("start", keep=False)].sort_values("start")), 5
        )
        groups += _dealt(_shortened(places, connectors), 2)
    walks = links[~is_connector]
    groups += _dealt(_new_walks(places, served), 8)
    groups += _dealt(_closed(places, walks.head(len(served) // 4)), 4)
    groups += _dealt(_shortened(places, walks), 2)
    closed, opened = _stops(places, loads, riders, len(served) // 2)
    return groups + _dealt(closed, 5) + _dealt(opened, 3)


def _dealt(mendings: Sequence[Mending], groups: int) -> list[list[Mending]]:
    """Like cards, so that neighbours in the list do not meet."""
    return [list(mendings[first::groups]) for first in range(min(groups, len(mendings)))]


def _coded_links(places: Places, riders: Floats) -> pd.DataFrame:
    """One row for both ways, with a centroid as its start. Those between busy stops come first."""
    walks = places.walks
    start, end = walks["start"].to_numpy(), walks["end"].to_numpy()
    turned = places.centroid[end] | (~places.centroid[start] & (end < start))
    links = walks.assign(start=np.where(turned, end, start), end=np.where(turned, start, end))
    links = links.assign(riders=riders[start] * riders[end]).drop_duplicates(["start", "end"])
    return links.sort_values("riders", ascending=False, kind="stable")


def _links(places: Places, start: Ints, end: Ints, minutes: Floats, coded: Floats | None = None) -> list[LinkMending]:
    before = [None] * len(start) if coded is None else coded.tolist()
    return [
        LinkMending("connector" if places.centroid[first] else "walk link", (first, second), old, new)
        for first, second, old, new in zip(start.tolist(), end.tolist(), before, minutes.tolist(), strict=True)
    ]


def _closed(places: Places, links: pd.DataFrame) -> list[LinkMending]:
    start, end, coded = (links[column].to_numpy() for column in ("start", "end", "minutes"))
    return _links(places, start, end, coded + CLOSED_MINUTES, coded)


def _shortened(places: Places, links: pd.DataFrame) -> list[LinkMending]:
    if places.points is None:
        return []
    start, end, coded = (links[column].to_numpy() for column in ("start", "end", "minutes"))
    direct = np.linalg.norm(places.points[start] - places.points[end], axis=1)
    long = (coded > _TOO_LONG * direct) & (coded > direct + _MIN_EXCESS_MINUTES)
    return _links(places, start[long], end[long], direct[long], coded[long])


def _nearest(points: Floats, starts: Ints, among: Ints, count: int) -> pd.DataFrame:
    """start, end and minutes, from each start to its nearest others."""
    from scipy.spatial import KDTree  # Slow to import.

    count = min(count, len(among))
    minutes, nearest = KDTree(points[among]).query(points[starts], count)
    pairs = pd.DataFrame({"start": starts.repeat(count), "end": among[np.ravel(nearest)], "minutes": np.ravel(minutes)})
    return pairs[pairs["start"] != pairs["end"]]


def _missing(pairs: pd.DataFrame, leads_to: sparse.csr_matrix) -> pd.DataFrame:
    """The pairs that are not joined both ways."""
    both_ways = sparse.coo_matrix(leads_to.multiply(leads_to.T))
    size = leads_to.shape[0]
    return pairs[~np.isin(pairs["start"] * size + pairs["end"], both_ways.row.astype(np.int64) * size + both_ways.col)]


def _leads_to(places: Places, walks: pd.DataFrame) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(walks)), (walks["start"], walks["end"])), (len(places.numbers),) * 2)


def _new_connectors(places: Places) -> list[LinkMending]:
    ordinary = np.union1d(np.union1d(places.tail, places.head), places.walks["start"])
    ordinary = ordinary[~places.centroid[ordinary]]
    if places.points is None or not places.centroid.any() or not len(ordinary):
        return []
    pairs = _nearest(places.points, np.flatnonzero(places.centroid), ordinary, 2 * _NEW_CONNECTORS)
    pairs = _missing(pairs, _leads_to(places, places.walks)).groupby("start").head(_NEW_CONNECTORS)
    return _links(places, *(pairs[column].to_numpy() for column in pairs))


def _new_walks(places: Places, stops: Ints) -> list[LinkMending]:
    if places.points is None or not len(stops):
        return []
    walks = places.walks
    leads_to = _leads_to(places, walks[~places.centroid[walks["start"]] & ~places.centroid[walks["end"]]])
    if not places.network.timetable:  # There, one walk cannot follow another.
        leads_to = leads_to + leads_to @ leads_to
    pairs = _nearest(places.points, stops, stops, 1 + _NEW_WALKS)
    pairs = _missing(pairs[pairs["minutes"] <= _MAX_WALK_MINUTES], leads_to)
    pairs = pairs[~pd.Index(places.key_of(pairs["start"].to_numpy(), pairs["end"].to_numpy())).duplicated()]
    return _links(places, *(pairs[column].to_numpy() for column in pairs))


def _stops(places: Places, loads: Floats, riders: Floats, count: int) -> tuple[list[StopMending], list[StopMending]]:
    """The busiest calls, to close; and to open, those where most ride past a place that others use."""
    segments = places.network.segments
    calls = pd.DataFrame(
        {
            "line": np.tile(places.line, 2),
            "place": np.r_[places.tail, places.head],
            "riders": np.r_[loads[BOARDINGS], loads[ALIGHTINGS]],
            "aboard": np.tile(loads[VOLUME], 2),
            "barred": ~np.r_[segments["board"], segments["alight"]],
        }
    )
    calls = calls[places.headway[calls["line"]] > 0].groupby(["line", "place"]).sum().reset_index()
    barred = calls[calls["barred"] > 0]
    barred = barred.assign(riders=barred["aboard"] * (1 + riders[barred["place"]]))

    def busiest(table: pd.DataFrame, *, opens: bool) -> list[StopMending]:
        table = table[table["riders"] > 0].nlargest(count, "riders").sort_values(["place", "line"])
        pairs = zip(table["line"].tolist(), table["place"].tolist(), strict=True)
        return [StopMending((line,), place, opens) for line, place in pairs]

    return busiest(calls, opens=False), busiest(barred, opens=True)
