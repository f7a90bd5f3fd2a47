"""The causes that a change of the seed is put down to. Each effect belongs to one."""

from enum import Enum, auto


class Cause(Enum):
    OVERALL = auto()
    DISTRICTS = auto()  # parts of the city that change together
    ZONES = auto()
    TRIP_LENGTH = auto()
    CLASSES = auto()
    SAMPLING_NOISE = auto()  # a survey's cells that stand out from a gravity pattern shrink back toward it
    CELLS = auto()
