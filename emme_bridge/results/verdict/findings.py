"""What a run found, and what its figures cannot tell, in a planner's words."""

import numpy as np
import pandas as pd

from emme_bridge.pipeline.run import Run
from emme_bridge.results.change.model import Change
from emme_bridge.results.evidence.model import Evidence
from emme_bridge.scenario.counts.model import is_used
from formats.errors import listed
from solvers.adjustment.auto.causes import Cause
from solvers.adjustment.auto.posterior import Posterior

_CAUSES = {
    Cause.DISTRICTS: "from one part of the city to another",
    Cause.ZONES: "from zone to zone",
    Cause.TRIP_LENGTH: "with trip length",
    Cause.CLASSES: "between demand classes",
    Cause.SAMPLING_NOISE: "by evening out lumpy cells",
    Cause.CELLS: "in single cells",
}
_MIN_COUNTS = 10  # from which their error is judged
# Shares at which the words change, so that no rounded figure misleads.
_NO_CHANGE = 0.0005  # would be shown as 0.0%
_TWO_DIGITS = 0.095  # From here a whole percentage has two digits.
_NEARLY_NOTHING = 0.01
_NEARLY_ALL = 0.995  # would be shown as 100%
_SMALL_ERROR = 0.02


def overall_change(change: Change) -> str:
    before, after = change.before.trips, change.after.trips
    return f"Demand {_moved(after / before)} overall, from {before:,.0f} to {after:,.0f} trips."


def findings_of(run: Run, change: Change, evidence: Evidence) -> list[str]:
    demand, posterior = run.scenario.demand, run.estimate.posterior
    findings = [overall_change(change)]
    if len(demand.classes) > 1:
        by_class = []
        for k, each in enumerate(demand.classes):
            cells = demand.span(k)
            by_class.append(f"{each.name} {_moved(run.trips[cells].sum() / demand.seed[cells].sum())}")
        findings.append(f"By class: {listed(by_class)}.")

    if posterior:
        findings.append(_pattern_of_change(posterior))
        if sentence := _count_error(posterior, run.scenario.counts.table):
            findings.append(sentence)

    problem, moving, trips = run.problem, run.estimate.moving, run.estimate.solution.demand
    at_limit = (trips >= problem.upper) | ((trips <= problem.lower) & (problem.lower > 0))
    if held_back := (moving & at_limit).sum():
        findings.append(f"The limits hold back {held_back:,} of {moving.sum():,} cells.")

    lengths = change.trip_length
    if lengths and lengths.mean_before > 0:
        findings.append(f"The mean trip cost {_moved(lengths.mean_after / lengths.mean_before)}.")

    seen = f"The counts see {evidence.seen_share:.0%} of the seed's trips."
    if evidence.seen_share < _NEARLY_ALL:
        seen += " The others follow the overall pattern." if posterior else " The counts say nothing of the others."
    return [*findings, seen]


def _moved(ratio: float) -> str:
    size = abs(ratio - 1)
    if size < _NO_CHANGE:
        return "did not change"
    verb = "rose" if ratio > 1 else "fell"
    if size >= _TWO_DIGITS and ratio > _NEARLY_NOTHING:
        return f"{verb} {size:.0%}"
    return f"{verb} {size:.1%}"


def _pattern_of_change(posterior: Posterior) -> str:
    sizes = posterior.change_sizes()
    parts = []
    for cause in sorted(sizes, key=lambda cause: -sizes[cause]):
        if cause in _CAUSES and sizes[cause] >= _NEARLY_NOTHING:
            parts.append(f"{sizes[cause]:.0%} {_CAUSES[cause]}")
    if not parts:
        return "Beyond that, the counts show no pattern of change."
    return f"Beyond that, trips typically changed by {listed(parts)}."


def _count_error(posterior: Posterior, counts: pd.DataFrame) -> str | None:
    """Of the counts that state no error of their own; None if there are none."""
    unstated = counts["count"][is_used(counts) & counts["standard_error"].isna()].to_numpy()
    if not len(unstated):
        return None
    if len(unstated) < _MIN_COUNTS:
        return "There are too few counts to judge their error."
    typical_count = max(float(np.sqrt(np.mean(unstated**2))), 1.0)
    error = posterior.relative_count_error(typical_count)
    if not error:
        return "The counts show no sign of error, so they are met closely."
    if error < _SMALL_ERROR:
        return f"Counts appear good to {error:.1%}."
    return f"Counts appear good to {error:.0%}."


def notices_of(run: Run, evidence: Evidence) -> list[str]:
    notices = []
    if not run.agreement and run.scenario.network.form != "proportions":
        notices.append(
            "The fit is in our assignment, which may route trips unlike yours. "
            "To fit in yours, pass its loads with --volumes."
        )
    if evidence.approximate:
        notices.append(
            "With so many counts, the variances come from a sample, "
            "and left-out predictions and intervals are approximate."
        )
    if not evidence.conflicts_fully_searched:
        notices.append("With so many counts, conflicts were sought only between counts that see the same trips.")
    return notices
