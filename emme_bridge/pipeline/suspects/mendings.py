"""What may be mended in a network. Lines are positions in its table of lines, and places are as in places.py."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

LineKind: TypeAlias = Literal["headway", "running time"]
LinkKind: TypeAlias = Literal["connector", "walk link"]
Kind: TypeAlias = LineKind | LinkKind | Literal["stop"]


@dataclass(frozen=True)
class LineMending:
    kind: LineKind
    lines: tuple[int, ...]
    factor: float  # on what is coded


@dataclass(frozen=True)
class LinkMending:
    """Of the walk between two places, both ways."""

    kind: LinkKind
    ends: tuple[int, int]  # A connector's centroid comes first.
    coded: float | None  # minutes; None if it is missing
    minutes: float


@dataclass(frozen=True)
class StopMending:
    lines: tuple[int, ...]
    place: int
    opens: bool  # Riders may get on and off there; otherwise they may do neither.
    kind: Literal["stop"] = "stop"


Mending: TypeAlias = LineMending | LinkMending | StopMending

CLOSED_MINUTES = 60.0  # are added to a link to close it, which leaves it to those who have no other way
FIRST_FACTORS: dict[LineKind, tuple[float, float]] = {"headway": (1 / 2, 2), "running time": (2 / 3, 3 / 2)}
