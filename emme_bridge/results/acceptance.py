"""The tests that reviewers ask of an adjusted matrix, and the verdict. Thresholds are in `settings.Acceptance`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from emme_bridge.scenario.settings.model import Settings
from emme_bridge.support import measures
from formats.errors import counted, listed

PASS, FAIL, NOT_APPLICABLE = "pass", "fail", "not applicable"
_M31, _M32 = "UK TAG M3.1", "UK TAG M3.2"
CHOICES = (
    "The UK figures come from documents that quote the guidance, not from its text. TAG M3.1 was written for roads.",
    "Cells that are empty before and after are left out of the regression. R² is from a regression with an intercept.",
    "An intercept is near 0 when it is within the stated share of the mean value before.",
    "Trip length is the trip's cost in weighted minutes. Trips within a zone or with no path are left out.",
    "Counts and sector flows below the hourly threshold are reported, and are neither passed nor failed.",
)


@dataclass(frozen=True)
class Verdict:
    level: str  # accept, explain or reject
    headline: str
    sentences: list[str]


class _Tests:
    def __init__(self) -> None:
        self.rows: list[dict[str, Any]] = []

    def add(
        self, topic: str, test: str, criterion: str, value: float, passed: bool, source: str, see: str, **more: Any
    ) -> None:
        result = NOT_APPLICABLE if np.isnan(value) else PASS if passed else FAIL
        row = {"topic": topic, "test": test, "criterion": criterion, "before": np.nan, "value": value, "unit": "share"}
        self.rows.append(row | {"result": result, "source": source, "see": see} | more)

    def line(self, name: str, before: Any, after: Any, slope: float, r2: float, near: float, see: str) -> None:
        either = (before > 0) | (after > 0)
        found, plain = measures.regression(before[either], after[either]), {"unit": "number"}
        offset = found.intercept / before[either].mean()
        self.add(
            "change",
            f"{name}: slope",
            f"{1 - slope:g} to {1 + slope:g}",
            found.slope,
            abs(found.slope - 1) <= slope,
            _M31,
            see,
            **plain,
        )
        self.add(
            "change",
            f"{name}: intercept",
            f"within {100 * near:g}% of the mean",
            offset,
            abs(offset) <= near,
            _M31,
            see,
        )
        self.add("change", f"{name}: R²", f"above {r2:g}", found.r2, found.r2 > r2, _M31, see, **plain)


def _share(passed: Any) -> float:
    return float(np.mean(passed)) if len(passed) else np.nan


def tests_of(
    settings: Settings,
    fit: pd.DataFrame,
    cells: pd.DataFrame,
    ends: pd.DataFrame,
    sectors: pd.DataFrame,
    lengths: dict[str, float],
) -> pd.DataFrame:
    """`fit` holds the counts that were used."""
    limit, tests = settings.acceptance, _Tests()
    least = limit.least_per_hour * settings.period_minutes / 60
    before, after = (_share(fit[f"geh_{when}"] < limit.geh) for when in ("before", "after"))
    criterion = f"at least {100 * limit.geh_share:g}% of counts"
    tests.add(
        "fit",
        f"GEH under {limit.geh:g}",
        criterion,
        after,
        after >= limit.geh_share,
        "common practice",
        "Counts",
        before=before,
    )
    for name, grouped, within in (
        ("Single counts", False, limit.single_within),
        ("Groups and screenlines", True, limit.group_within),
    ):
        rows = fit[((fit["group"] != "") == grouped) & (fit["count"] >= least)]
        before, after = (
            _share((rows[when] - rows["count"]).abs() <= within * rows["count"]) for when in ("before", "after")
        )
        criterion = f"{100 * limit.within_share:g}% of those with {limit.least_per_hour:g}+ an hour ({len(rows):,})"
        see = "Totals" if grouped else "Counts"
        tests.add(
            "fit",
            f"{name} within {100 * within:g}%",
            criterion,
            after,
            after >= limit.within_share,
            _M32,
            see,
            before=before,
        )
    tests.line(
        "Cells",
        cells["seed"].to_numpy(),
        cells["trips"].to_numpy(),
        limit.cell_slope,
        limit.cell_r2,
        limit.intercept,
        "Cell changes",
    )
    for side in ("productions", "attractions"):
        old, new = (ends[f"{side}_{when}"].to_numpy() for when in ("before", "after"))
        tests.line(side.capitalize(), old, new, limit.trip_end_slope, limit.trip_end_r2, limit.intercept, "Trip ends")
    for key, name in (("mean", "mean"), ("sd", "standard deviation")):
        known = lengths and lengths[f"{key}_before"] > 1e-9 * lengths["mean_before"]
        shift = lengths[f"{key}_after"] / lengths[f"{key}_before"] - 1 if known else np.nan
        criterion = f"change within {100 * limit.trip_length_change:g}%"
        tests.add(
            "change",
            f"Trip length: {name}",
            criterion,
            shift,
            abs(shift) <= limit.trip_length_change,
            _M31,
            "Trip lengths",
        )
    ratio = lengths.get("coincidence", np.nan)
    name, source = "Trip length: coincidence ratio", "US FHWA"
    tests.add(
        "change",
        name,
        f"{limit.coincidence:g} or more",
        ratio,
        ratio >= limit.coincidence,
        source,
        "Trip lengths",
        unit="number",
    )
    flows = sectors[sectors["before"] >= least]
    share = _share(flows["change"].abs() <= limit.sector_change)
    criterion = f"all of those with {limit.least_per_hour:g}+ an hour ({len(flows):,})"
    tests.add(
        "change", f"Sector flows within {100 * limit.sector_change:g}%", criterion, share, share == 1, _M31, "Sectors"
    )
    return pd.DataFrame(tests.rows)


def verdict_of(tests: pd.DataFrame, summary: dict[str, Any]) -> Verdict:
    judged, failed = tests[tests["result"] != NOT_APPLICABLE], tests[tests["result"] == FAIL]
    unfit, changed = failed[failed["topic"] == "fit"], failed[failed["topic"] == "change"]
    close, before, left_out = tests.iloc[0], summary["rmse_before"], summary["rmse_left_out"]
    sentences = [f"{close['test']}: {close['value']:.0%} of the counts, against {close['before']:.0%} with the seed."]
    overfit = left_out is not None and summary["counts_used"] >= 10 and left_out > 1.05 * before
    if left_out is not None and summary["counts_used"] >= 10 and before > 0:
        gain = f"{abs(1 - left_out / before):.0%} {'more' if left_out > before else 'less'}"
        sentences.append(f"On counts that it was not shown, the adjustment errs by {gain} than the seed does.")
    if len(unfit):
        sentences.append(
            f"It misses {counted(len(unfit), 'test')} of fit. "
            "Start at the top of the Counts sheet, where the worst are."
        )
    if len(changed):
        sentences.append(
            "It moved further from the seed than the guidance expects, "
            f"in {len(changed)} of {(judged['topic'] == 'change').sum()} "
            f"tests; see {listed(changed['see'].unique())}. "
            "That is right only if demand has really changed since the seed was made."
        )
    if not summary["converged"]:
        return Verdict("reject", "Do not accept yet: the solver did not converge.", [summary["reason"], *sentences])
    if len(unfit):
        return Verdict("reject", "Look into it first: the matrix does not meet the counts well enough.", sentences)
    if overfit:
        return Verdict(
            "explain", "Accept with care: it meets the counts, but predicts others worse than the seed.", sentences
        )
    if len(changed):
        return Verdict(
            "explain",
            "Accept if the change can be explained: it meets the counts, but differs from the seed.",
            sentences,
        )
    return Verdict("accept", f"Accept: the matrix passes all {len(judged)} tests that apply.", sentences)
