"""Align a route's stops, in order, with the calls of a line.

Each stop takes one call or none, and no stop takes an earlier call than a stop before it. The alignment has the
greatest sum of gains, less `sharing` for each stop that takes the same call as the one before.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.compiled import kernel

NO_CALL = -1


@kernel
def align(gains: Floats, ranks: Floats, sharing: float, taken: Ints) -> float:
    """Fills `taken`, by stop. Returns the sum over the calls of the best gain that each got.

    `gains` is [stop, call], and 0 where a stop cannot be at a call. Stops of equal rank are neighbours, and only one
    of them takes a call.
    """
    stops, calls = gains.shape
    # For the best alignment so far that ends at each call: its sum, and its last pair as stop * calls + call.
    total = np.zeros(calls)
    last = np.zeros(calls, np.int64)
    # The same for the best one that a stop of the present rank could add each call to.
    base = np.zeros(calls)
    base_last = np.zeros(calls, np.int64)
    before = np.empty(stops * calls, np.int64)  # by pair, the one before it

    for stop in range(stops):
        taken[stop] = NO_CALL
        if stop == 0 or ranks[stop] != ranks[stop - 1]:
            best, best_last = 0.0, NO_CALL
            for call in range(calls):
                base[call], base_last[call] = best, best_last
                if total[call] - sharing > best:
                    base[call], base_last[call] = total[call] - sharing, last[call]
                if total[call] > best:
                    best, best_last = total[call], last[call]
        for call in range(calls):
            if gains[stop, call] > 0 and base[call] + gains[stop, call] > total[call]:
                total[call] = base[call] + gains[stop, call]
                last[call] = stop * calls + call
                before[last[call]] = base_last[call]

    best, pair = 0.0, NO_CALL
    for call in range(calls):
        if total[call] > best:
            best, pair = total[call], last[call]
    got = np.zeros(calls)
    while pair != NO_CALL:
        stop, call = pair // calls, pair % calls
        taken[stop] = call
        if gains[stop, call] > got[call]:
            got[call] = gains[stop, call]
        pair = before[pair]
    score = 0.0
    for call in range(calls):
        score += got[call]
    return score
