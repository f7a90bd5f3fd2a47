"""EMME's function expressions: a precedence parser to postfix, and an evaluator over arrays."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from formats import size_limits
from formats.errors import BadValue, shown, suggestion

_WORDS = "max|min|mod|eq|ne|lt|le|gt|ge|and|or|xor"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>(?:\d+(?:\.(?!(?:{_WORDS})\.)\d*)?|\.\d+)(?:e[+-]?\d+)?)|(?P<name>[@#]?[a-z_]\w*)"
    rf"|(?P<mark>\.(?:{_WORDS})\.|\*\*|[=!<>]=|&&|\|\||[-+*/^<>(),]))",
    re.I | re.A,
)
_SPELLINGS = {"**": "^", "==": ".eq.", "!=": ".ne.", "<": ".lt.", "<=": ".le.", ">": ".gt.", ">=": ".ge."}
_SPELLINGS |= {"&&": ".and.", "||": ".or."}
_LOGIC, _COMPARE, _EXTREME, _SUM, _PRODUCT, _POWER = range(1, 7)
_BINARY: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    ".or.": (_LOGIC, np.logical_or),
    ".xor.": (_LOGIC, np.logical_xor),
    ".and.": (_LOGIC, np.logical_and),
    ".eq.": (_COMPARE, np.equal),
    ".ne.": (_COMPARE, np.not_equal),
    ".lt.": (_COMPARE, np.less),
    ".le.": (_COMPARE, np.less_equal),
    ".gt.": (_COMPARE, np.greater),
    ".ge.": (_COMPARE, np.greater_equal),
    ".max.": (_EXTREME, np.maximum),
    ".min.": (_EXTREME, np.minimum),
    "+": (_SUM, np.add),
    "-": (_SUM, np.subtract),
    "*": (_PRODUCT, np.multiply),
    "/": (_PRODUCT, np.divide),
    ".mod.": (_PRODUCT, np.fmod),
    "^": (_POWER, np.power),
}
_UNARY: dict[str, Callable[[Any], Any]] = {
    "neg": np.negative,
    "abs": np.abs,
    "exp": np.exp,
    "int": np.trunc,
    "nint": lambda x: np.trunc(x + np.copysign(0.5, x)),
    "ln": np.log,
    "log10": np.log10,
    "not": np.logical_not,
    "sgn": np.sign,
    "sqrt": np.sqrt,
}
_FUNCTIONS = (*_UNARY, "put", "get", "puti", "max", "min")


@dataclass(frozen=True)
class Expression:
    program: tuple[tuple[str, Any], ...]  # in postfix order
    unbracketed: bool  # whether its value rests on how tightly .max., .min., a comparison or logic binds

    @property
    def names(self) -> set[str]:
        return {value for kind, value in self.program if kind == "name"}

    def evaluate(self, value_of: Callable[[str], Any]) -> Any:
        stack: list[Any] = []
        slots: dict[int, Any] = {}
        next_slot = 1
        with np.errstate(all="ignore"):  # The caller finds and explains what is not finite.
            for kind, value in self.program:
                if kind in ("number", "name"):
                    result = value if kind == "number" else value_of(value)
                elif kind == "operator":
                    right = stack.pop()
                    result = _BINARY[value][1](stack.pop(), right)
                elif kind in ("max", "min"):
                    result = reduce(_BINARY[f".{kind}."][1], [stack.pop() for _ in range(value)])
                elif kind == "put":
                    result = slots[next_slot] = stack.pop()
                    next_slot += 1
                elif kind == "puti":
                    result, next_slot = 0.0, _slot(stack.pop())
                elif kind == "get":
                    if (slot := _slot(stack.pop())) not in slots:
                        raise BadValue(f"get({slot}) comes before any put() has filled that slot. Reorder the terms.")
                    result = slots[slot]
                else:
                    result = _UNARY[kind](stack.pop())
                stack.append(np.asarray(result, np.float64))
        return stack.pop()


def _slot(value: Any) -> int:
    if value.ndim or not 1 <= value <= size_limits.EXPRESSION_TOKENS:
        raise BadValue("get() and puti() need a plain slot number, such as get(1).")
    return int(value)


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[tuple[str, str]] = []
        self.program: list[tuple[str, Any]] = []
        self.at, self.unbracketed = 0, False
        text, position = text.strip(), 0
        while position < len(text):
            if not (match := _TOKEN.match(text, position)):
                raise BadValue(f"cannot read the expression from {shown(text[position:].strip())}. Correct it there.")
            kind = match.lastgroup or ""
            word = match[kind].lower()
            self.tokens.append((kind, _SPELLINGS.get(word, word)))
            position = match.end()
            if len(self.tokens) > size_limits.EXPRESSION_TOKENS:
                raise BadValue(
                    f"the expression is over the limit of {size_limits.EXPRESSION_TOKENS:,} terms. Shorten it."
                )
        self.tokens.append(("end", "the end"))

    def take(self, mark: str) -> bool:
        found = self.tokens[self.at] == ("mark", mark)
        self.at += found
        return found

    def close(self) -> None:
        if not self.take(")"):
            raise BadValue(f"a bracket is still open at {shown(self.tokens[self.at][1])}. Add the missing ).")

    def expression(self, loosest: int, depth: int) -> int:
        """Parse operators that bind at least so tightly. Returns the level of the last, or 0 if there is none."""
        if depth > size_limits.EXPRESSION_DEPTH:
            raise BadValue(
                f"the expression is nested over the limit of {size_limits.EXPRESSION_DEPTH} deep. Simplify it."
            )
        self.operand(depth)
        left = 0
        while (word := self.tokens[self.at][1]) in _BINARY and (level := _BINARY[word][0]) >= loosest:
            self.at += 1
            right = self.expression(level if level == _POWER else level + 1, depth + 1)
            self.unbracketed |= level <= _EXTREME and (left > level or right > level)
            self.program.append(("operator", word))
            left = level
        return left

    def operand(self, depth: int) -> None:
        kind, word = self.tokens[self.at]
        self.at += 1
        if kind == "number":
            self.program.append(("number", float(word)))
        elif kind == "name" and self.take("("):
            self.call(word, depth)
        elif kind == "name":
            self.program.append(("name", word))
        elif word in ("-", "+"):
            self.expression(_POWER, depth + 1)
            self.program += [("neg", 1)] if word == "-" else []
        elif word == "(":
            self.expression(_LOGIC, depth + 1)
            self.close()
        else:
            raise BadValue(f"a value is missing before {shown(word)}. Complete the expression.")

    def call(self, name: str, depth: int) -> None:
        if name == "ms" and self.tokens[self.at][1].isdigit():
            self.program.append(("name", f"ms{self.tokens[self.at][1].lstrip('0')}"))
            self.at += 1
            return self.close()
        if name not in _FUNCTIONS:
            raise BadValue(f"{shown(name)} is not a known function.{suggestion(name, _FUNCTIONS)} Rewrite the term.")
        count = 0
        while count == 0 or (name in ("max", "min") and self.take(",")):
            self.expression(_LOGIC, depth + 1)
            count += 1
        self.program.append((name, count))
        return self.close()


def parse(text: str) -> Expression:
    parser = _Parser(text)
    parser.expression(_LOGIC, 0)
    if parser.tokens[parser.at][0] != "end":
        raise BadValue(f"an operator is missing before {shown(parser.tokens[parser.at][1])}. Correct the expression.")
    return Expression(tuple(parser.program), parser.unbracketed)
