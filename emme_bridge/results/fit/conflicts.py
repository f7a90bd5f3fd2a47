"""Which conflicts matter. Two counts of the same riders always differ a little, and that is no fault."""

import numpy as np

from emme_bridge.pipeline.run import Run
from emme_bridge.results.fit.flags import CountFlag, Diagnosis, flagged
from emme_bridge.results.fit.route_gaps import RouteGaps
from emme_bridge.support.measures import largest_by_chance
from formats.arrays import Flags, Floats
from solvers.adjustment.diagnosis import NO_REPEAT
from solvers.adjustment.methods import Estimate

_MAX_ERROR = 0.1  # of a count, besides its root. A larger error that is learnt may only be the conflict itself.


def serious_conflicts(run: Run, diagnosis: Diagnosis, gaps: RouteGaps, opinion: Estimate | None) -> Flags:
    """[count]: whether it conflicts by more than its own error, and that of its routes."""
    counts = slice(len(run.scenario.counts))
    conflicting = flagged(diagnosis.flags[counts], CountFlag.CONFLICTING)
    errors = largest_by_chance(int(conflicting.sum())) * _own_errors(run, opinion)[counts]
    serious = conflicting & (diagnosis.least_misses[counts] > errors)
    if gaps.by_count.any():  # Counts are expected to conflict where riders take other routes.
        serious &= ~gaps.by_chance
    first = diagnosis.repeat_of[counts]
    with_their_repeats: Flags = serious | (conflicting & (first != NO_REPEAT) & np.isin(first, first[serious]))
    return with_their_repeats


def _own_errors(run: Run, opinion: Estimate | None) -> Floats:
    """[row of the problem]: as stated, or else as `auto` learnt it. 0 where neither is known."""
    problem = run.problem
    learnt = np.zeros(len(problem.counts))
    if opinion and opinion.posterior:
        for family in np.unique(problem.families):
            own = problem.families == family
            learnt[own] = opinion.posterior.count_variance(problem.counts[own], family)
        learnt = np.minimum(learnt, (_MAX_ERROR * problem.counts) ** 2 + problem.counts + 1)
    return np.where(problem.error_is_stated, problem.errors, np.sqrt(learnt))
