"""The record of a verdict, and of the facts that it rests on."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import pandas as pd

from emme_bridge.results.convergence import Convergence
from emme_bridge.results.evidence.model import Evidence
from emme_bridge.results.fit.route_gaps import RouteGaps
from emme_bridge.results.verdict.acceptance import AcceptanceTest, FitTests
from emme_bridge.results.verdict.harm import Harm

Level: TypeAlias = Literal["accept", "explain", "reject"]


@dataclass(frozen=True)
class NextStep:
    """It has a sheet, a command or both."""

    text: str
    sheet: str = ""  # of the workbook
    command: str = ""


@dataclass(frozen=True)
class Verdict:
    """This is public, as `Result.verdict`."""

    level: Level
    headline: str
    sentences: list[str]
    next_steps: list[NextStep] = field(default_factory=list)  # at most three, in order


@dataclass(frozen=True, kw_only=True)
class Facts:
    has_seed: bool
    is_feed: bool  # The network is a feed's, so the matrix is not for EMME.
    convergence: Convergence
    doubts: list[str]
    fit_tests: FitTests
    change_tests: list[AcceptanceTest]
    evidence: Evidence
    harm: Harm | None
    gaps: RouteGaps
    routes_trusted_by_choice: bool  # --trust-routes
    weights: str  # those that were learnt, as settings
    limits_bind: bool  # The planner's limits hold some cell.
    keeps_to_guidance: bool  # --within-guidance
    is_held: bool  # by that
    fit_given_up: bool  # That is why a test of fit fails.
    worst_count: str  # its label
    routes: pd.DataFrame  # the public tables of these names
    suspects: pd.DataFrame
    next_counts: pd.DataFrame

    @property
    def failed_fit(self) -> list[AcceptanceTest]:
        return [test for test in self.fit_tests if test.result == "fail"]

    @property
    def failed_change(self) -> list[AcceptanceTest]:
        return [test for test in self.change_tests if test.result == "fail"]


def unexplained(tests: Iterable[AcceptanceTest]) -> list[AcceptanceTest]:
    """The real failures."""
    return [test for test in tests if test.result == "fail" and not test.explained]
