"""The settings under [assignment]: what runs, what it costs, and how riders choose. docs/settings.md describes each."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator

from emme_bridge.scenario.settings.section import Section
from emme_bridge.scenario.settings.values import (
    Amount,
    Headway,
    Letters,
    LevelNumber,
    NumberOrAttribute,
    NumberOrExpression,
    Positive,
    Weight,
)

# The keys that a run reports as its weights.
WEIGHTS = ("wait_factor", "wait_weight", "walk_weight", "boarding_minutes", "boarding_weight")
# Pydantic puts these in the path of a fault, as it does "[key]".
CHARGE_FORMS = _PLAIN, _WEIGHTED = "[plain]", "[weighted]"
SPREAD_RULE = "the spread factor multiplies the weight of waiting, in the cost too."  # as warnings give it
_MAX_LEVELS = 64  # Each is a copy of the network. Agencies have up to 8.


class Charge(Section):
    """Minutes or money, and what each unit costs."""

    amount: NumberOrAttribute
    weight: NumberOrAttribute | None = None  # None for the boarding_weight or the fare_weight


def _form_of(value: object) -> str:
    return _WEIGHTED if isinstance(value, list | dict | Charge) else _PLAIN


def _as_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


# An amount alone, one `Charge`, or several that add up.
Charges = Annotated[
    Annotated[NumberOrAttribute, Tag(_PLAIN)] | Annotated[list[Charge], BeforeValidator(_as_list), Tag(_WEIGHTED)],
    Discriminator(_form_of),
]


class RideSettings(Section):
    """What one line has in place of the values under [assignment]."""

    in_vehicle_weight: Weight | None = None
    boarding_penalty: Weight | None = None
    boarding_fare: Charges | None = None
    ride_fare: Charges | None = None


class ModeSettings(RideSettings):
    """The same for one mode. These further keys are for a walk mode."""

    walk_minutes: str | None = None
    walk_weight: NumberOrAttribute | None = None
    walk_fare: Charges | None = None


class LevelSettings(Section):
    """A journey level. The costs that it states hold for boardings from it, in place of all others of that key."""

    name: str = ""
    may_end: bool = True
    next: dict[str, LevelNumber] = {}  # by mode. A mode that is not here keeps the level.
    wait_factor: NumberOrAttribute | None = None
    wait_weight: NumberOrAttribute | None = None
    wait_spread: NumberOrAttribute | None = None
    effective_headway: Headway | None = None
    boarding_minutes: Charges | None = None
    boarding_weight: NumberOrAttribute | None = None
    boarding_fare: Charges | None = None


# The keys that a level may have in place of those under [assignment].
LEVEL_COSTS = frozenset(LevelSettings.model_fields) - {"name", "may_end", "next"}


class AssignmentSettings(Section):
    wait_factor: NumberOrAttribute = 0.5
    wait_weight: NumberOrAttribute = 1.0
    wait_spread: NumberOrAttribute = 1.0
    walk_weight: NumberOrAttribute = 1.0
    boarding_minutes: Charges = 0.0
    boarding_weight: NumberOrAttribute = 1.0
    in_vehicle_weight: NumberOrAttribute = 1.0
    boarding_penalty: NumberOrAttribute = 0.0
    boarding_fare: Charges = 0.0
    ride_fare: Charges = 0.0
    walk_fare: Charges = 0.0
    fare_weight: Weight = 1.0
    wait_scale: Weight = 1.0
    walk_scale: Weight = 1.0
    boarding_scale: Weight = 1.0
    by_mode: dict[str, ModeSettings] = {}
    by_line: dict[str, RideSettings] = {}
    levels: list[LevelSettings] = []
    consider_total_impedance: bool = False
    connector_logit: Weight | None = None
    connector_truncation: Annotated[Amount, Field(le=1)] = 0.0
    connector_to_connector: Literal["allowed", "rerouted", "unassigned"] = "allowed"
    modes: Letters | None = None
    exclude_modes: Letters = ""
    headway: str | None = None
    effective_headway: Headway | None = None
    headway_cap: Positive | None = None
    exclude_headways_from: Positive | None = None
    segment_minutes: str | None = None
    walk_minutes: str | None = None
    parameters: dict[str, NumberOrExpression] = {}

    def walk_minutes_of(self, mode: str) -> tuple[str | None, str]:
        """The attribute that gives a walk mode's minutes, if one does, and the setting that names it."""
        if mode in self.by_mode and self.by_mode[mode].walk_minutes:
            return self.by_mode[mode].walk_minutes, f"[assignment.by_mode.{mode}] walk_minutes"
        return self.walk_minutes, "[assignment] walk_minutes"

    def own_values(self, key: str) -> dict[str, Charges]:
        """Those that levels, modes and lines have in place of a key's general one, under names like "level 1"."""
        tables: dict[str, Section] = {f"level {number}": level for number, level in enumerate(self.levels)}
        tables |= {f"mode {name}": own for name, own in self.by_mode.items()}
        tables |= {f"line {name}": own for name, own in self.by_line.items()}
        return {name: getattr(own, key) for name, own in tables.items() if getattr(own, key, None) is not None}

    def all_values(self, key: str) -> list[Charges]:
        """The general one, and then the `own_values`."""
        return [getattr(self, key), *self.own_values(key).values()]

    def states(self, key: str) -> bool:
        """Whether the key is given anywhere, rather than left at its default."""
        return key in self.model_fields_set or bool(self.own_values(key))

    def singles_out(self, mode: str) -> bool:
        """Whether the mode has costs of its own, or a rule of a level."""
        return mode in self.by_mode or any(mode in level.next for level in self.levels)

    @field_validator("levels")
    @classmethod
    def _lead_somewhere(cls, levels: list[LevelSettings]) -> list[LevelSettings]:
        if len(levels) > _MAX_LEVELS:
            raise ValueError(f"must be at most {_MAX_LEVELS} levels")
        for number, level in enumerate(levels):
            for mode, following in level.next.items():
                if following >= len(levels):
                    raise ValueError(
                        f"must lead to levels from 0 to {len(levels) - 1}: "
                        f"on level {number}, mode {mode} leads to level {following}"
                    )
        if levels and not any(level.may_end for level in levels):
            raise ValueError("must have a level on which trips may end")
        return levels
