"""The mendings that have been assigned alone, and how much each gains against the misfit that is still unexplained."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from emme_bridge.pipeline.suspects.mendings import LinkMending, Mending
from emme_bridge.pipeline.suspects.misfit import Misfit, best_gain
from emme_bridge.pipeline.suspects.places import Places
from emme_bridge.pipeline.suspects.trials import Trials
from emme_bridge.pipeline.suspects.variants import element_of
from formats.arrays import Floats, Ints
from solvers.compiled import in_order

# A mending's size is known only roughly, so it is judged at the best multiple of its change from this one up to 1.
# The map gives a link's minutes less well than the ladder of factors gives a line's.
_LEAST_SCALE = 0.7
_LEAST_SCALE_OF_A_LINK = 0.3
_STRAY_COUNTS = 2
_HOPELESS_GAIN = 10.0


class Effect(NamedTuple):
    mending: Mending
    change: Floats  # [row]: D
    solved: Floats  # [row]: S^-1 D


class Tested:
    def __init__(self, trials: Trials, misfit: Misfit, places: Places) -> None:
        self.pulls = misfit.pulls  # S^-1 r
        self._trials = trials
        self._misfit = misfit
        self._places = places
        self._tried: set[Mending] = set()
        self._sharp: dict[Mending, Effect] = {}  # for riders who follow the model
        self._spread: dict[Mending, list[Effect]] = {}  # for those who spread over more routes, or half do
        self._solved_units: dict[int, Floats] = {}  # by row: that column of S^-1

    def test(self, mendings: Iterable[Mending]) -> None:
        """Where S has no factor, solving with it is slow, and is spared for those that clearly gain nothing."""
        untried = [each for each in dict.fromkeys(mendings) if each not in self._tried]
        new = dict(zip(untried, in_order(self._trials.alone, untried, self._trials.threads), strict=True))
        self._tried.update(new)
        kept = [each for each, change in new.items() if self._misfit.may_gain(change, self.pulls, _HOPELESS_GAIN)]
        self._sharp |= zip(kept, self._effects(kept, [new[each] for each in kept]), strict=True)

    def test_with_spread(self, mendings: Iterable[Mending]) -> None:
        """Where the work allows. A fault moves real riders more gently than the model's, who all switch at once."""
        new = [each for each in dict.fromkeys(mendings) if each not in self._spread and self._trials.can_shake]
        self.test(new)
        new = [each for each in new if each in self._sharp]
        for spread in self._effects(new, [self._trials.shaken(each) for each in new]):
            sharp = self._sharp[spread.mending]
            between = Effect(spread.mending, (sharp.change + spread.change) / 2, (sharp.solved + spread.solved) / 2)
            self._spread[spread.mending] = [spread, between]

    def _effects(self, mendings: list[Mending], changes: list[Floats]) -> list[Effect]:
        if not mendings:
            return []
        return list(map(Effect, mendings, changes, self._misfit.solved(np.column_stack(changes)).T))

    def gain(self, effect: Effect) -> float:
        return self._gain(effect, _LEAST_SCALE_OF_A_LINK if isinstance(effect.mending, LinkMending) else _LEAST_SCALE)

    def promise(self, effect: Effect) -> float:
        """The gain at any scale. A gentler mending, or more spread, may yet earn it."""
        return self._gain(effect, 0)

    def _gain(self, effect: Effect, least_scale: float) -> float:
        slope, size = effect.change @ self.pulls, effect.change @ effect.solved
        return float(best_gain(slope, size, least_scale, 1 / self._trials.coverage))

    def promises_without_strays(self, effects: list[Effect]) -> list[float]:
        """Each without the few counts that speak most for it, of those that the model leaves nearly empty.

        Some riders stray onto any route, which S hardly allows for where the model has none.
        """
        strays = np.flatnonzero(self._misfit.nearly_empty)
        left_out = [
            strays[np.argsort(-(effect.change * effect.solved)[strays], kind="stable")[:_STRAY_COUNTS]]
            for effect in effects
        ]
        if new := sorted({int(row) for rows in left_out for row in rows} - self._solved_units.keys()):
            self._solved_units |= zip(new, self._misfit.solved(self._units(new)).T, strict=True)
        return [self._promise_without(effect, rows) for effect, rows in zip(effects, left_out, strict=True)]

    def _promise_without(self, effect: Effect, rows: Ints) -> float:
        if not len(rows):
            return self.promise(effect)
        solved = np.column_stack([self._solved_units[row] for row in rows])
        taken = np.linalg.lstsq(solved[rows], effect.solved[rows], rcond=None)[0]
        change = effect.change - self._units(rows.tolist()) @ taken
        return self.promise(Effect(effect.mending, change, effect.solved - solved @ taken))

    def _units(self, rows: list[int]) -> Floats:
        """[row, each of these]."""
        return np.equal.outer(np.arange(len(self.pulls)), rows).astype(np.float64)

    def best(self, *, by_promise: bool = False) -> list[Effect]:
        """One of each element, the best first."""
        effects = [*self._sharp.values(), *(effect for both in self._spread.values() for effect in both)]
        best: dict[Hashable, Effect] = {}
        for effect in sorted(effects, key=self.promise if by_promise else self.gain, reverse=True):
            best.setdefault(element_of(effect.mending, self._places), effect)
        return list(best.values())

    def take_as_mended(self, effect: Effect) -> None:
        """What it explains of the misfit is no longer there for others to gain."""
        self.pulls = self.pulls - effect.solved * (effect.change @ self.pulls) / (effect.change @ effect.solved)
