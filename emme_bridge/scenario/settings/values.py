"""The kinds of value that a setting may have, and the checks of each."""

import math
import re
from contextlib import suppress
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

# Far beyond any value that is meant. They keep products and quotients of settings finite.
_MAX_NUMBER = 1e15
MAX_WEIGHT = 1e6
_MIN_POSITIVE = 1e-12
_MAX_STEPS = 10**7

_ATTRIBUTE = re.compile(r"[@#]\w+|u[silt][123]", re.I)  # an extra attribute, a network field, or user data like us1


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
    with suppress(TypeError, ValueError):
        if not isinstance(value, bool) and 0 <= float(value) <= MAX_WEIGHT:
            return float(value)
    raise ValueError(f'must be a number from 0 to {MAX_WEIGHT:,.0f}, or an attribute such as "@name" or "ui1"')


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError('must be the name of a code page, such as "cp1250"') from None
    return name


def _as_list(value: object) -> object:
    """One name may stand for a list of one."""
    return [value] if isinstance(value, str) else value


def _as_letters(value: object) -> object:
    """Modes may be given as ["b", "r"] as well as "br"."""
    return "".join(map(str, value)) if isinstance(value, list) else value


Number = Annotated[float, BeforeValidator(_not_bool), Field(allow_inf_nan=False, le=_MAX_NUMBER)]
Amount = Annotated[Number, Field(ge=0)]
Weight = Annotated[Amount, Field(le=MAX_WEIGHT)]
Positive = Annotated[Number, Field(ge=_MIN_POSITIVE)]
Steps = Annotated[int, BeforeValidator(_not_bool), Field(ge=1, le=_MAX_STEPS)]
Penalty = Annotated[float, BeforeValidator(_not_bool), Field(ge=_MIN_POSITIVE), AfterValidator(_not_nan)]  # may be inf
NumberOrAttribute = Annotated[float | str, BeforeValidator(_number_or_attribute)]
Names = Annotated[list[str], BeforeValidator(_as_list)]
Letters = Annotated[str, BeforeValidator(_as_letters)]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
