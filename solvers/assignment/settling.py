"""Whether the loads of a congested assignment have settled.

A small gap does not make the loads firm, since moving riders between routes that cost nearly the same hardly changes
it. Their error falls only as the root of the gap. So the rounds also go on until the loads have settled.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats

FIRM_LOADS = 0.01  # Loads have settled when their play is at most this share of the largest.
_GAP_FALL = 10  # The play of the loads is how far they moved while the gap fell by this factor.
_LATEST_SHARE, _MIN_LATEST = 1 / 3, 6  # of the rounds
_ROUNDING = 1e-9  # A gap, or a move of the loads as a share of the largest, that is no more than this is none.


class Round(NamedTuple):
    gap: float
    volumes: Floats  # [segment]: of the mixture

    def distance_from(self, other: "Round") -> float:
        return float(np.abs(self.volumes - other.volumes).max())


def play_of(rounds: list[Round], *, gap_is_true: bool) -> float:
    """The most that a load has moved since the gap was last `_GAP_FALL` times as large.

    A gap that is only an estimate may never fall so far, so then only the latest rounds are looked at.
    """
    last = rounds[-1]
    if last.gap <= _ROUNDING:
        return 0.0
    if len(rounds) == 1:  # Nothing shows yet how far riders will move.
        return float(last.volumes.max())
    if last.distance_from(rounds[-2]) <= _ROUNDING * last.volumes.max():
        return 0.0  # The best strategies gained no riders: the mixture is as good as its weights can be found.
    if not gap_is_true:
        rounds = rounds[-max(_MIN_LATEST, 1 + int(_LATEST_SHARE * len(rounds))) :]
    play = 0.0
    for earlier in reversed(rounds[:-1]):
        play = max(play, last.distance_from(earlier))
        if earlier.gap >= _GAP_FALL * last.gap:
            break
    return play
