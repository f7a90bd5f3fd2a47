"""Which method ran, and how it ended."""

from dataclasses import dataclass

from emme_bridge.pipeline.run import Run
from emme_bridge.results.fit.flags import CountFlag, flagged
from emme_bridge.results.fit.model import Fit
from emme_bridge.scenario.settings.model import Method
from solvers.adjustment.damm import default_rho
from solvers.adjustment.methods import DEFAULT_K


@dataclass(frozen=True)
class Convergence:
    """A figure is None where the method has none."""

    method: Method
    converged: bool
    reason: str
    iterations: int
    inner_iterations: float | None  # the mean for each outer one
    k: float | None
    rho: float | None
    objective: float | None
    duality_gap: float | None
    crowding_rounds: int


def convergence_of(run: Run, fit: Fit, serious_conflicts: int) -> Convergence:
    settings, solution = run.scenario.settings.adjustment, run.estimate.solution
    k = rho = None
    if settings.method != "auto":
        k = settings.k or DEFAULT_K[settings.method]
        if settings.method == "damm":
            rho = settings.rho or default_rho(k)

    reason = solution.reason
    conflicting = int(flagged(fit.flags, CountFlag.CONFLICTING).sum())
    if conflicting:
        reason += f" Not every count can be met: {conflicting:,} of them conflict"
        if serious_conflicts < conflicting:
            reason += f", {serious_conflicts:,} by more" if serious_conflicts else ", but by no more"
            routes_err = run.estimate.posterior and run.estimate.posterior.has_route_error
            reason += " than their own error and that of the routes" if routes_err else " than their own error"
        reason += "."
    return Convergence(
        method=settings.method,
        converged=bool(solution.converged),
        reason=reason,
        iterations=solution.iterations,
        inner_iterations=solution.inner_steps,
        k=k,
        rho=rho,
        objective=solution.objective,
        duality_gap=solution.gap,
        crowding_rounds=run.last.number,
    )
