"""Whether a reviewer should accept the matrix, and why."""

from emme_bridge.results.verdict.acceptance import AcceptanceTest
from emme_bridge.results.verdict.harm import WORSE, Harm
from emme_bridge.results.verdict.model import Facts, Level, Verdict, unexplained
from emme_bridge.results.verdict.next_steps import next_steps
from formats.errors import counted, listed

_QUOTED_DOUBTS = 3
_FAR_MISSED = 0.5  # of the seed's error on the lines that were left out. With more left, the routes may be at fault.


def verdict_of(facts: Facts) -> Verdict:
    level, headline = _judged(facts) if facts.has_seed else _judged_without_seed(facts)
    sentences = []
    if not facts.convergence.converged:
        sentences.append(facts.convergence.reason)
    elif facts.harm:
        sentences.append("The adjustment has probably done harm." if facts.harm is Harm.LEFT_OUT else _expected(facts))
    if facts.doubts:
        sentences.append(_in_doubt(facts.doubts))
    sentences += _of_the_evidence(facts) + _of_misses(facts) + _of_change(facts)
    return Verdict(level, headline, sentences, next_steps(facts, level))


def _judged(facts: Facts) -> tuple[Level, str]:
    against = facts.evidence.against_seed
    if not facts.convergence.converged:
        return "reject", "Do not accept yet: the solver did not converge."
    if facts.harm is Harm.LEFT_OUT:
        return "reject", "Do not accept: the matrix predicts lines that it was not shown worse than the seed does."
    if facts.harm:
        return "reject", "Do not accept: the matrix may well be further from the truth than the seed is."
    if facts.fit_given_up:
        return "reject", "Look into it first: the matrix cannot both keep to the guidance and meet the counts."
    if unexplained(facts.failed_fit):
        return "reject", "Look into it first: the matrix does not meet the counts well enough."
    if facts.doubts:
        return "explain", f"Check before you accept: {_put_in_doubt(facts.doubts)}."
    if against and against.ratio > WORSE:
        return "explain", "Accept with care: it predicts some lines that it was not shown worse than the seed does."
    if facts.failed_fit:
        cause = "riders take other routes" if facts.gaps.share >= 1 / 2 else "they have errors of their own"
        return "explain", f"Accept with an explanation: it misses some counts, mostly because {cause}."
    if unexplained(facts.failed_change):
        return "explain", "Accept if the change can be explained: it meets the counts, but differs from the seed."
    if facts.failed_change:
        return (
            "explain",
            "Accept, with its change explained: it meets the counts, and those left out support the change.",
        )
    return (
        "accept",
        f"Accept: the matrix passes all {_applicable([*facts.fit_tests, *facts.change_tests])} tests that apply.",
    )


def _judged_without_seed(facts: Facts) -> tuple[Level, str]:
    """It is never a plain acceptance, since many matrices meet the same counts."""
    if not facts.convergence.converged:
        return "reject", "Do not accept yet: there was no seed, and the solver did not converge."
    if unexplained(facts.failed_fit):
        return "reject", "Look into it first: there was no seed, and the matrix does not meet the counts well enough."
    if facts.doubts:
        return "explain", f"Check before you use it: there was no seed, and {_put_in_doubt(facts.doubts)}."
    state = "it misses some counts" if facts.failed_fit else "it meets the counts"
    return "explain", f"Use as a first estimate: {state}, and there was no seed."


def _put_in_doubt(doubts: list[str]) -> str:
    return f"{counted(len(doubts), 'warning')} {'puts' if len(doubts) == 1 else 'put'} the result in doubt"


def _in_doubt(doubts: list[str]) -> str:
    sentence = f"In doubt, whatever the tests say: {' '.join(doubts[:_QUOTED_DOUBTS])}"
    if len(doubts) > _QUOTED_DOUBTS:
        sentence += f" The warnings have {len(doubts) - _QUOTED_DOUBTS} more."
    return sentence


def _of_the_evidence(facts: Facts) -> list[str]:
    geh, against = facts.fit_tests.geh, facts.evidence.against_seed
    if not facts.has_seed:
        return [
            "There was no seed, so the cells are a model's estimates, and meeting the counts does not prove them. "
            "Counted trip ends and loads are firm, flows between sectors less so, and single cells are rough; "
            "method auto gives each a 90% range.",
            f"{geh.test}: {geh.value:.0%} of the counts.",
        ]
    sentences = [f"{geh.test}: {geh.value:.0%} of the counts, against {geh.before:.0%} with the seed."]
    if against:
        by = f"{abs(1 - against.ratio):.0%} {'more' if against.ratio > 1 else 'less'}"
        sentences.append(f"On lines that it was not shown, the adjustment errs by {by} than the seed does.")
    if facts.evidence.expected_error and (facts.harm is not Harm.SECOND_OPINION or not facts.convergence.converged):
        sentences.append(_expected(facts))
    elif against and against.ratio > _FAR_MISSED and not facts.gaps.allowed and not facts.evidence.expected_error:
        sentences.append(
            "It took the model's routes as right. If riders take others, their error is now in the matrix, which lines "
            "that were left out often fail to show."
        )
    return sentences


def _expected(facts: Facts) -> str:
    expected = facts.evidence.expected_error
    assert expected is not None
    sentence = (
        f"Its cells are expected to have {expected.of_result:.2f} times the seed's error, "
        f"where the default adjustment would leave about {expected.of_auto:.2f}."
    )
    if expected.routes_err and not facts.gaps.allowed:
        return f"It took the model's routes as right, but the counts show that riders take others. {sentence}"
    return sentence


def _of_misses(facts: Facts) -> list[str]:
    sentences = []
    if facts.gaps.are_notable:
        sentences.append(
            f"Of the gap that is left at the counts, {facts.gaps.share:.0%} is put down to riders who take other "
            "routes than the model's; see Routes. It is left unfitted, because closing it would write the error of the "
            "routes into the matrix. If the counts must be met all the same, use --trust-routes."
        )
    if facts.failed_fit:
        sentence = f"It misses {counted(len(facts.failed_fit), 'test')} of fit."
        if not unexplained(facts.failed_fit):
            sentence += " It would pass without the error of the routes and of the counts themselves."
        sentences.append(sentence)
    return sentences


def _of_change(facts: Facts) -> list[str]:
    failed, real = facts.failed_change, unexplained(facts.failed_change)
    if not failed:
        return []
    sentence = (
        f"It moved further from the seed than the guidance expects, in {len(failed)} of "
        f"{_applicable(facts.change_tests)} tests"
    )
    if not real:
        return [f"{sentence}, but the counts that were left out support that change."]
    sentence += f"; see {listed(dict.fromkeys(test.see for test in real))}."
    if len(real) < len(failed):
        sentence += (
            f" The counts that were left out support {len(failed) - len(real)} of those, "
            "but a weaker adjustment would predict them better."
        )
        return [sentence]
    return [f"{sentence} That is right only if demand has really changed since the seed was made."]


def _applicable(tests: list[AcceptanceTest]) -> int:
    return len([test for test in tests if test.result != "not applicable"])
