"""The two kinds of line in a matrix batch-entry file: the record that heads a matrix, and a row of its values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from formats.emme.fields import has_overflowed, is_number, unquote
from formats.errors import BadValue, shown

_IDENTIFIER = re.compile(
    r"""
    [\s,;]* (?:mat\w*\s*=\s*)?
    (?P<kind>m[fods])
    (?: (?P<number>\d{1,9})\b | "(?P<double_quoted>[^"]+)" | '(?P<single_quoted>[^']+)' | (?P<bare>\w+) )
    """,
    re.I | re.X,
)
# Perhaps name=, default= or descr=, and then a quoted or a bare value.
_FIELD = re.compile(r"""[\s,;]*(?:(nam|def|des)\w*\s*=\s*)?('[^']*'|"[^"]*"|[^\s,;]+)""", re.I)
_MAX_FIELDS_LENGTH = 400  # characters that are searched for fields
_STARTS_AS_NUMBER = re.compile(r"[-+.]?\d")


@dataclass(frozen=True)
class MatrixHeader:
    kind: str
    number: int | None
    name: str
    default: str | None  # as written

    @property
    def additive(self) -> bool:
        """With default=incr, the values below add to what their cells hold."""
        return self.default is not None and self.default.lower() == "incr"


class _Field(NamedTuple):
    keyword: str  # nam, def, des, or empty
    value: str


def parse_header(code: str, text: str) -> MatrixHeader:
    """Of a record such as `a matrix=mf7 demand 0 'peak'`, given as code and text. The description is dropped."""
    identifier = _IDENTIFIER.match(text)
    if not identifier:
        raise BadValue(f"{shown(text.strip())} names no matrix. Write it like: a matrix=mf7 demand 0 'description'")
    rest = text[identifier.end() :][:_MAX_FIELDS_LENGTH]
    fields = [_Field(keyword.lower(), unquote(value)) for keyword, value in _FIELD.findall(rest)]

    name_in_identifier = identifier["double_quoted"] or identifier["single_quoted"] or identifier["bare"] or ""
    name, default = _name_and_default(code, name_in_identifier, fields)
    number = int(identifier["number"]) if identifier["number"] else None
    return MatrixHeader(kind=identifier["kind"].lower(), number=number, name=name, default=default)


def _name_and_default(code: str, name: str, fields: list[_Field]) -> tuple[str, str | None]:
    """They are the first two fields, but either may be left out, and a name may look like a number.

    `name` is that of the identifier, as in matrix=mf"demand", or empty.
    """
    default = None
    second_is_default = len(fields) > 1 and (fields[1].keyword == "def" or is_number(fields[1].value))
    for position, (keyword, value) in enumerate(fields[:2]):
        if keyword == "def":
            default = value
        elif keyword == "nam":
            name = value
        elif keyword:  # The description has begun.
            break
        elif position == 0:
            if _may_be_default(value) and (name or not second_is_default):
                default = value
            elif not name or (code == "a" and second_is_default):
                name = value
        elif default is None and (_may_be_default(value) or _STARTS_AS_NUMBER.match(value)):
            default = value  # If it is a damaged number, whoever reads it will say so.
    if default is None and len(fields) > 2 and all(field.keyword for field in fields):  # They may come in any order.
        default = dict(fields).get("def")
    return name, default


def _may_be_default(value: str) -> bool:
    return is_number(value) or value.lower() == "incr" or has_overflowed(value)


def split_row(line: str, kind: str) -> tuple[str, Iterable[tuple[str, str]]]:
    """The origin, and the pairs of destination and value, of a row such as `10 20:1.5 30:4`."""
    words = line.replace(",", " ").replace(";", " ").replace(":", " : ").split()
    # A row of one value may lack its colon, and that of a vector or scalar its `all`.
    is_full = kind == "mf"
    if ":" not in words and (len(words) == 3 or (len(words) == 2 and not is_full)):
        words.insert(-1, ":")
    if not is_full and words[1:2] == [":"]:
        words.insert(1 if kind == "mo" else 0, "all")

    destinations = words[1::3]
    colons = words[2::3]
    values = words[3::3]
    if len(destinations) != len(values) or set(colons) != {":"}:
        raise BadValue(
            f"cannot read {shown(line.strip())}. Write the origin and then destination:value pairs, "
            "with a point for decimals, like: 10 20:1.5 30:4"
        )
    return words[0], zip(destinations, values, strict=True)
