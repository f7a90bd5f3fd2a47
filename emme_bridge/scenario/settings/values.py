"""The kinds of value that a setting may have, and the checks of each."""

import datetime
import math
import re
from contextlib import suppress
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BeforeValidator, Field

from formats import size_limits
from formats.emme.expression_parser import parse
from formats.errors import BadValue
from formats.tables.clock import clock_of, clock_text

# Far beyond any value that is meant. They keep products and quotients of settings finite.
_MAX_NUMBER = 1e15
MAX_WEIGHT = 1e6
_MIN_POSITIVE = 1e-12
_MAX_STEPS = 10**7

OWN_HEADWAY = "hdw"  # EMME's word for a line's own headway
_ATTRIBUTE = re.compile(r"[@#]\w+|u[silt][123]|length", re.I)  # an extra attribute, a network field, or a keyword
_UNIT_SYMBOLS = {
    "km": ("kilometres", "kilometers", "kilometre", "kilometer"),
    "m": ("metres", "meters", "metre", "meter"),
    "mi": ("miles", "mile"),
    "ft": ("feet", "foot"),
}


def words_in_lower_case(value: object, annotation: object) -> object:
    """Where the annotation is a choice of words, or a list of such, each word may come in any letter case."""
    if isinstance(value, str) and _offers_words(annotation):
        return value.strip().lower()
    if isinstance(value, list) and get_origin(annotation) is list:
        return [words_in_lower_case(item, annotation) for item in value]
    return value


def _offers_words(annotation: object) -> bool:
    return get_origin(annotation) is Literal or any(map(_offers_words, get_args(annotation)))


def _as_unit_symbol(value: object) -> object:
    """A unit may be spelt out."""
    for symbol, names in _UNIT_SYMBOLS.items():
        if str(value).strip().lower() in names:
            return symbol
    return value


def _not_bool(value: object) -> object:
    """Pydantic would take true for 1."""
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _not_nan(value: float) -> float:
    if math.isnan(value):
        raise ValueError("must be a number")
    return value


def _number_or_attribute(value: Any) -> float | str:
    if isinstance(value, str) and _ATTRIBUTE.fullmatch(value.strip()):
        return value.strip().lower()
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and 0 <= float(value) <= MAX_WEIGHT:
            return float(value)
    raise ValueError(f'must be a number from 0 to {MAX_WEIGHT:,.0f}, or an attribute such as "@name" or "ui1"')


def _headway(value: object) -> str:
    name = str(value).strip().lower()
    if name != OWN_HEADWAY and not _ATTRIBUTE.fullmatch(name):
        raise ValueError(f'must be "{OWN_HEADWAY}", or an attribute such as "@name" or "ut2"')
    return name


def _number_or_expression(value: Any) -> float | str:
    """What a name in a function stands for. An expression stays text, so that the run's record can show it."""
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and abs(float(value)) <= _MAX_NUMBER:
            return float(value)
    if not isinstance(value, str):
        raise ValueError('must be a number, an attribute such as "@name", or an expression such as "length * 3"')
    try:
        parse(value)
    except BadValue as error:
        raise ValueError(f"must be a number, an attribute or an expression: {error}") from None
    return value.strip().lower()


def _zone_number(value: int) -> int:
    if not 1 <= value <= size_limits.MAX_NODE_NUMBER:
        raise ValueError(f"must be a zone number, from 1 to {size_limits.MAX_NODE_NUMBER}")
    return value


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError('must be the name of a code page, such as "cp1250"') from None
    return name


def _time_of_day(value: object) -> str:
    """As 07:00, however it is written."""
    minutes = clock_of(str(value))
    if minutes is None:
        raise ValueError('must be a time of day, such as "07:00"')
    return clock_text(minutes)


def _day(value: object) -> str:
    """As 2020-02-05, which a feed writes 20200205."""
    if isinstance(value, datetime.datetime):
        value = value.date()
    try:
        return datetime.date.fromisoformat(str(value).strip()).isoformat()
    except ValueError:
        raise ValueError("must be a date as year-month-day, such as 2020-02-05") from None


def _as_list(value: object) -> object:
    """One name may stand for a list of one."""
    return [value] if isinstance(value, str) else value


def _as_letters(value: object) -> object:
    """Modes may be given as ["b", "r"] as well as "br", and those of plain tables as ["bus", "rail"]."""
    if not isinstance(value, list):
        return value
    modes = [str(mode) for mode in value]
    separator = "" if all(len(mode) == 1 for mode in modes) else " "
    return separator.join(modes)


Number = Annotated[float, BeforeValidator(_not_bool), Field(allow_inf_nan=False, le=_MAX_NUMBER)]
Amount = Annotated[Number, Field(ge=0)]
Weight = Annotated[Amount, Field(le=MAX_WEIGHT)]
Positive = Annotated[Number, Field(ge=_MIN_POSITIVE)]
Steps = Annotated[int, BeforeValidator(_not_bool), Field(ge=1, le=_MAX_STEPS)]
Penalty = Annotated[float, BeforeValidator(_not_bool), Field(ge=_MIN_POSITIVE), AfterValidator(_not_nan)]  # may be inf
NumberOrAttribute = Annotated[float | str, BeforeValidator(_number_or_attribute)]
Headway = Annotated[str, BeforeValidator(_headway)]
LevelNumber = Annotated[int, BeforeValidator(_not_bool), Field(ge=0)]
NumberOrExpression = Annotated[float | str, BeforeValidator(_number_or_expression)]
Zone = Annotated[int, BeforeValidator(_not_bool), AfterValidator(_zone_number)]
MayBeSpeltOut = BeforeValidator(_as_unit_symbol)
Names = Annotated[list[str], BeforeValidator(_as_list)]
Letters = Annotated[str, BeforeValidator(_as_letters)]
Clock = Annotated[str, BeforeValidator(_time_of_day)]
Date = Annotated[str, BeforeValidator(_day)]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
