"""Whether the adjustment has done harm, or clearly good. `benchmarks.verdicts` judges these thresholds."""

from enum import Enum, auto

from emme_bridge.results.evidence.model import Evidence
from emme_bridge.results.fit.route_gaps import RouteGaps

# The error on corridors that were left out shows harm if it is above this multiple of the seed's, and above the seed's
# by so many of its standard errors. More are needed where the counts have shown that the routes err, since a right
# matrix then often loads those corridors worse than an old one.
WORSE = 1.05
_ERRORS = 1.0
_ERRORS_ON_WRONG_ROUTES = 2.0
_ERRORS_OF_A_GAIN = 1.645  # It shows a gain if it is below the seed's by this many.

# The expected error of the cells shows harm above this multiple of the seed's. Where a method took wrong routes as
# right, it is mostly larger than was expected, so less is allowed.
_EXPECTED = 1.05
_EXPECTED_ON_WRONG_ROUTES = 1.0


class Harm(Enum):
    """What shows it."""

    LEFT_OUT = auto()
    SECOND_OPINION = auto()


def harm_of(evidence: Evidence, gaps: RouteGaps) -> Harm | None:
    against, expected = evidence.against_seed, evidence.expected_error
    errors = _ERRORS_ON_WRONG_ROUTES if gaps.are_notable else _ERRORS
    if against and against.ratio > max(WORSE, 1 + errors * against.standard_error):
        return Harm.LEFT_OUT
    if expected:
        took_wrong_routes = expected.routes_err and not gaps.allowed
        if expected.of_result > (_EXPECTED_ON_WRONG_ROUTES if took_wrong_routes else _EXPECTED):
            return Harm.SECOND_OPINION
    return None


def supports_change(evidence: Evidence, gaps: RouteGaps) -> bool:
    """Whether the lines that were left out are predicted clearly better than by the seed, and nothing shows harm."""
    against = evidence.against_seed
    if not against or harm_of(evidence, gaps):
        return False
    return against.ratio < min(1 / WORSE, 1 - _ERRORS_OF_A_GAIN * against.standard_error)
