"""The tests that reviewers ask of an adjusted matrix. Their thresholds are the settings under [acceptance]."""

from dataclasses import dataclass, fields, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from emme_bridge.pipeline.guidance.change_tests import COINCIDENCE, Subject
from emme_bridge.pipeline.run import Run
from emme_bridge.results.evidence.tradeoff import TradeOff
from emme_bridge.results.fit.route_gaps import RouteGaps
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.scenario.settings.model import Settings
from emme_bridge.support import measures

TestResult: TypeAlias = Literal["pass", "fail", "not applicable"]

_TAG_ROADS = "UK TAG M3.1"
_TAG_TRANSIT = "UK TAG M3.2"
_BY_ERRORS = "it would pass without the error of the routes and of the counts themselves"
_BY_LEFT_OUT = "the counts that were left out support the change"
_AT_ITS_LIMIT = 0.98  # of the change that a test allows
_SHEET_OF: dict[Subject, str] = {
    "Cells": "Cell changes",
    "Productions": "Trip ends",
    "Attractions": "Trip ends",
    "Trip length": "Trip lengths",
    "Sector flows": "Sectors",
}
CHOICES_OF_FIT = (
    "The UK figures come from documents that quote the guidance, not from its text.",
    "Counts below the hourly threshold are reported, and are neither passed nor failed.",
    "With no seed, the tests of change do not apply.",
)
CHOICES = (
    "The UK figures come from documents that quote the guidance, not from its text. TAG M3.1 was written for roads.",
    "Cells that are empty before and after are left out of the regression. R² is from a regression with an intercept.",
    "An intercept is near 0 when it is within the stated share of the mean value before.",
    "Trip length is the trip's cost in weighted minutes. Trips within a zone or with no path are left out.",
    "Counts and sector flows below the hourly threshold are reported, and are neither passed nor failed.",
)


@dataclass(frozen=True, kw_only=True)
class AcceptanceTest:
    """A row of acceptance.csv."""

    topic: Literal["fit", "change"] = "change"
    test: str
    criterion: str
    before: float = np.nan  # the seed's value, in a test of fit
    value: float  # NaN where the test does not apply
    unit: Literal["share", "number"] = "share"
    result: TestResult
    source: str = _TAG_ROADS
    see: str  # a sheet of the workbook
    explained: str = ""  # why a test that fails is no fault of the matrix; "" where it passes, or the failure is real
    binds: bool = False  # --within-guidance held the matrix at this test's limit
    fails_from: float = np.nan  # the `change` of the trade-off from which a test of change fails


def tests_in(table: pd.DataFrame) -> list[AcceptanceTest]:
    """The rows of the public table `acceptance`, which a program may have edited."""
    names = [field.name for field in fields(AcceptanceTest) if field.name in table]
    return [AcceptanceTest(**dict(zip(names, row, strict=True))) for row in table[names].itertuples(index=False)]


class FitTests(NamedTuple):
    geh: AcceptanceTest
    single_counts: AcceptanceTest
    groups: AcceptanceTest


def _result(value: float, *, passed: bool) -> TestResult:
    if np.isnan(value):
        return "not applicable"
    return "pass" if passed else "fail"


def _share(met: "pd.Series[bool]") -> float:
    return float(met.mean()) if len(met) else np.nan


def tests_of_fit(counts: pd.DataFrame, gaps: RouteGaps, settings: Settings) -> FitTests:
    """A failure is explained if it would pass, were each load rid of its route error, and of its count's own error."""
    after = np.maximum(counts["after"] + gaps.by_count, 0)
    # Counts that seem to be worse than the tests allow for are no excuse.
    small = (after - counts["count"]).abs() <= settings.acceptance.single_within * counts["count"]
    excused = counts.assign(after=np.where(gaps.by_chance & small, counts["count"], after))
    tests = []
    for test, without_errors in zip(_of_fit(counts, settings), _of_fit(excused, settings), strict=True):
        is_explained = test.result == "fail" and without_errors.result != "fail"
        tests.append(replace(test, explained=_BY_ERRORS if is_explained else ""))
    return FitTests._make(tests)


def _of_fit(counts: pd.DataFrame, settings: Settings) -> FitTests:
    limits, counts = settings.acceptance, counts[is_used(counts)]
    geh_after = measures.geh(counts["after"].to_numpy(), counts["count"].to_numpy(), settings.period_minutes)
    close = _share(pd.Series(geh_after < limits.geh))
    geh = AcceptanceTest(
        topic="fit",
        test=f"GEH under {limits.geh:g}",
        criterion=f"at least {100 * limits.geh_share:g}% of counts",
        before=_share(counts["geh_before"] < limits.geh),
        value=close,
        result=_result(close, passed=close >= limits.geh_share),
        source="common practice",
        see="Counts",
    )

    def within(name: str, rows: pd.DataFrame, tolerance: float, see: str) -> AcceptanceTest:
        allowed = tolerance * rows["count"]
        met = _share((rows["after"] - rows["count"]).abs() <= allowed)
        judged = f"those with {limits.least_per_hour:g}+ an hour ({len(rows):,})"
        return AcceptanceTest(
            topic="fit",
            test=f"{name} within {100 * tolerance:g}%",
            criterion=f"{100 * limits.within_share:g}% of {judged}",
            before=_share((rows["before"] - rows["count"]).abs() <= allowed),
            value=met,
            result=_result(met, passed=met >= limits.within_share),
            source=_TAG_TRANSIT,
            see=see,
        )

    large = counts[counts["count"] >= settings.least_flow]
    return FitTests(
        geh=geh,
        single_counts=within("Single counts", large[large["group"] == ""], limits.single_within, see="Counts"),
        groups=within("Groups and screenlines", large[large["group"] != ""], limits.group_within, see="Totals"),
    )


def tests_of_change(run: Run, tradeoff: TradeOff, *, is_supported: bool) -> list[AcceptanceTest]:
    """A failure is explained if the change `is_supported`, and no smaller one that passes would predict better."""
    tests = []
    for test in run.start.guidance.tests.of(run.trips):
        passed = test.is_kept()
        is_explained = not passed and is_supported and not tradeoff.is_needless(test.name)
        tests.append(
            AcceptanceTest(
                test=test.name,
                criterion=test.criterion,
                value=test.value,
                unit=test.unit,
                result=_result(test.value, passed=passed),
                source="US FHWA" if test.name == COINCIDENCE else _TAG_ROADS,
                see=_SHEET_OF[test.subject],
                explained=_BY_LEFT_OUT if is_explained else "",
                binds=run.last.is_held and passed and not test.is_kept(_AT_ITS_LIMIT),
                fails_from=tradeoff.fails_from.get(test.name, np.nan),
            )
        )
    return tests
