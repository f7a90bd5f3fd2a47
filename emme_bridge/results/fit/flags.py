"""What is doubtful about each count and control."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from emme_bridge.pipeline.run import Run
from formats.arrays import Flags, Floats, Ints
from solvers.adjustment import diagnosis


class CountFlag(Enum):
    """In the order, and with the words, of the column `flags`."""

    NOT_USED = "not used"
    OUT_OF_REACH = "out of reach"
    WILD = "wild"
    CONFLICTING = "conflicting"


@dataclass(frozen=True)
class RowFlags:
    """Of one count or control."""

    flags: frozenset[CountFlag] = frozenset()
    repeats: str | None = None  # the label of an earlier row that sees just the same trips

    @property
    def text(self) -> str:
        words = [flag.value for flag in CountFlag if flag in self.flags]
        if self.repeats is not None:
            words.append(f"repeats {self.repeats}")
        return "; ".join(words)


class Diagnosis(NamedTuple):
    flags: list[RowFlags]  # by row of the problem: the counts, and then the controls
    repeat_of: Ints  # [row of the problem]: as `diagnosis.repeats` gives it
    least_misses: Floats  # [row of the problem]: by how much the best possible fit misses it
    conflicts_fully_searched: bool  # If not, only rows that see the same trips were compared.


def diagnose(run: Run) -> Diagnosis:
    estimate, labels = run.estimate, run.last.labelled.labels
    repeat_of = diagnosis.repeats(run.problem.shares, live=(run.problem.seed > 0) | estimate.moving)
    conflicts = diagnosis.conflicts(run.problem, run.scenario.settings.adjustment.complete, repeat_of)
    used = run.problem.weights > 0
    marked = {
        CountFlag.NOT_USED: ~used,
        CountFlag.OUT_OF_REACH: used & ~estimate.in_reach,
        CountFlag.WILD: _wild(run),
        CountFlag.CONFLICTING: conflicts.conflicting,
    }
    rows = []
    for row, first in enumerate(repeat_of.tolist()):
        flags = frozenset(flag for flag, mask in marked.items() if mask[row])
        rows.append(RowFlags(flags, repeats=None if first in (diagnosis.NO_REPEAT, row) else labels[first]))
    return Diagnosis(rows, repeat_of, conflicts.misses, conflicts.search_was_full)


def _wild(run: Run) -> Flags:
    """By row of the problem. Of counts that were fitted as a sum, only the one that is furthest off."""
    estimate = run.estimate
    wild = np.zeros(len(estimate.in_reach), bool)
    if estimate.posterior:
        misfit = np.abs(run.problem.counts - run.problem.loads(estimate.solution.demand))
        for solved in np.flatnonzero(estimate.posterior.wild):
            wild[np.argmax(np.where(estimate.solved_row == solved, misfit, -1))] = True
    return wild & estimate.in_reach


def flagged(rows: Sequence[RowFlags], flag: CountFlag) -> Flags:
    return np.array([flag in row.flags for row in rows], bool)
