"""What a run found, and what its figures cannot tell, in a planner's words."""

import numpy as np

from emme_bridge.pipeline.host_agreement import weights_as_settings
from emme_bridge.pipeline.riders.study import MIN_ROUTED_COUNTS
from emme_bridge.pipeline.run import Run
from emme_bridge.results.change.model import Change
from emme_bridge.results.evidence.model import Evidence
from emme_bridge.results.fit.model import Fit
from emme_bridge.results.fit.route_gaps import LearntWeights, RouteGaps
from emme_bridge.results.verdict.held import Held
from emme_bridge.results.verdict.no_seed import pattern_findings, pattern_notices
from emme_bridge.scenario.counts.model import is_used
from formats.errors import counted, listed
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


def findings_of(
    run: Run, fit: Fit, change: Change, evidence: Evidence, gaps: RouteGaps, held: Held | None
) -> list[str]:
    demand, posterior = run.scenario.demand, run.estimate.posterior
    if run.scenario.pattern:
        seen = f"The counts see {evidence.seen_share:.0%} of the trips."
        if evidence.seen_share < _NEARLY_ALL:
            seen += " The others rest on the pattern alone."
        return [*pattern_findings(run.scenario.pattern, change), *_of_the_fit(run, gaps), seen]

    findings = [overall_change(change)]
    if len(demand.classes) > 1:
        by_class = []
        for k, each in enumerate(demand.classes):
            cells = demand.span(k)
            by_class.append(f"{each.name} {_moved(run.trips[cells].sum() / demand.seed[cells].sum())}")
        findings.append(f"By class: {listed(by_class)}.")

    if held:
        findings.append(held.sentence)
    elif run.scenario.settings.adjustment.within_guidance:
        if all(test.is_kept() for test in run.start.guidance.tests.of(run.trips)):
            findings.append("The adjustment passes every test of change, so nothing was given up.")
        else:
            findings.append("The limits on cells leave no way to keep to the guidance, so nothing was held back.")
    if posterior and not held:
        findings.append(_pattern_of_change(posterior))
        if posterior.seed_holds:
            findings.append(
                "Once the error of the routes is allowed for, the counts show nothing wrong with the seed, "
                "so it was changed only a little."
            )
        if posterior.evened:
            findings.append(_evening_out(posterior.evened, run.scenario.settings.adjustment.seed_kind))
    findings += _of_the_fit(run, gaps)
    if gaps.are_notable and fit.after.count_rmse > fit.before.count_rmse:
        findings.append("The count RMSE rose, since what is put down to riders' other routes is left unfitted.")

    lengths = change.trip_length
    if lengths and lengths.mean_before > 0:
        findings.append(f"The mean trip cost {_moved(lengths.mean_after / lengths.mean_before)}.")

    seen = f"The counts see {evidence.seen_share:.0%} of the seed's trips."
    if evidence.seen_share < _NEARLY_ALL:
        seen += " The others follow the overall pattern." if posterior else " The counts say nothing of the others."
    return [*findings, seen]


def _of_the_fit(run: Run, gaps: RouteGaps) -> list[str]:
    """What was found of the counts, the routes and the limits."""
    findings = []
    if posterior := run.estimate.posterior:
        if sentence := _count_error(run, posterior):
            findings.append(sentence)
        if gaps.allowed and not gaps.weights and not posterior.has_route_error:
            findings.append("The counts show no sign that riders take other routes than the model's.")
        if gaps.weights:
            findings.append(_learnt_weights(run, gaps.weights))

    problem, moving, trips = run.problem, run.estimate.moving, run.estimate.solution.demand
    at_limit = (trips >= problem.upper) | ((trips <= problem.lower) & (problem.lower > 0))
    if held_back := (moving & at_limit).sum():
        findings.append(f"The limits hold back {held_back:,} of {moving.sum():,} cells.")
    return findings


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


