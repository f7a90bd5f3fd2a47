"""The units of lengths and coordinates, which EMME keeps in its database and leaves out of its exports."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from formats.errors import BadValue

LengthUnit: TypeAlias = Literal["km", "m", "mi", "ft"]
CoordinateUnit: TypeAlias = Literal["km", "m", "mi", "ft", "degrees"]
Point: TypeAlias = tuple[float, float]  # x and y, or longitude and latitude

METRES = {"km": 1000.0, "m": 1.0, "mi": 1609.344, "ft": 0.3048}
EARTH_RADIUS = 6_371_000.0  # metres
_MAX_LATITUDE = 90
_MAX_LONGITUDE = 360  # Some count it from 0, and some from -180.


@dataclass(frozen=True)
class Units:
    """None where the user has not said. Lengths are turned into kilometres or miles, since speeds are in those."""

    length: LengthUnit | None = None
    coordinates: CoordinateUnit | None = None

    @property
    def length_factor(self) -> float:
        """What multiplies a length that the file gives."""
        if self.length is None:
            return 1.0
        return METRES[self.length] / self._metres_in_unit_of_speeds

    @property
    def _metres_in_unit_of_speeds(self) -> float:
        is_imperial = (self.length or self.coordinates) in ("mi", "ft")
        return METRES["mi" if is_imperial else "km"]

    def distance(self, start: Point, end: Point) -> float:
        """The straight one. Coordinates whose unit is not stated have that of the lengths."""
        if self.coordinates is None:
            return math.dist(start, end) * self.length_factor
        if self.coordinates == "degrees":
            metres = _great_circle(start, end)
        else:
            metres = math.dist(start, end) * METRES[self.coordinates]
        return metres / self._metres_in_unit_of_speeds


def _great_circle(start: Point, end: Point) -> float:
    """In metres, by the haversine formula."""
    for x, y in (start, end):
        if abs(x) > _MAX_LONGITUDE or abs(y) > _MAX_LATITUDE:
            raise BadValue(f"x {x:g} and y {y:g} are no longitude and latitude. Correct [files] coordinate_unit.")
    x1, y1, x2, y2 = map(math.radians, (*start, *end))
    haversine = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(min(haversine, 1.0)))
