"""The verdict: whether a reviewer should accept the matrix, and why."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from emme_bridge.results.convergence import Convergence
from emme_bridge.results.evidence.model import AgainstSeed, Evidence
from emme_bridge.results.verdict.acceptance import AcceptanceTest, FitTests
from formats.errors import counted, listed

# The error on corridors that were left out shows harm if it is above this multiple of the seed's, and above the seed's
# by so many of its standard errors. More are needed where the counts have shown that the routes err, since a right
# matrix then often loads those corridors worse than an old one.
_HARM = 1.05
_HARM_ERRORS = 1.0
_HARM_ERRORS_ON_WRONG_ROUTES = 2.0
_FAR_MISSED = 0.5  # of the seed's error on those corridors. With more left, the routes may be at fault.
_NOTABLE_SHARE = 0.05  # of the gap, from which routes are spoken of
_QUOTED_DOUBTS = 3


class Misses(NamedTuple):
    """Why the counts are not met."""

    routes_trusted: bool  # The method did not allow for their error.
    route_share: float  # of the squared gaps
    unexplained: int  # tests of fit that neither routes nor the counts' own error explain


@dataclass(frozen=True)
class NextStep:
    """It has a sheet, a command or both."""

    text: str
    sheet: str = ""  # of the workbook
    command: str = ""


@dataclass(frozen=True)
class Verdict:
    """This is public, as `Result.verdict`."""

    level: Literal["accept", "explain", "reject"]
    headline: str
    sentences: list[str]
    next_steps: list[NextStep] = field(default_factory=list)  # at most three, in order


def verdict_of(
    fit_tests: FitTests,
    change_tests: list[AcceptanceTest],
    *,
    convergence: Convergence,
    misses: Misses,
    evidence: Evidence,
    doubts: list[str],
) -> Verdict:
    geh, against = fit_tests.geh, evidence.against_seed
    sentences = [f"{geh.test}: {geh.value:.0%} of the counts, against {geh.before:.0%} with the seed."]
    if against:
        by = f"{abs(1 - against.ratio):.0%} {'more' if against.ratio > 1 else 'less'}"
        sentences.append(f"On lines that it was not shown, the adjustment errs by {by} than the seed does.")
    if against and misses.routes_trusted and against.ratio > _FAR_MISSED:
        sentences.append(
            "It took the model's routes as right. If riders take others, their error is now in the matrix, which lines "
            "that were left out often fail to show. Method auto, without --trust-routes, tests for that."
        )
    failed_fit = [test for test in fit_tests if test.result == "fail"]
    sentences += _of_misses(misses, len(failed_fit))
    failed_change = [test for test in change_tests if test.result == "fail"]
    if failed_change:
        sheets = dict.fromkeys(test.see for test in failed_change)
        sentences.append(
            "It moved further from the seed than the guidance expects, "
            f"in {len(failed_change)} of {_applicable(change_tests)} tests; see {listed(sheets)}. "
            "That is right only if demand has really changed since the seed was made."
        )

    if doubts:
        sentences.insert(0, _in_doubt(doubts))

    if not convergence.converged:
        return Verdict("reject", "Do not accept yet: the solver did not converge.", [convergence.reason, *sentences])
    if against and _shows_harm(against, misses):
        headline = "Do not accept: the matrix predicts lines that it was not shown worse than the seed does."
        remedy = "" if misses.routes_trusted else " Keep the seed, or mend the network and the counts."
        return Verdict("reject", headline, [f"The adjustment has probably done harm.{remedy}", *sentences])
    if failed_fit and misses.unexplained:
        return Verdict("reject", "Look into it first: the matrix does not meet the counts well enough.", sentences)
    if doubts:
        headline = f"Check before you accept: the result is in doubt, by {counted(len(doubts), 'warning')}."
        return Verdict("explain", headline, sentences)
    if against and against.ratio > _HARM:
        headline = "Accept with care: it predicts some lines that it was not shown worse than the seed does."
        return Verdict("explain", headline, sentences)
    if failed_fit:
        cause = "riders take other routes" if misses.route_share >= 1 / 2 else "they have errors of their own"
        return Verdict(
            "explain", f"Accept with an explanation: it misses some counts, mostly because {cause}.", sentences
        )
    if failed_change:
        headline = "Accept if the change can be explained: it meets the counts, but differs from the seed."
        return Verdict("explain", headline, sentences)
    passed = _applicable([*fit_tests, *change_tests])
    return Verdict("accept", f"Accept: the matrix passes all {passed} tests that apply.", sentences)


def verdict_without_seed(
    fit_tests: FitTests, *, convergence: Convergence, misses: Misses, doubts: list[str]
) -> Verdict:
    """It is never a plain acceptance, since many matrices meet the same counts."""
    geh = fit_tests.geh
    failed = sum(test.result == "fail" for test in fit_tests)
    sentences = [
        "There was no seed, so the cells are a model's estimates, and meeting the counts does not prove them. "
        "Counted trip ends and loads are firm, flows between sectors less so, and single cells are rough; "
        "method auto gives each a 90% range.",
        f"{geh.test}: {geh.value:.0%} of the counts.",
        *_of_misses(misses, failed),
    ]
    if doubts:
        sentences.insert(0, _in_doubt(doubts))

    if not convergence.converged:
        headline = "Do not accept yet: there was no seed, and the solver did not converge."
        return Verdict("reject", headline, [convergence.reason, *sentences])
    if failed and misses.unexplained:
        headline = "Look into it first: there was no seed, and the matrix does not meet the counts well enough."
        return Verdict("reject", headline, sentences)
    if doubts:
        state = f"the result is in doubt, by {counted(len(doubts), 'warning')}"
        return Verdict("explain", f"Check before you use it: there was no seed, and {state}.", sentences)
    state = "it misses some counts" if failed else "it meets the counts"
    return Verdict("explain", f"Use as a first estimate: {state}, and there was no seed.", sentences)


def _of_misses(misses: Misses, failed_tests: int) -> list[str]:
    sentences = []
    if misses.route_share >= _NOTABLE_SHARE:
        sentences.append(
            f"Of the gap that is left at the counts, {misses.route_share:.0%} is put down to riders who take other "
            "routes than the model's; see Routes. It is left unfitted, because closing it would write the error of the "
            "routes into the matrix. If the counts must be met all the same, use --trust-routes."
        )
    if failed_tests:
        advice = "Start at the top of the Counts sheet, where the worst are."
        if not misses.unexplained:
            advice = "It would pass without the error of the routes and of the counts themselves."
        sentences.append(f"It misses {counted(failed_tests, 'test')} of fit. {advice}")
    return sentences


def _in_doubt(doubts: list[str]) -> str:
    sentence = f"In doubt, whatever the tests say: {' '.join(doubts[:_QUOTED_DOUBTS])}"
    if len(doubts) > _QUOTED_DOUBTS:
        sentence += f" The warnings have {len(doubts) - _QUOTED_DOUBTS} more."
    return sentence


def _shows_harm(against: AgainstSeed, misses: Misses) -> bool:
    errors = _HARM_ERRORS_ON_WRONG_ROUTES if misses.route_share >= _NOTABLE_SHARE else _HARM_ERRORS
    return against.ratio > max(_HARM, 1 + errors * against.standard_error)


def _applicable(tests: list[AcceptanceTest]) -> int:
    return len([test for test in tests if test.result != "not applicable"])
