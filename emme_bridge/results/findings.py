"""What a run found, in a planner's words."""

import numpy as np

from emme_bridge.pipeline.run import Run
from emme_bridge.results.fit import Fit
from formats.errors import listed
from solvers.adjustment.auto.causes import Cause

_CAUSES = {
    Cause.DISTRICTS: "from one part of the city to another",
    Cause.ZONES: "from zone to zone",
    Cause.TRIP_LENGTH: "with trip length",
    Cause.CLASSES: "between demand classes",
    Cause.SAMPLING_NOISE: "by evening out lumpy cells",
    Cause.CELLS: "in single cells",
}


def moved(ratio: float) -> str:
    if abs(ratio - 1) < 0.0005:
        return "did not change"
    return (
        f"{'rose' if ratio > 1 else 'fell'} {abs(ratio - 1):.{0 if abs(ratio - 1) >= 0.095 and ratio > 0.01 else 1}%}"
    )


def findings_of(run: Run, fit: Fit, lengths: dict[str, float]) -> list[str]:
    demand, posterior = run.scenario.demand, run.estimate.posterior
    found = [
        (
            f"Demand {moved(run.trips.sum() / demand.seed.sum())} overall, "
            f"from {demand.seed.sum():,.0f} to {run.trips.sum():,.0f} trips."
        )
    ]
    if len(demand.classes) > 1:
        spans = {c.name: demand.span(k) for k, c in enumerate(demand.classes)}
        found.append(
            "By class: "
            f"{listed(f'{name} {moved(run.trips[s].sum() / demand.seed[s].sum())}' for name, s in spans.items())}."
        )
    if posterior:
        sizes = {cause: size for cause, size in posterior.change_sizes().items() if cause in _CAUSES}
        parts = [
            f"{size:.0%} {_CAUSES[cause]}" for cause, size in sorted(sizes.items(), key=lambda s: -s[1]) if size >= 0.01
        ]
        found.append(
            f"Beyond that, trips typically changed by {listed(parts)}."
            if parts
            else "Beyond that, the counts show no pattern of change."
        )
        free = fit.table["count"][fit.used & run.counts.table["standard_error"].isna()]
        if len(free) >= 10:
            typical = max(float(np.sqrt(np.mean(free**2))), 1.0)
            error = posterior.relative_count_error(typical)
            found.append(
                f"Counts appear good to {error:.{0 if error >= 0.02 else 1}%}."
                if error
                else "The counts show no sign of error, so they are met closely."
            )
        elif len(free):
            found.append("There are too few counts to judge their error.")
    problem, trips = run.posed.problem, run.estimate.solution.demand
    limited = run.estimate.moving & ((trips >= problem.upper) | ((trips <= problem.lower) & (problem.lower > 0)))
    if limited.any():
        found.append(f"The limits hold back {limited.sum():,} of {run.estimate.moving.sum():,} cells.")
    if lengths and lengths["mean_before"] > 0:
        found.append(f"The mean trip cost {moved(lengths['mean_after'] / lengths['mean_before'])}.")
    rest = "The others follow the overall pattern." if posterior else "The counts say nothing of the others."
    found.append(
        f"The counts see {fit.seen_share:.0%} of the seed's trips. {rest if fit.seen_share < 0.995 else ''}".strip()
    )
    return found
