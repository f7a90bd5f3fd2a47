"""Function files (module 4.11). Only the transit time functions matter; the others are passed over."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from formats.emme.expression_parser import parse
from formats.emme.expressions import Expression
from formats.emme.records import Record, apply_records
from formats.errors import BadValue, shown
from formats.source import Source

# ft1 =us1, where t is the class of the transit time functions
_DEFINITION = re.compile(r"[\s,;]*f(?P<class>[a-z])(?P<number>\d{1,6})\b[\s,;]*=?(?P<text>.*)", re.I | re.S | re.A)


@dataclass(frozen=True)
class Function:
    expression: Expression
    place: str


def read_functions(sources: Sequence[Source]) -> dict[int, Function]:
    """The functions ft1, ft2, ... by number."""
    functions: dict[int, Function] = {}
    for source in sources:
        apply_records(source, ["functions"], partial(_apply, functions), multiline=True)
    return functions


def _apply(functions: dict[int, Function], record: Record) -> None:
    if record.code == "init":
        functions.clear()
        return
    match = _DEFINITION.fullmatch(" ".join([record.text, *record.continuation.values()]))
    if not match or record.code not in ("a", "m", "d"):
        raise BadValue(f"{shown(record.code + record.text)} is not a function. Write it like: a ft1 =us1")
    if match["class"].lower() != "t":
        return

    number = int(match["number"])
    if record.code == "d":
        functions.pop(number, None)
        return
    if record.code == "a" and number in functions:
        raise BadValue(f"ft{number} is already defined. Remove one of the two, or change it with an m record.")
    try:
        expression = parse(match["text"])
    except BadValue as error:
        raise BadValue(f"in ft{number}, {error}") from None
    functions[number] = Function(expression=expression, place=record.place)
