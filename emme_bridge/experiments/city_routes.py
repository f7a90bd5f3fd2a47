"""The transit routes of a synthetic city, on a square grid of junctions: metros through the centre, and buses."""

from dataclasses import dataclass

import numpy as np

from formats.arrays import Flags, Ints


@dataclass(frozen=True)
class TransitMode:
    letter: str
    link_modes: str  # of the links that it runs on: a bus's street can be walked too
    line_prefix: str
    headways: tuple[int, ...]  # minutes; each route draws one
    min_speed: float  # km/h; each route draws one between the two
    max_speed: float


METRO = TransitMode("r", link_modes="r", line_prefix="M", headways=(3, 4, 5), min_speed=32, max_speed=40)
BUS = TransitMode(
    "b", link_modes="bp", line_prefix="B", headways=(5, 6, 8, 10, 12, 15, 20, 30), min_speed=15, max_speed=22
)

_PART_OF_WEDGE = (0.2, 0.8)  # Each metro keeps to the middle of its own wedge, and so apart from the next.
_SIDE_OVER_SCATTER = 20  # Metros pass near the centre, not through it, so that not all cross at one junction.
_ROUTES_PER_METRO = 25
_METRO_REACH = 0.45  # from the centre each way, as a share of the city's width
_MAX_STATION_GAP = 3.0  # junctions
_BUS_LENGTH_RANGE = (0.6, 1.4)  # as shares of the mean length
_LAST_BUSES = 3  # These take the mean length, so that the city comes out with the segments asked for.
_CANDIDATE_ENDS = 60  # pairs drawn for a bus, of which it takes the one that best gives its length
_MIN_BUS_SEGMENTS = 2
_TOO_SHORT_PENALTY = 1e9  # more than any other candidate can miss by
_RUN_SHARES = (0.5, 0.3, 0.2)  # A bus covers each axis in three straight runs, of about these shares.


@dataclass(frozen=True)
class Route:
    """It is run as two lines, one each way."""

    mode: TransitMode
    junctions: Ints  # in the order served; junction (row, column) has the number row * side + column


def draw_routes(rng: np.random.Generator, *, side: int, lines: int, segments: int) -> list[Route]:
    """Routes for about so many lines and segments, on a grid of `side` x `side` junctions."""
    route_count = (lines + 1) // 2
    metro_count = max(1, route_count // _ROUTES_PER_METRO)
    metros = [_metro_stops(rng, side=side, number=k, metro_count=metro_count) for k in range(metro_count)]
    stations = np.vstack(metros)

    buses = []
    segments_left = segments // 2 - sum(len(stops) - 1 for stops in metros)
    for k in range(metro_count, route_count):
        routes_left = route_count - k
        length = segments_left / routes_left
        if routes_left > _LAST_BUSES:
            length *= rng.uniform(*_BUS_LENGTH_RANGE)
        is_feeder = k % 2 == 1
        stops = _bus_stops(rng, side=side, length=length, starts=stations if is_feeder else None)
        buses.append(stops)
        segments_left -= len(stops) - 1

    routes = [Route(METRO, _junction_numbers(stops, side)) for stops in metros]
    routes += [Route(BUS, _junction_numbers(stops, side)) for stops in buses]
    return routes


def _junction_numbers(stops: Ints, side: int) -> Ints:
    rows: Ints = stops[:, 0]
    columns: Ints = stops[:, 1]
    return rows * side + columns


def _metro_stops(rng: np.random.Generator, *, side: int, number: int, metro_count: int) -> Ints:
    """Row and column of each station on a straight line past the centre. The metros fan out evenly."""
    angle = np.pi * (number + rng.uniform(*_PART_OF_WEDGE)) / metro_count
    gap = min(_MAX_STATION_GAP, side / 4)
    distances = np.arange(-_METRO_REACH * side, _METRO_REACH * side, gap)
    offsets = np.outer(distances, [np.cos(angle), np.sin(angle)])
    middle = (side - 1) / 2 + rng.normal(0, side / _SIDE_OVER_SCATTER, 2)
    stops: Ints = np.rint(middle + offsets).clip(0, side - 1).astype(int)
    differs_from_last: Flags = np.r_[True, np.diff(stops, axis=0).any(axis=1)]
    return stops[differs_from_last]


def _bus_stops(rng: np.random.Generator, *, side: int, length: float, starts: Ints | None) -> Ints:
    """Row and column of each stop of a bus with about `length` segments. It starts at one of `starts`, or anywhere."""
    ends = rng.integers(0, side, (_CANDIDATE_ENDS, 2, 2))  # [candidate, first or last stop, row or column]
    firsts: Ints = ends[:, 0]
    lasts = ends[:, 1]
    if starts is not None:
        firsts = starts[rng.integers(len(starts), size=_CANDIDATE_ENDS)]
    lengths = np.abs(firsts - lasts).sum(axis=1)
    miss = np.abs(lengths - length)
    miss[lengths < _MIN_BUS_SEGMENTS] += _TOO_SHORT_PENALTY
    best = np.argmin(miss)
    return _staircase(firsts[best], lasts[best], rng)


def _staircase(start: Ints, end: Ints, rng: np.random.Generator) -> Ints:
    """Row and column of each junction from start to end, in straight runs along one axis and the other by turns."""
    runs_by_axis = []
    for axis in (0, 1):
        distance = end[axis] - start[axis]
        step = np.zeros(2, int)
        step[axis] = np.sign(distance)
        run_lengths = rng.multinomial(abs(distance), _RUN_SHARES)
        runs_by_axis.append([np.tile(step, (run_length, 1)) for run_length in run_lengths])
    if rng.choice([False, True]):
        runs_by_axis.reverse()
    steps = np.vstack([run for pair in zip(*runs_by_axis, strict=True) for run in pair])
    return np.vstack([start, start + np.cumsum(steps, axis=0)])
