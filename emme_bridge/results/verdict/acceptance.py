"""The tests that reviewers ask of an adjusted matrix. Their thresholds are the settings under [acceptance]."""

from dataclasses import dataclass, fields
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from emme_bridge.results.change.trip_lengths import TripLengthChange
from emme_bridge.results.fit.route_gaps import RouteGaps
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.scenario.settings.model import AcceptanceSettings, Settings
from emme_bridge.support import measures
from formats.arrays import Floats

TestResult: TypeAlias = Literal["pass", "fail", "not applicable"]

_TAG_ROADS = "UK TAG M3.1"
_TAG_TRANSIT = "UK TAG M3.2"
_ROUNDING = 1e-9  # A standard deviation below this share of the mean is none.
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


def _least_flow(settings: Settings) -> float:
    """In the period. Smaller flows are reported, but not judged."""
    return settings.acceptance.least_per_hour * settings.period_minutes / 60


def tests_of_fit(counts: pd.DataFrame, settings: Settings) -> FitTests:
    """`counts` are the rows of the fit table that were used."""
    limits = settings.acceptance
    close = _share(counts["geh_after"] < limits.geh)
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

    large = counts[counts["count"] >= _least_flow(settings)]
    return FitTests(
        geh=geh,
        single_counts=within("Single counts", large[large["group"] == ""], limits.single_within, see="Counts"),
        groups=within("Groups and screenlines", large[large["group"] != ""], limits.group_within, see="Totals"),
    )


def unexplained_misses(counts: pd.DataFrame, gaps: RouteGaps, settings: Settings) -> int:
    """How many tests of fit would still fail, were each load rid of its route error, and of its count's own error."""
    after = np.maximum(counts["after"] + gaps.by_count, 0)
    # Counts that seem to be worse than the tests allow for are no excuse.
    small = (after - counts["count"]).abs() <= settings.acceptance.single_within * counts["count"]
    after = np.where(gaps.by_chance & small, counts["count"], after)
    geh = measures.geh(after, counts["count"].to_numpy(), settings.period_minutes)
    tests = tests_of_fit(counts.assign(after=after, geh_after=geh)[is_used(counts)], settings)
    return sum(test.result == "fail" for test in tests)


def tests_of_change(
    cells: pd.DataFrame,
    trip_ends: pd.DataFrame,
    sector_flows: pd.DataFrame,
    trip_length: TripLengthChange | None,
    settings: Settings,
) -> list[AcceptanceTest]:
    limits = settings.acceptance
    of_cells = _RegressionLimits(slope=limits.cell_slope, intercept=limits.intercept, r2=limits.cell_r2)
    of_ends = _RegressionLimits(slope=limits.trip_end_slope, intercept=limits.intercept, r2=limits.trip_end_r2)
    tests = _regression_tests("Cells", cells["seed"].to_numpy(), cells["trips"].to_numpy(), of_cells, "Cell changes")
    for side in ("productions", "attractions"):
        before, after = trip_ends[f"{side}_before"].to_numpy(), trip_ends[f"{side}_after"].to_numpy()
        tests += _regression_tests(side.capitalize(), before, after, of_ends, "Trip ends")
    return [*tests, *_trip_length_tests(trip_length, limits), _sector_test(sector_flows, settings)]


class _RegressionLimits(NamedTuple):
    slope: float  # how far from 1
    intercept: float  # how far from 0, as a share of the mean value before
    r2: float


def _regression_tests(
    name: str, before: Floats, after: Floats, limits: _RegressionLimits, see: str
) -> list[AcceptanceTest]:
    either = (before > 0) | (after > 0)
    line = measures.regression(before[either], after[either])
    intercept = float(line.intercept / before[either].mean())
    return [
        AcceptanceTest(
            test=f"{name}: slope",
            criterion=f"{1 - limits.slope:g} to {1 + limits.slope:g}",
            value=line.slope,
            unit="number",
            result=_result(line.slope, passed=abs(line.slope - 1) <= limits.slope),
            see=see,
        ),
        AcceptanceTest(
            test=f"{name}: intercept",
            criterion=f"within {100 * limits.intercept:g}% of the mean",
            value=intercept,
            result=_result(intercept, passed=abs(intercept) <= limits.intercept),
            see=see,
        ),
        AcceptanceTest(
            test=f"{name}: R²",
            criterion=f"above {limits.r2:g}",
            value=line.r2,
            unit="number",
            result=_result(line.r2, passed=line.r2 > limits.r2),
            see=see,
        ),
    ]


def _trip_length_tests(lengths: TripLengthChange | None, limits: AcceptanceSettings) -> list[AcceptanceTest]:
    mean_change = sd_change = coincidence = np.nan
    if lengths:
        coincidence = lengths.coincidence
        if lengths.mean_before > 0:
            mean_change = lengths.mean_after / lengths.mean_before - 1
        if lengths.sd_before > _ROUNDING * lengths.mean_before:
            sd_change = lengths.sd_after / lengths.sd_before - 1

    def small_change(name: str, change: float) -> AcceptanceTest:
        return AcceptanceTest(
            test=f"Trip length: {name}",
            criterion=f"change within {100 * limits.trip_length_change:g}%",
            value=change,
            result=_result(change, passed=abs(change) <= limits.trip_length_change),
            see="Trip lengths",
        )

    overlap = AcceptanceTest(
        test="Trip length: coincidence ratio",
        criterion=f"{limits.coincidence:g} or more",
        value=coincidence,
        unit="number",
        result=_result(coincidence, passed=coincidence >= limits.coincidence),
        source="US FHWA",
        see="Trip lengths",
    )
    return [small_change("mean", mean_change), small_change("standard deviation", sd_change), overlap]


def _sector_test(flows: pd.DataFrame, settings: Settings) -> AcceptanceTest:
    limits = settings.acceptance
    judged = flows[flows["before"] >= _least_flow(settings)]
    met = _share(judged["change"].abs() <= limits.sector_change)
    return AcceptanceTest(
        test=f"Sector flows within {100 * limits.sector_change:g}%",
        criterion=f"all of those with {limits.least_per_hour:g}+ an hour ({len(judged):,})",
        value=met,
        result=_result(met, passed=met == 1),
        see="Sectors",
    )
