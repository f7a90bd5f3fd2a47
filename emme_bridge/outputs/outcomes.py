"""How the acceptance tests are shown: by what became of them, with real failures first."""

from typing import NamedTuple

from emme_bridge.results.verdict.acceptance import AcceptanceTest


class Outcome(NamedTuple):
    name: str  # chooses its colours
    mark: str  # beside a test
    words: str  # after a number of tests


_FAILED = Outcome("fail", "✗ fail", "failed")
_EXPLAINED = Outcome("explained", "○ explained", "missed but explained")
_BINDS = Outcome("binds", "✓ pass, binds", "passed at the limit")
_PASSED = Outcome("pass", "✓ pass", "passed")
_NOT_APPLICABLE = Outcome("none", "– not applicable", "not applicable")
_IN_ORDER = (_FAILED, _EXPLAINED, _BINDS, _PASSED, _NOT_APPLICABLE)
_WHY_IT_BINDS = "--within-guidance held the matrix there"


class OutcomeGroup(NamedTuple):
    outcome: Outcome
    reason: str
    tests: list[AcceptanceTest]

    @property
    def heading(self) -> str:
        tally = f"{len(self.tests)} {self.outcome.words}"
        return f"{tally}: {self.reason}" if self.reason else tally


def outcome_of(test: AcceptanceTest) -> Outcome:
    if test.result == "fail":
        return _EXPLAINED if test.explained else _FAILED
    if test.result == "pass":
        return _BINDS if test.binds else _PASSED
    return _NOT_APPLICABLE


def by_outcome(tests: list[AcceptanceTest]) -> list[OutcomeGroup]:
    """Those that are explained are also parted by their reason."""
    groups: dict[tuple[Outcome, str], list[AcceptanceTest]] = {}
    for test in sorted(tests, key=lambda test: _IN_ORDER.index(outcome_of(test))):
        outcome = outcome_of(test)
        groups.setdefault((outcome, _WHY_IT_BINDS if outcome is _BINDS else test.explained), []).append(test)
    return [OutcomeGroup(outcome, reason, own) for (outcome, reason), own in groups.items()]


def tally(tests: list[AcceptanceTest]) -> str:
    outcomes = list(map(outcome_of, tests))
    return ", ".join(f"{outcomes.count(each)} {each.words}" for each in _IN_ORDER if each in outcomes)