def _evening_out(share: float, seed_kind: str) -> str:
    moved = f"was first moved {share:.0%} of the way to a gravity model, so that its lumps do not grow."
    if seed_kind == "survey":
        return f"The seed is a survey, and {moved}"
    return f"The seed looks like a survey, and {moved} If its detail is real, use --seed-kind detailed."


def weights_in_words(run: Run, learnt: LearntWeights) -> str:
    classes = run.scenario.demand.classes
    return weights_as_settings({each.name: own for each, own in zip(classes, learnt.by_class, strict=True)})


def _learnt_weights(run: Run, learnt: LearntWeights) -> str:
    found = f"The counts are explained better by other weights: {weights_in_words(run, learnt)}."
    if learnt.adopted:
        return f"{found} Since none were set, the loads here are under those; use them in EMME too."
    return (
        f"{found} The adjustment allowed for those, but the loads here are under yours. "
        "Under the better weights, this matrix "
        f"has a count RMSE of {learnt.fit.count_rmse:,.1f}, and {learnt.fit.geh_under_5:.0%} of counts under GEH 5."
    )


def _count_error(run: Run, posterior: Posterior) -> str | None:
    """Of the most common family of the counts that state no error of their own; None if there are none."""
    counts = run.scenario.counts.table
    is_unstated = (is_used(counts) & counts["standard_error"].isna()).to_numpy()
    if not is_unstated.any():
        return None
    families = run.problem.families[: len(counts)]
    family = int(np.bincount(families[is_unstated]).argmax())
    unstated = counts["count"].to_numpy()[is_unstated & (families == family)]
    if len(unstated) < _MIN_COUNTS:
        return "There are too few counts to judge their error."
    typical_count = max(float(np.sqrt(np.mean(unstated**2))), 1.0)
    error = posterior.relative_count_error(typical_count, family)
    if error and not run.scenario.has_seed:
        return f"The counts' own error cannot be told from that of the pattern, and was taken as {error:.1%}."
    if posterior.has_route_error:
        return f"The counts' own error is hard to tell from that of the routes, and was taken as {error:.1%}."
    if not error:
        return "The counts show no sign of error, so they are met closely."
    if error < _SMALL_ERROR:
        return f"Counts appear good to {error:.1%}."
    return f"Counts appear good to {error:.0%}."


def notices_of(run: Run, evidence: Evidence) -> list[str]:
    notices = pattern_notices(run.scenario.pattern) if run.scenario.pattern else []
    network = run.scenario.network
    if timetable := network.timetable:
        notices.append(
            f"The network is the feed's service on {timetable.day}, {timetable.period_in_words}: "
            f"{counted(int(network.lines['trips'].sum()), 'vehicle trip')} on {counted(len(network.lines), 'line')}. "
            "Riders are assigned by headways, and not by the timetable."
        )
    elif not run.agreement and network.form != "proportions":
        notices.append(
            "The fit is in our assignment, which may route trips unlike yours. "
            "To fit in yours, pass its loads with --volumes."
        )
    if run.riders and not run.start.router.networks:
        notices.append(
            "A proportions table has no network to assign on, so no weights are learnt, and its route error is judged "
            "only from how the counts err along lines and cell by cell. A network would give a better matrix."
        )
    if run.estimate.posterior and not run.riders and not run.scenario.settings.adjustment.trust_routes:
        notices.append(
            f"The routes are taken as right, since fewer than {MIN_ROUTED_COUNTS} counts could tell their error. "
            "Entries, exits and counts that are insisted on cannot."
        )
    if run.last.is_held and run.estimate.posterior:
        notices.append("The 90% ranges are wider by what the guidance held back.")
    if evidence.approximate:
        notices.append("With so many counts, the variances come from a sample, and intervals are approximate.")
    if not evidence.conflicts_fully_searched:
        notices.append("With so many counts, conflicts were sought only between counts that see the same trips.")
    return notices
