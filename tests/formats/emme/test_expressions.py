import numpy as np
import pytest

from formats.emme.expression_parser import parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * us1 ^ 2", 19),
        ("-us1 ^ 2", -9),
        ("2.max.us1", 3),
        ("4 * us1 .min. (2 * 5)", 10),
        ("(us1 .gt. 2) * 7 + (us1 == 2 || us1 < 0)", 7),
        ("put(us1 + 1) * get(1) + int(2.9)", 18),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("sqrt(abs(-us1 * 3)) + ln(exp(1))", 4),
    ],
)
def test_expressions(text, value):
    variables = {"us1": np.array([3.0])}
    assert parse(text).evaluate(variables.get) == pytest.approx(value)
