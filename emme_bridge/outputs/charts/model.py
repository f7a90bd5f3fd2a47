"""The record of a chart, and the colours that charts share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

BLUE = "1F5FA8"  # after
ORANGE = "D98E04"  # before
BLACK = "222222"  # counted
GREY = "9A9A9A"  # guide lines
PURPLE = "8E3B8E"  # a regression; counted offs
GREEN = "1B7340"  # counted ons; the chosen point
_MANY_POINTS = 300
_MANY_STOPS = 80

# "joined" is dots on a line. A "label" is the series' name, written above its one point and not in the legend.
Style: TypeAlias = Literal["dots", "triangles", "diamonds", "crosses", "joined", "line", "dashes", "bars", "label"]


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float] | Sequence[str]  # text only in a chart with bars
    y: Sequence[float]  # NaN leaves a gap
    colour: str
    style: Style
    labels: Sequence[str] | None = None  # by point
    is_guide: bool = False  # a line that is drawn thin
    stands_out: bool = False  # a marker that is drawn large

    @property
    def has_line(self) -> bool:
        return self.style in ("line", "dashes", "joined")

    @property
    def marker_size(self) -> int:
        """In points. Markers are small where there are many."""
        if self.stands_out:
            return 15
        if len(self.x) > _MANY_POINTS:
            return 3
        return 4 if len(self.x) > _MANY_STOPS and isinstance(self.x[0], str) else 6


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    series: list[Series]
    note: str = ""
    logarithmic: bool = False
    x_top: float | None = None  # where the axis ends, if that is not left to the program that draws it
    y_top: float | None = None
    is_profile: bool = False  # Its x are stops, and its bars stand above and below one another.

    @property
    def has_bars(self) -> bool:
        return self.series[0].style == "bars"


def highest(values: Sequence[float] | Sequence[str]) -> float:
    """Of numbers; 0 if there are none."""
    return float(np.nanmax(np.asarray(values, float), initial=0))
