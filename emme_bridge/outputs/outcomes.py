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
_WHY_IT_BINDS = "--within-guidance held the matrix there, so a wider limit would give a closer fit."


class OutcomeGroup(NamedTuple):
    outcome: Outcome
    tests: list[AcceptanceTest]

    @property
    def tally(self) -> str:
        return f"{len(self.tests)} {self.outcome.words}"

    @property
    def heading(self) -> str:
        """With each reason once."""
        reasons = [_WHY_IT_BINDS] if self.outcome is _BINDS else []
        if self.outcome is _EXPLAINED:
            reasons = list(dict.fromkeys(test.explained for test in self.tests))
        return f"{self.tally}: {' '.join(reasons)}" if reasons else self.tally


def outcome_of(test: AcceptanceTest) -> Outcome:
    if test.result == "fail":
        return _EXPLAINED if test.explained else _FAILED
    if test.result == "pass":
        return _BINDS if test.binds else _PASSED
    return _NOT_APPLICABLE


def by_outcome(tests: list[AcceptanceTest]) -> list[OutcomeGroup]:
    groups = [OutcomeGroup(outcome, [test for test in tests if outcome_of(test) is outcome]) for outcome in _IN_ORDER]
    return [group for group in groups if group.tests]
