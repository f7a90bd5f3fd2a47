"""A matrix as a file gives it: entries by zone number, not yet on a zone system."""

from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from formats import size_limits
from formats.arrays import Floats, Ints
from formats.errors import Faults, InputError, listed

Form: TypeAlias = Literal["311", "table", "omx", "mtx", "emx"]

KIND_NAMES = {"mf": "full", "mo": "origin", "md": "destination", "ms": "scalar"}
ALL = 0  # in place of a zone: every zone

_NEAR_EMME_INFINITY = 1e19  # It is 1e20, which float32 does not hold exactly.
# Counting is quicker than sorting where the numbers are many and none is large.
_MIN_NUMBERS_TO_COUNT = 10_000
_MAX_NUMBER_TO_COUNT = 10_000_000


def group_code(index: int) -> int:
    """What stands in place of a zone for the group `Matrix.groups[index]`: -1, -2, ..."""
    return -1 - index


def group_index(code: int) -> int:
    """The inverse of `group_code`."""
    return -1 - code


@dataclass(frozen=True)
class Entries:
    """Values as a file lists them. An origin or a destination is a zone number, ALL or a `group_code`."""

    origins: Ints  # (entries,)
    destinations: Ints  # (entries,)
    values: Floats  # (entries,)
    rows: Ints | None = None  # (entries,) where the file gives each
    additive: bool = False  # whether they add to a cell's earlier value, or replace it


@dataclass(frozen=True)
class Matrix:
    file: str
    form: Form
    parts: tuple[Entries, ...]  # they act in order
    kind: str = "mf"  # one of KIND_NAMES
    number: int | None = None  # the 7 of mf7
    name: str = ""
    default: float = 0.0
    zones: Ints | None = None  # (zones,) where the file declares its zone system
    positional: bool = False  # the file has no zone numbers: `zones` is 1, 2, 3, ...
    groups: tuple[str, ...] = ()  # such as gb01

    def named_zones(self) -> Ints:
        """The zones that the file declares, or else those that its entries use, in rising order."""
        if self.zones is not None:
            return np.unique(self.zones)
        used: list[Ints] = [np.zeros(0, np.int64)]
        for part in self.parts:
            used += [_distinct(part.origins), _distinct(part.destinations)]
        numbers = np.unique(np.concatenate(used))
        return numbers[numbers > 0]

    def place(self, part: Entries, k: int) -> str:
        """Where the file gives entry `k` of this part."""
        if part.rows is None:
            return self.file
        word = "line" if self.form == "311" else "row"
        return f"{self.file}, {word} {part.rows[k]}"


def _distinct(numbers: Ints) -> Ints:
    """`np.unique`, in linear time for the usual small zone numbers."""
    if len(numbers) > _MIN_NUMBERS_TO_COUNT and numbers.min() >= 0 and numbers.max() < _MAX_NUMBER_TO_COUNT:
        return np.flatnonzero(np.bincount(numbers))
    return np.unique(numbers)


def vector_entries(kind: str, zones: Ints, values: Floats, rows: Ints | None = None) -> Entries:
    """A value for each zone: as an origin if `kind` is mo, and otherwise as a destination."""
    every = np.full(len(zones), ALL)
    if kind == "mo":
        return Entries(origins=zones, destinations=every, values=values, rows=rows)
    return Entries(origins=every, destinations=zones, values=values, rows=rows)


def from_array(file: str, form: Form, table: NDArray[np.number], zones: Ints | None, name: str = "") -> Matrix:
    """A square table, with its zone numbers if the file has any."""
    numbers = np.arange(1, len(table) + 1) if zones is None else zones.astype(np.int64)
    in_range = (numbers > 0) & (numbers <= size_limits.MAX_NODE_NUMBER)
    if len(np.unique(numbers)) < len(numbers) or not in_range.all():
        raise InputError(f"{file}: its zone numbers ({listed(numbers)}) must be positive and all different.")
    rows, columns = np.nonzero(table)
    with np.errstate(invalid="ignore"):  # A damaged file may hold a NaN that signals when it is converted.
        values = table[rows, columns].astype(np.float64)
    entries = Entries(numbers[rows], numbers[columns], values)
    return Matrix(file, form, parts=(entries,), name=name, zones=numbers, positional=zones is None)


def require_trips(matrix: Matrix) -> None:
    """Refuse values that cannot be numbers of trips."""
    faults = Faults()
    if not 0 <= matrix.default < size_limits.MAX_MAGNITUDE:
        faults.add(matrix.file, f"the default is {matrix.default:g}, which cannot be a number of trips. Correct it.")
    for part in matrix.parts:
        least = -size_limits.MAX_MAGNITUDE if part.additive else 0
        possible = (part.values >= least) & (part.values < size_limits.MAX_MAGNITUDE)
        faults.add_each(np.flatnonzero(~possible), partial(_not_trips, matrix, part))
    faults.raise_any()


def _not_trips(matrix: Matrix, part: Entries, k: int) -> tuple[str, str]:
    """The place and message for an entry that cannot be a number of trips."""
    value = part.values[k]
    origin, destination = ("all" if end == ALL else end for end in (part.origins[k], part.destinations[k]))
    remedy = "1e20 is EMME's infinity: is this a matrix of times?" if value >= _NEAR_EMME_INFINITY else "Correct it."
    message = f"cell {origin} -> {destination} is {value:g}, which cannot be a number of trips. {remedy}"
    return matrix.place(part, k), message
