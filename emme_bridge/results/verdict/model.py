"""The verdict: whether a reviewer should accept the matrix, and why."""

import math
from dataclasses import dataclass
from typing import Literal

from emme_bridge.results.convergence import Convergence
from emme_bridge.results.evidence.model import Evidence
from emme_bridge.results.fit.model import Fit
from emme_bridge.results.verdict.acceptance import AcceptanceTest, FitTests
from formats.errors import counted, listed

_MIN_COUNTS = 10  # With fewer, the error on counts left out is too uncertain to speak of.
_OVERFIT = 1.05  # An error on counts left out above this multiple of the seed's is a sign of harm.


@dataclass(frozen=True)
class Verdict:
    """This is public, as `Result.verdict`."""

    level: Literal["accept", "explain", "reject"]
    headline: str
    sentences: list[str]


def verdict_of(
    fit_tests: FitTests, change_tests: list[AcceptanceTest], *, convergence: Convergence, fit: Fit, evidence: Evidence
) -> Verdict:
    geh = fit_tests.geh
    sentences = [f"{geh.test}: {geh.value:.0%} of the counts, against {geh.before:.0%} with the seed."]

    seed_error, left_out_error = fit.before.count_rmse, evidence.left_out_rmse
    tested = fit.counts_used >= _MIN_COUNTS and not math.isnan(left_out_error)
    if tested and seed_error > 0:
        way = "more" if left_out_error > seed_error else "less"
        sentences.append(
            "On counts that it was not shown, the adjustment errs by "
            f"{abs(1 - left_out_error / seed_error):.0%} {way} than the seed does."
        )

    failed_fit = [test for test in fit_tests if test.result == "fail"]
    if failed_fit:
        sentences.append(
            f"It misses {counted(len(failed_fit), 'test')} of fit. "
            "Start at the top of the Counts sheet, where the worst are."
        )
    failed_change = [test for test in change_tests if test.result == "fail"]
    if failed_change:
        sheets = dict.fromkeys(test.see for test in failed_change)
        sentences.append(
            "It moved further from the seed than the guidance expects, "
            f"in {len(failed_change)} of {_applicable(change_tests)} tests; see {listed(sheets)}. "
            "That is right only if demand has really changed since the seed was made."
        )

    if not convergence.converged:
        return Verdict("reject", "Do not accept yet: the solver did not converge.", [convergence.reason, *sentences])
    if failed_fit:
        return Verdict("reject", "Look into it first: the matrix does not meet the counts well enough.", sentences)
    if tested and left_out_error > _OVERFIT * seed_error:
        headline = "Accept with care: it meets the counts, but predicts others worse than the seed."
        return Verdict("explain", headline, sentences)
    if failed_change:
        headline = "Accept if the change can be explained: it meets the counts, but differs from the seed."
        return Verdict("explain", headline, sentences)
    passed = _applicable([*fit_tests, *change_tests])
    return Verdict("accept", f"Accept: the matrix passes all {passed} tests that apply.", sentences)


def _applicable(tests: list[AcceptanceTest]) -> int:
    return len([test for test in tests if test.result != "not applicable"])
