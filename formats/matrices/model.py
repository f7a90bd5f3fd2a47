"""A matrix as a file gives it: entries by zone number, not yet on a zone system."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from formats import size_limits
from formats.arrays import Flags, Floats, Ints
from formats.errors import Faults, InputError, Notes, counted, listed
from formats.matrices.cells import positions
from formats.matrices.zone_ids import ZoneIds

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

    def only(self, kept: Flags) -> "Entries":
        rows = None if self.rows is None else self.rows[kept]
        return Entries(self.origins[kept], self.destinations[kept], self.values[kept], rows, additive=self.additive)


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
    # Of a table whose zones are codes, or have names. Until they are put on a network, codes have numbers of our own.
    ids: ZoneIds | None = None
    is_published: bool = False  # It is in an operator's layout, or needed a [seed] block.

    def named_zones(self) -> Ints:
        """The zones that the file declares, or else those that its entries use, in rising order."""
        if self.zones is not None:
            return np.unique(self.zones)
        used: list[Ints] = [np.zeros(0, np.int64)]
        for part in self.parts:
            used += [_distinct(part.origins), _distinct(part.destinations)]
        numbers = np.unique(np.concatenate(used))
        return numbers[numbers > 0]

    @property
    def ids_to_show(self) -> ZoneIds | None:
        """Names beside our own columns of zone numbers add no column to an output."""
        if self.ids and (not self.ids.are_numbers or (self.is_published and any(self.ids.names))):
            return self.ids
        return None

    def zone_name(self, number: int) -> str:
        """As the file gives it."""
        if number == ALL:
            return "all"
        return self.ids.id_of(number) if self.ids else str(number)

    def zones_with_values(self) -> Ints:
        return replace(self, parts=tuple(part.only(part.values != 0) for part in self.parts), zones=None).named_zones()

    def renumbered(self, numbers: Ints) -> "Matrix":
        """Of a table: with `numbers` in place of its `named_zones`. 0 drops a zone, and zones that merge add up."""
        named = self.named_zones()
        kept = numbers[numbers > 0]
        zones = np.unique(kept)
        parts = []
        for part in self.parts:
            origins, destinations = (numbers[positions(named, ends)] for ends in (part.origins, part.destinations))
            moved = Entries(origins, destinations, part.values, part.rows, part.additive or len(zones) < len(kept))
            parts.append(moved.only((origins > 0) & (destinations > 0)))
        return replace(self, parts=tuple(parts), zones=zones, ids=None)

    def place_of_zone(self, zone: int) -> str:
        """Where the file first gives it a value."""
        for part in self.parts:
            uses = np.flatnonzero(((part.origins == zone) | (part.destinations == zone)) & (part.values != 0))
            if len(uses):
                return self.place(part, uses[0])
        return self.file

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


class Axes(NamedTuple):
    """The zone numbers of an array's rows and columns."""

    origins: Ints
    destinations: Ints


def from_array(file: str, form: Form, table: NDArray[np.number], axes: Axes | None, notes: Notes) -> Matrix:
    """With no `axes` it must be square. Where they differ, the matrix has the zones of both."""
    origins, destinations = axes or (np.arange(1, len(table) + 1),) * 2
    for numbers in (origins, destinations):
        _require_zone_numbers(file, numbers)
    zones = np.union1d(origins, destinations)
    rows, columns = np.nonzero(table)
    values = _without_nan(file, table[rows, columns], notes)
    entries = Entries(origins[rows], destinations[columns], values)
    return Matrix(file, form, parts=(entries,), zones=zones, positional=axes is None)


def from_vector(
    file: str, form: Form, kind: str, values: NDArray[np.number], zones: Ints | None, notes: Notes
) -> Matrix:
    """An origin or a destination matrix."""
    numbers = np.arange(1, len(values) + 1) if zones is None else zones
    _require_zone_numbers(file, numbers)
    entries = vector_entries(kind, numbers, _without_nan(file, values, notes))
    return Matrix(file, form, parts=(entries,), kind=kind, zones=numbers, positional=zones is None)


def _require_zone_numbers(file: str, numbers: Ints) -> None:
    if numbers.max(initial=0) > size_limits.MAX_NODE_NUMBER:
        raise InputError(f"{file}: {size_limits.over_node_limit('a zone', numbers.max())}")
    if len(np.unique(numbers)) < len(numbers) or (numbers <= 0).any():
        raise InputError(f"{file}: its zone numbers ({listed(numbers)}) must be positive and all different.")


def _without_nan(file: str, values: NDArray[np.number], notes: Notes) -> Floats:
    """As floats, with 0 for NaN."""
    with np.errstate(invalid="ignore"):  # A damaged file may hold a NaN that signals when it is converted.
        floats = values.astype(np.float64)
    missing = np.isnan(floats)
    if missing.any():
        notes.warn(f"{file}: NaN is taken as 0 ({counted(int(missing.sum()), 'such cell')}).")
        floats[missing] = 0
    return floats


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
    origin, destination = (matrix.zone_name(end) for end in (part.origins[k], part.destinations[k]))
    remedy = "1e20 is EMME's infinity: is this a matrix of times?" if value >= _NEAR_EMME_INFINITY else "Correct it."
    message = f"cell {origin} -> {destination} is {value:g}, which cannot be a number of trips. {remedy}"
    return matrix.place(part, k), message
