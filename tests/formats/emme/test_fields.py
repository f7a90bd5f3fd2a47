import pytest

from formats.emme.fields import number
from formats.errors import BadValue


@pytest.mark.parametrize(
    ("text", "value"), [("1.2E+06", 1.2e6), ("12k5", 12500), (".25", 0.25), ("3m25", 0.00325), ("-1M", -1e6)]
)
def test_number_forms(text, value):
    assert number(text, "it") == value


@pytest.mark.parametrize("text", ["******", "nan", "inf", "1_0", "k", "1,5", "", "1e999"])
def test_what_is_no_number(text):
    with pytest.raises(BadValue):
        number(text, "it")
