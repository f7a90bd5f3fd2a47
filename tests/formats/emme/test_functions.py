import pytest

from formats import size_limits
from formats.emme.functions import read_functions
from formats.errors import InputError
from tests.support.files import source

BAD_EXPRESSIONS = {
    "python": "__import__('os')",
    "no value": "1 +",
    "open bracket": "(1",
    "unknown function": "foo(1)",
    "no operator": "1 2",
    "deep brackets": "(" * 10 * size_limits.MAX_EXPRESSION_DEPTH + "1",
    "many signs": "-" * 5000 + "1",
}


@pytest.mark.parametrize("case", BAD_EXPRESSIONS)
def test_bad_expressions_are_refused_with_their_line(case):
    file = source(f"t functions\na fd1 =anything goes\na ft2 ={BAD_EXPRESSIONS[case]}\n")
    with pytest.raises(InputError, match="file, line 3: in ft2"):
        read_functions([file])
