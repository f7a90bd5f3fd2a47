"""Match a run of stops along the itineraries. That tells its direction too."""

from dataclasses import dataclass

import numpy as np

from emme_bridge.scenario.matching.gains import SHARING, Gains, pairs_of
from emme_bridge.scenario.matching.itineraries import BOTH_WAYS, RouteCalls
from emme_bridge.scenario.matching.stop_table import Run
from formats.arrays import Flags, Floats, Ints
from solvers.alignment import NO_CALL, align

# A run that goes out and back fits a line as well backwards as forwards. One that goes the other way fits far worse.
_MIN_FORWARD_SHARE = 0.6
_MIN_OWN_STOPS = 2  # A way is taken if it has so many stops that the other has not.
_ONE_WAY_SHARE = 0.8  # of a run's calls, where it goes one way. It may overlap the turn of a line.


@dataclass(frozen=True)
class Alignment:
    taken: Flags  # [row of the run, call]; only on the lines that it runs along
    way: int | None  # None if it runs along none
    is_against: bool  # It runs the other way along some line.


def align_run(run: Run, gain: Floats, calls: RouteCalls) -> Alignment:
    """`gain` is [row of the run, call]."""
    taken = np.zeros(gain.shape, bool)
    forwards, backwards = np.empty((2, len(gain)), np.int64)
    is_against = False
    for span in calls.spans.values():
        score = align(gain[:, span].copy(), run.ranks, SHARING, forwards)
        reversed_score = align(gain[:, span][:, ::-1].copy(), run.ranks, SHARING, backwards)
        own = np.flatnonzero(forwards != NO_CALL)
        if score < _MIN_FORWARD_SHARE * reversed_score:
            is_against = True
        elif len(own) and forwards[own[0]] != forwards[own[-1]]:
            taken[own, span.start + forwards[own]] = True

    rows, columns = pairs_of(taken)
    if len(calls.spans) > 1 and len(set(calls.way[columns].tolist()) - {BOTH_WAYS}) > 1:
        _drop_chance_ways(taken, calls)
        rows, columns = pairs_of(taken)
    if not len(rows):
        return Alignment(taken, None, is_against)
    ways = calls.way[columns]
    balance = ways.sum() / max(np.count_nonzero(ways), 1)
    return Alignment(taken, int(np.sign(balance)) if abs(balance) >= 2 * _ONE_WAY_SHARE - 1 else BOTH_WAYS, is_against)


def _drop_chance_ways(taken: Flags, calls: RouteCalls) -> None:
    """A few stops close together fit a line that runs the other way, too."""
    rows = {way: taken[:, calls.way == way].any(axis=1) for way in (1, -1)}
    for leg in calls.legs:
        is_whole_line = leg.calls == calls.spans[leg.line]
        if is_whole_line and (rows[leg.way] & ~rows[-leg.way]).sum() < _MIN_OWN_STOPS:
            taken[:, leg.calls] = False


def close_loops(chosen: Flags, rows: Ints, calls: RouteCalls) -> None:
    """A table may list the terminus of a loop once. Its riders get on at the first call, and off at the last."""
    for line, span in calls.spans.items():
        if not calls.is_closed(line):
            continue
        first, last = span.start, span.stop - 1
        reached = span.start + np.flatnonzero(chosen[rows, span].any(axis=0))
        goes_round = len(reached) > 2 and reached[0] <= first + 1 and reached[-1] >= last - 1
        if goes_round and chosen[:, first].any() != chosen[:, last].any():
            chosen[:, first] = chosen[:, last] = chosen[:, first] | chosen[:, last]


def fill_gaps(chosen: Flags, blank: Flags, spans: list[slice], gains: Gains) -> Flags:
    """The calls of stops of which nothing is known, where just as many calls lie between their neighbours'.

    `chosen` and the result are [row of a run, call]. The ends of a span stand in for the neighbours of a run's ends.
    """
    filled = np.zeros_like(chosen)
    edges = np.flatnonzero(np.diff(blank, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        gaps = []
        for span in spans:
            before = np.flatnonzero(chosen[start - 1, span]) if start else [-1]
            after = np.flatnonzero(chosen[stop, span]) if stop < len(blank) else [span.stop - span.start]
            if len(before) and len(after) and before[0] + 1 < after[-1]:
                gaps.append(span.start + np.arange(before[0] + 1, after[-1]))
        choices = {tuple(gains.calls.node[gap].tolist()) for gap in gaps}
        if len(choices) == 1 and len(gaps[0]) == stop - start:
            for gap in gaps:
                filled[np.arange(start, stop), gap] = True
    return filled
