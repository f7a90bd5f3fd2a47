"""The text of a function to an `Expression`, by precedence climbing."""

import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from formats import size_limits
from formats.emme.expressions import Binary, Constant, Expression, Instruction, Memory, Reduction, Unary, Variable
from formats.errors import BadValue, shown, suggestion


class _Level(IntEnum):
    """How tightly an operator binds, from the loosest."""

    NO_OPERATOR = 0
    LOGIC = 1
    COMPARISON = 2
    MAX_MIN = 3
    SUM = 4
    PRODUCT = 5
    POWER = 6


class _Operator(NamedTuple):
    level: _Level
    function: np.ufunc


_OPERATORS = {
    ".or.": _Operator(_Level.LOGIC, np.logical_or),
    ".xor.": _Operator(_Level.LOGIC, np.logical_xor),
    ".and.": _Operator(_Level.LOGIC, np.logical_and),
    ".eq.": _Operator(_Level.COMPARISON, np.equal),
    ".ne.": _Operator(_Level.COMPARISON, np.not_equal),
    ".lt.": _Operator(_Level.COMPARISON, np.less),
    ".le.": _Operator(_Level.COMPARISON, np.less_equal),
    ".gt.": _Operator(_Level.COMPARISON, np.greater),
    ".ge.": _Operator(_Level.COMPARISON, np.greater_equal),
    ".max.": _Operator(_Level.MAX_MIN, np.maximum),
    ".min.": _Operator(_Level.MAX_MIN, np.minimum),
    "+": _Operator(_Level.SUM, np.add),
    "-": _Operator(_Level.SUM, np.subtract),
    "*": _Operator(_Level.PRODUCT, np.multiply),
    "/": _Operator(_Level.PRODUCT, np.divide),
    ".mod.": _Operator(_Level.PRODUCT, np.fmod),
    "^": _Operator(_Level.POWER, np.power),
}
_OTHER_SPELLINGS = {
    "**": "^",
    "==": ".eq.",
    "!=": ".ne.",
    "<": ".lt.",
    "<=": ".le.",
    ">": ".gt.",
    ">=": ".ge.",
    "&&": ".and.",
    "||": ".or.",
}
_FUNCTIONS: dict[str, Instruction] = {  # of one argument
    "neg": Unary(np.negative),
    "abs": Unary(np.abs),
    "exp": Unary(np.exp),
    "int": Unary(np.trunc),
    "nint": Unary(lambda x: np.trunc(x + np.copysign(0.5, x))),  # Halves round away from zero.
    "ln": Unary(np.log),
    "log10": Unary(np.log10),
    "not": Unary(np.logical_not),
    "sgn": Unary(np.sign),
    "sqrt": Unary(np.sqrt),
    "put": Memory.PUT,
    "get": Memory.GET,
    "puti": Memory.PUTI,
}
_REDUCTIONS: dict[str, np.ufunc] = {"max": np.maximum, "min": np.minimum}

_DOTTED = "(?:max|min|mod|eq|ne|lt|le|gt|ge|and|or|xor)"  # the operators that stand between two points
_TOKEN = re.compile(
    rf"""
    \s*(?:
        (?P<number>
            (?: \d+ (?:\.(?!{_DOTTED}\.)\d*)? | \.\d+ )     # In 2.max.3, the point is not the number's.
            (?:e[+-]?\d+)?
        )
      | (?P<name> [@\#]?[a-z_]\w* )
      | (?P<symbol> \.{_DOTTED}\. | \*\* | [=!<>]= | && | \|\| | [-+*/^<>(),] )
    )
    """,
    re.I | re.A | re.X,
)


class _Token(NamedTuple):
    kind: str  # a group of _TOKEN, or "end"
    text: str


_END = _Token("end", "the end")


def parse(text: str) -> Expression:
    parser = _Parser(_tokens(text.strip()))
    parser.read_expression(_Level.LOGIC, depth=0)
    if parser.upcoming != _END:
        raise BadValue(f"an operator is missing before {shown(parser.upcoming.text)}. Correct the expression.")
    return Expression(tuple(parser.program), parser.unbracketed)


