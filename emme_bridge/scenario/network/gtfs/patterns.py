"""Lines. The trips of a route that make the same calls are one pattern, and have their mean running times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from emme_bridge.scenario.network.gtfs.places import Places
from emme_bridge.scenario.network.gtfs.running_times import timed_calls
from formats.arrays import Flags, Ints
from formats.errors import Notes, counted
from formats.gtfs.clock import MINUTE
from formats.gtfs.feed import Feed
from formats.gtfs.stop_times import Calls


@dataclass(frozen=True)
class Patterns:
    lines: pd.DataFrame  # route, a position among those of all the feeds; trips; direction_id, direction_name, headsign
    segments: pd.DataFrame  # line_index; tail and head, as positions among the places; minutes, board, alight

    def only(self, lines: Flags) -> "Patterns":
        segments = self.segments[lines[self.segments["line_index"]]]
        line_index = (np.cumsum(lines) - 1)[segments["line_index"]]
        return Patterns(
            self.lines[lines].reset_index(drop=True), segments.assign(line_index=line_index).reset_index(drop=True)
        )

    def in_order(self) -> "Patterns":
        """By route and direction, and those with most trips first."""
        lines = self.lines.sort_values(["route", "direction_id", "trips"], ascending=[True, True, False], kind="stable")
        segments = self.segments.assign(line_index=np.argsort(lines.index)[self.segments["line_index"]])
        return Patterns(
            lines.reset_index(drop=True), segments.sort_values("line_index", kind="stable", ignore_index=True)
        )


def patterns_of(feeds: Sequence[Feed], departures: Sequence[pd.DataFrame], places: Places, notes: Notes) -> Patterns:
    """`departures` is by feed, and has those of the period."""
    lines, segments = [], []
    earlier = pd.DataFrame({"key": np.zeros(0, np.uint64), "start": np.zeros(0, np.int64)})
    first_route = first_line = 0
    for feed, own, place in zip(feeds, departures, places.of_feed, strict=True):
        calls = timed_calls(feed, np.bincount(own["trip"], minlength=len(feed.trips)) > 0)
        trips = calls.trip[calls.firsts]
        keys = _keys(calls, place)
        order = pd.Index(trips).get_indexer(pd.Index(own["trip"]))
        leaving = pd.DataFrame({"order": order, "start": own["start"].to_numpy()})[order >= 0]
        leaving["key"] = keys[leaving["order"]]
        leaving = _without_copies(leaving, earlier, feed, notes)
        earlier = pd.concat([earlier, leaving[["key", "start"]]])

        found = _patterns_of_feed(feed, calls, keys, runs=np.bincount(leaving["order"], minlength=len(trips)))
        lines.append(found.lines.assign(route=found.lines["route"] + first_route))
        ends = {end: place[found.segments[end]] for end in ("tail", "head")}
        segments.append(found.segments.assign(line_index=found.segments["line_index"] + first_line, **ends))
        first_route += len(feed.routes)
        first_line += len(found.lines)
    return Patterns(pd.concat(lines, ignore_index=True), pd.concat(segments, ignore_index=True))


def _keys(calls: Calls, place: Ints) -> Ints:
    """By trip: a 64-bit hash of its stops, their order, and where riders may get on and off."""
    if not len(calls.trip):
        return np.zeros(0, np.uint64)
    board, alight = calls.board.copy(), calls.alight.copy()
    board[calls.firsts + calls.lengths - 1] = alight[calls.firsts] = False  # Feeds say these in either way.
    of_calls = pd.util.hash_array((4 * place[:, None].astype(np.int64) + np.arange(1, 5)).ravel())  # [stop x flags]
    of_turns = pd.util.hash_array(-np.arange(1, calls.lengths.max() + 1)) | np.uint64(1)
    hashes = of_calls[4 * calls.stop + (2 * board.view(np.int8) + alight.view(np.int8))]
    hashes *= of_turns[calls.turns]
    keys: Ints = np.add.reduceat(hashes, calls.firsts)
    return keys


def _without_copies(leaving: pd.DataFrame, earlier: pd.DataFrame, feed: Feed, notes: Notes) -> pd.DataFrame:
    """Two editions of one feed would double the service."""
    if not len(earlier):
        return leaving
    is_copy = pd.MultiIndex.from_frame(leaving[["key", "start"]]).isin(pd.MultiIndex.from_frame(earlier))
    if is_copy.any():
        report = notes.warn if is_copy.all() else notes.doubt
        report(
            f"{feed.files.name}: has {counted(int(is_copy.sum()), 'trip')} that another feed has too, and each runs "
            "once. If they are two editions of one feed, leave one out with [files] ignore."
        )
    return leaving[~is_copy]


def _patterns_of_feed(feed: Feed, calls: Calls, keys: Ints, runs: Ints) -> Patterns:
    """Each trip of `calls` has a key, and `runs` so many times. Stops and routes are the feed's own."""
    trips = feed.trips.iloc[calls.trip[calls.firsts]].reset_index(drop=True)
    pattern = trips.assign(key=keys).groupby(["route", "direction_id", "key"], sort=False).ngroup().to_numpy()
    first = np.unique(pattern, return_index=True)[1]
    lines = trips.iloc[first][["route", "direction_id", "headsign"]].reset_index(drop=True)
    lines["trips"] = np.bincount(pattern, runs).astype(np.int64)
    names = zip(feed.routes["id"].to_numpy()[lines["route"]], lines["direction_id"], strict=True)
    lines["direction_name"] = pd.Series([feed.direction_names.get(key, "") for key in names], dtype=object)

    # A dwell belongs to the segment that ends there. At a trip's last stop there is none.
    lasts = calls.firsts + calls.lengths - 1
    leaves = calls.departure.copy()
    leaves[lasts] = calls.arrival[lasts]
    lengths = calls.lengths[first]
    starts = np.cumsum(lengths) - lengths
    weights = leaves * np.repeat(runs.astype(float), calls.lengths) if (runs != 1).any() else leaves
    sums = np.bincount(np.repeat(starts[pattern], calls.lengths) + calls.turns, weights, lengths.sum())

    line = np.repeat(np.arange(len(lines)), lengths - 1)
    at = np.arange(len(line)) + line  # of each segment's tail, among the calls of the patterns
    call = calls.firsts[first][line] + at - starts[line]
    segments = pd.DataFrame(
        {
            "line_index": line,
            "tail": calls.stop[call],
            "head": calls.stop[call + 1],
            "minutes": (sums[at + 1] - sums[at]) / np.maximum(lines["trips"].to_numpy(), 1)[line] / MINUTE,
            "board": calls.board[call],
            "alight": calls.alight[call + 1],
        }
    )
    return Patterns(lines, segments).only(lines["trips"].to_numpy() > 0)
