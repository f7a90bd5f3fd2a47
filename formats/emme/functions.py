"""Function files (module 4.11). Only the transit time functions matter; the others are passed over."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from formats.emme.expressions import Expression, parse
from formats.emme.records import Record, place, read_each
from formats.errors import BadValue, shown
from formats.source import Source

_RECORD = re.compile(r"[\s,;]*f([a-z])(\d{1,6})\b[\s,;]*=?(.*)", re.I | re.S | re.A)


@dataclass(frozen=True)
class Function:
    text: str
    expression: Expression
    place: str


def read_functions(sources: Sequence[Source]) -> dict[int, Function]:
    """The functions ft1, ft2, ... by number."""
    functions: dict[int, Function] = {}

    def apply(name: str, record: Record) -> None:
        if record.code == "init":
            return functions.clear()
        match = _RECORD.fullmatch(" ".join([record.text, *(text for _, text in record.more)]))
        if not match or record.code not in ("a", "m", "d"):
            raise BadValue(f"{shown(record.code + record.text)} is not a function. Write it like: a ft1 =us1")
        key = int(match[2])
        if match[1].lower() != "t":
            return None
        if record.code == "d":
            functions.pop(key, None)
        elif record.code == "a" and key in functions:
            raise BadValue(f"ft{key} is already defined. Remove one of the two, or change it with an m record.")
        else:
            try:
                functions[key] = Function(" ".join(match[3].split()), parse(match[3]), place(name, record.row))
            except BadValue as error:
                raise BadValue(f"in ft{key}, {error}") from None
        return None

    for source in sources:
        read_each(source, ["functions"], partial(apply, source.name), continued=True)
    return functions
