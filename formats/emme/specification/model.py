"""What a specification says, in Modeller's own terms."""

from dataclasses import dataclass, field
from typing import Literal

from formats.errors import Faults, Notes


@dataclass(frozen=True)
class Value:
    """A value with the key that gave it. Whoever uses it checks its range."""

    value: object  # As read: a float, or else text in small letters
    key: str = field(compare=False)  # its whole path, such as journey_levels[1].waiting_time.headway_fraction


@dataclass(frozen=True)
class Charge:
    """It costs penalty x perception factor."""

    penalty: Value | None
    factor: Value | None
    is_global: bool = field(default=False, compare=False)

    @property
    def is_free(self) -> bool:
        return self.penalty is None or (isinstance(self.penalty.value, float) and self.penalty.value == 0)


@dataclass(frozen=True)
class Waiting:
    fraction: Value | None
    factor: Value | None
    spread: Value | None
    headways: Value | None  # hdw, an attribute, or a number that caps them


@dataclass(frozen=True)
class Boarding:
    """The blocks that a journey level may have of its own. None stands for one that is null or absent."""

    waiting: Waiting | None
    time: list[Charge] | None  # the filled slots
    cost: list[Charge] | None


@dataclass(frozen=True)
class Level:
    key: str
    description: str
    reaches_destinations: bool
    transitions: dict[str, int]  # the next level, by mode
    boarding: Boarding


@dataclass(frozen=True)
class AuxiliaryMode:
    time: Value | None
    time_factor: Value | None
    cost: Charge


@dataclass(frozen=True)
class Logit:
    scale: Value
    truncation: Value | None


@dataclass(frozen=True)
class Choices:
    total_impedance: bool | None
    connector_logit: Logit | None
    connector_ban: Literal["rerouted", "unassigned"] | None


@dataclass(frozen=True)
class Assignment:
    """The standard or extended assignment of one class."""

    prefix: str  # of its keys; empty unless it is inside a list or a wrapper
    class_name: str
    demand: str
    modes: list[str] | None  # None for all
    boarding: Boarding
    in_vehicle_factor: Value | None
    in_vehicle_cost: Charge
    auxiliary_factor: Value | None
    auxiliary_cost: Charge
    auxiliary_modes: dict[str, AuxiliaryMode]
    levels: list[Level]
    choices: Choices

    @property
    def label(self) -> str:
        return self.class_name or self.prefix.rstrip(".")


@dataclass(frozen=True)
class Congestion:
    function: Literal["bpr", "conical"]
    weight: Value | None
    exponent: Value | None
    period_hours: Value | None
    relative_gap: Value | None
    normalized_gap: Value | None
    max_iterations: Value | None


@dataclass(frozen=True)
class Specification:
    """It holds what could be read, in spite of any faults."""

    file: str
    assignments: list[Assignment]
    congestion: Congestion | None
    faults: Faults
    warnings: list[str]

    def require_sound(self, notes: Notes) -> None:
        """For whoever uses all of it: raise its faults, and give its warnings."""
        self.faults.raise_any()
        for warning in self.warnings:
            notes.warn(warning)
