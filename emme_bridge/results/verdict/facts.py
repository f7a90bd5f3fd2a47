"""Gather the facts of a run that its verdict rests on."""

import numpy as np
import pandas as pd

from emme_bridge.pipeline.run import Run
from emme_bridge.results.convergence import Convergence
from emme_bridge.results.evidence.model import Evidence
from emme_bridge.results.evidence.tradeoff import TradeOff
from emme_bridge.results.fit.route_gaps import RouteGaps
from emme_bridge.results.verdict.acceptance import tests_of_change, tests_of_fit
from emme_bridge.results.verdict.findings import weights_in_words
from emme_bridge.results.verdict.harm import harm_of, supports_change
from emme_bridge.results.verdict.model import Facts, unexplained
from emme_bridge.scenario.counts.model import is_used


def facts_of(
    run: Run,
    *,
    counts: pd.DataFrame,
    gaps: RouteGaps,
    evidence: Evidence,
    tradeoff: TradeOff,
    convergence: Convergence,
    routes: pd.DataFrame,
    suspects: pd.DataFrame,
    next_counts: pd.DataFrame,
) -> Facts:
    """`counts` is the fit table."""
    scenario = run.scenario
    fit_tests = tests_of_fit(counts, gaps, scenario.settings)
    change_tests = []
    if scenario.has_seed:
        change_tests = tests_of_change(run, tradeoff, is_supported=supports_change(evidence, gaps))
    fit_given_up = False
    if run.last.is_held:
        plain = run.problem.loads(run.estimate.solution.demand)[: len(counts)]
        plain_tests = tests_of_fit(counts.assign(after=plain), gaps, scenario.settings)
        fit_given_up = len(unexplained(fit_tests)) > len(unexplained(plain_tests))
    at_limit = np.isclose(run.trips, run.problem.lower) | np.isclose(run.trips, run.problem.upper)
    return Facts(
        has_seed=scenario.has_seed,
        is_feed=scenario.network.timetable is not None,
        convergence=convergence,
        doubts=scenario.notes.doubts,
        fit_tests=fit_tests,
        change_tests=change_tests,
        evidence=evidence,
        harm=harm_of(evidence, gaps),
        gaps=gaps,
        routes_trusted_by_choice=scenario.settings.adjustment.trust_routes,
        weights=weights_in_words(run, gaps.weights) if gaps.weights else "",
        limits_bind=bool(scenario.limits.given and at_limit[run.trips > 0].any()),
        keeps_to_guidance=scenario.settings.adjustment.within_guidance,
        is_held=run.last.is_held,
        fit_given_up=fit_given_up,
        worst_count=counts[is_used(counts)].nlargest(1, "geh_after")["label"].item(),
        routes=routes,
        suspects=suspects,
        next_counts=next_counts,
    )
