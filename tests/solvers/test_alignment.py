"""The alignment of stops with calls, against trying every one."""

from itertools import pairwise, product

import numpy as np
import pytest

from solvers.alignment import NO_CALL, align

SHARING = 2.0


def _total(taken, gains, ranks):
    pairs = [(stop, call) for stop, call in enumerate(taken) if call != NO_CALL]
    steps = list(pairwise(pairs))
    if any(gains[pair] == 0 for pair in pairs) or any(b[1] < a[1] or ranks[a[0]] == ranks[b[0]] for a, b in steps):
        return -np.inf
    return sum(gains[pair] for pair in pairs) - SHARING * sum(a[1] == b[1] for a, b in steps)


def test_no_alignment_is_better():
    rng = np.random.default_rng(1)
    for _ in range(20):
        gains = rng.uniform(0, 6, (5, 3)) * (rng.random((5, 3)) < 0.6)
        ranks = np.sort(rng.integers(0, 6, 5)).astype(float)
        taken = np.empty(5, np.int64)
        align(gains, ranks, SHARING, taken)
        best = max(_total(other, gains, ranks) for other in product(range(NO_CALL, 3), repeat=5))
        assert _total(taken, gains, ranks) == pytest.approx(best)
