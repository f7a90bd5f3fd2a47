"""The record of a chart, and the colours that charts share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

BLUE = "1F5FA8"  # after
ORANGE = "D98E04"  # before
BLACK = "222222"  # counted
GREY = "9A9A9A"  # guide lines
PURPLE = "8E3B8E"  # a regression
_MANY_POINTS = 300


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float] | Sequence[str]  # text only for bars
    y: Sequence[float]
    colour: str
    style: Literal["dots", "triangles", "line", "dashes", "bars"]
    labels: Sequence[str] | None = None  # by point

    @property
    def is_guide(self) -> bool:
        """A straight line, which is drawn thin."""
        return len(self.x) == 2

    @property
    def is_crowded(self) -> bool:
        """It has so many points that they are drawn small."""
        return len(self.x) > _MANY_POINTS


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    series: list[Series]
    note: str = ""
    logarithmic: bool = False
    top: float | None = None  # of both axes, where they must be alike

    @property
    def has_bars(self) -> bool:
        return self.series[0].style == "bars"


def highest(values: Sequence[float] | Sequence[str]) -> float:
    """Of numbers; 0 if there are none."""
    return float(np.asarray(values, float).max(initial=0))