def _tokens(text: str) -> list[_Token]:
    """In lower case, with one spelling for each operator. The last is _END."""
    tokens = []
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if not match or not match.lastgroup:
            raise BadValue(f"cannot read the expression from {shown(text[position:].strip())}. Correct it there.")
        word = match[match.lastgroup].lower()
        tokens.append(_Token(match.lastgroup, _OTHER_SPELLINGS.get(word, word)))
        position = match.end()
        if len(tokens) > size_limits.MAX_EXPRESSION_TOKENS:
            limit = size_limits.MAX_EXPRESSION_TOKENS
            raise BadValue(f"the expression is over the limit of {limit:,} terms. Shorten it.")
    return [*tokens, _END]


class _Parser:
    """Each `read_` method takes tokens, and adds their instructions to the program."""

    def __init__(self, tokens: list[_Token]) -> None:
        self.tokens = tokens
        self.position = 0
        self.program: list[Instruction] = []
        self.unbracketed = False

    @property
    def upcoming(self) -> _Token:
        return self.tokens[self.position]

    def take(self) -> _Token:
        token = self.upcoming
        self.position += 1
        return token

    def take_if(self, symbol: str) -> bool:
        if self.upcoming.text != symbol:
            return False
        self.take()
        return True

    def take_closing_bracket(self) -> None:
        if not self.take_if(")"):
            raise BadValue(f"a bracket is still open at {shown(self.upcoming.text)}. Add the missing ).")

    def read_expression(self, loosest: int, depth: int) -> _Level:
        """Read on while the operators bind at least as tightly as `loosest`. Returns the level of the last one."""
        if depth > size_limits.MAX_EXPRESSION_DEPTH:
            limit = size_limits.MAX_EXPRESSION_DEPTH
            raise BadValue(f"the expression is nested over the limit of {limit} deep. Simplify it.")
        self.read_operand(depth)
        left_level = _Level.NO_OPERATOR
        while True:
            operator = _OPERATORS.get(self.upcoming.text)
            if operator is None or operator.level < loosest:
                return left_level
            self.take()
            # Only powers group from the right: 2^3^2 is 2^(3^2), but 8/4/2 is (8/4)/2.
            loosest_on_right = operator.level if operator.level == _Level.POWER else operator.level + 1
            right_level = self.read_expression(loosest_on_right, depth + 1)
            if operator.level <= _Level.MAX_MIN and max(left_level, right_level) > operator.level:
                self.unbracketed = True
            self.program.append(Binary(operator.function))
            left_level = operator.level

    def read_operand(self, depth: int) -> None:
        token = self.take()
        if token.kind == "number":
            self.program.append(Constant(float(token.text)))
        elif token.kind == "name" and self.take_if("("):
            self.read_arguments(token.text, depth)
            self.take_closing_bracket()
        elif token.kind == "name":
            self.program.append(Variable(token.text))
        elif token.text in ("-", "+"):
            self.read_expression(_Level.POWER, depth + 1)
            if token.text == "-":
                self.program.append(Unary(np.negative))
        elif token.text == "(":
            self.read_expression(_Level.LOGIC, depth + 1)
            self.take_closing_bracket()
        else:
            raise BadValue(f"a value is missing before {shown(token.text)}. Complete the expression.")

    def read_arguments(self, function: str, depth: int) -> None:
        if function == "ms" and self.upcoming.text.isdigit():  # ms(2) is the scalar matrix ms2.
            self.program.append(Variable(f"ms{self.take().text.lstrip('0')}"))
        elif function in _FUNCTIONS:
            self.read_expression(_Level.LOGIC, depth + 1)
            self.program.append(_FUNCTIONS[function])
        elif function in _REDUCTIONS:
            self.read_expression(_Level.LOGIC, depth + 1)
            arguments = 1
            while self.take_if(","):
                self.read_expression(_Level.LOGIC, depth + 1)
                arguments += 1
            self.program.append(Reduction(_REDUCTIONS[function], arguments))
        else:
            hint = suggestion(function, [*_FUNCTIONS, *_REDUCTIONS])
            raise BadValue(f"{shown(function)} is not a known function.{hint} Rewrite the term.")
