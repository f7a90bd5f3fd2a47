"""[[counts]] and [seed]: what the user says of a table that does not explain itself."""

import datetime
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from emme_bridge.scenario.settings.section import Section
from emme_bridge.scenario.settings.values import Positive


def _as_texts(value: object) -> object:
    """One value may stand for a list of one. TOML's dates, times and numbers are compared as text."""
    values = list(value) if isinstance(value, list | tuple) else [value]
    plain = bool | int | float | datetime.date | datetime.time
    return [str(each) if isinstance(each, plain) else each for each in values]


Texts = Annotated[list[str], BeforeValidator(_as_texts), Field(min_length=1)]


class CountsBlock(Section):
    file: str
    sheet: str | None = None
    where: dict[str, Texts] = {}
    columns: dict[str, Texts] = {}  # Several columns of counts add up.
    scale: Positive | None = None
    days: Literal["weekdays", "saturdays", "sundays", "weekends", "all"] | None = None
    type: Literal["boardings", "alightings", "entries", "exits", "load"] | None = None
    route: str | None = None


class SeedBlock(Section):
    sheet: str | None = None
    where: dict[str, Texts] = {}
    columns: dict[Literal["origin", "destination", "trips"], Texts] = {}  # Several columns of trips add up.
    origins: Literal["across", "down"] | None = None
    scale: Positive | None = None
    zones: Literal["numbers", "codes"] | None = None

    @field_validator("columns")
    @classmethod
    def _has_one_column_for_each_end(cls, columns: dict[str, list[str]]) -> dict[str, list[str]]:
        if any(len(columns.get(end, ())) > 1 for end in ("origin", "destination")):
            raise ValueError("must name one column as origin, and one as destination")
        return columns
