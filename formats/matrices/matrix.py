"""A matrix as a file gives it, and the same matrix on a zone system."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from formats import size_limits
from formats.emme.groups import GROUP, Groups
from formats.errors import Faults, InputError, Notes, listed, shown, suggestion

Array = NDArray[Any]
ALL = 0  # in place of a zone. Group k of `Matrix.groups` is -1 - k.
KIND_NAMES = {"mf": "full", "mo": "origin", "md": "destination", "ms": "scalar"}


@dataclass(frozen=True)
class Entries:
    origins: Array
    destinations: Array
    values: Array
    rows: Array | None = None  # where the file gives each
    additive: bool = False


@dataclass(frozen=True)
class Matrix:
    file: str
    form: str  # 311, table, omx, mtx or emx
    parts: tuple[Entries, ...]  # they act in order
    kind: str = "mf"
    number: int | None = None
    name: str = ""
    default: float = 0.0
    zones: Array | None = None  # where the file declares its zone system
    positional: bool = False  # the file has no zone numbers: `zones` is 1, 2, 3, ...
    groups: tuple[str, ...] = ()

    def named_zones(self) -> Array:
        if self.zones is not None:
            return np.unique(self.zones)
        ends = [distinct(side) for part in self.parts for side in (part.origins, part.destinations)]
        zones = np.unique(np.concatenate(ends)) if ends else np.zeros(0, np.int64)
        return zones[zones > 0].astype(np.int64)

    def place(self, part: Entries, k: int) -> str:
        word = "line" if self.form == "311" else "row"
        return self.file if part.rows is None else f"{self.file}, {word} {part.rows[k]}"


@dataclass(frozen=True)
class MatrixCandidate:
    """A matrix that a file holds, not yet loaded."""

    file: str
    kind: str
    names: tuple[str, ...]  # any of them chooses it
    load: Callable[[], Matrix]
    aside: bool = False  # only its name chooses it: a further column beside the one that is plainly the trips

    @property
    def label(self) -> str:
        return " ".join(self.names) or self.file


@dataclass(frozen=True)
class Cells:
    """The nonzero cells, row by row. Origins and destinations are positions in `zones`, which rise."""

    zones: Array
    origins: Array
    destinations: Array
    values: Array

    @property
    def keys(self) -> Array:
        return self.origins.astype(np.int64) * len(self.zones) + self.destinations

    def dense(self) -> Array:
        table = np.zeros((len(self.zones), len(self.zones)))
        table[self.origins, self.destinations] = self.values
        return table

    def at(self, keys: Array) -> Array:
        """The values of the cells with these keys, 0 where there is none."""
        found = positions(self.keys, keys)
        return np.append(self.values, 0.0)[found]


def distinct(numbers: Array) -> Array:
    """`np.unique`, in linear time for the usual small zone numbers."""
    if len(numbers) > 10_000 and numbers.min() >= 0 and numbers.max() < 10_000_000:
        return np.flatnonzero(np.bincount(numbers))
    return np.unique(numbers)


def positions(known: Array, numbers: Array) -> Array:
    """Where each number stands in the rising array `known`, or -1."""
    if not len(known) or not len(numbers):
        return np.full(len(numbers), -1)
    if numbers.min() >= 0 and known[0] >= 0 and (top := max(known[-1], numbers.max())) < 10 * len(numbers):
        table = np.full(top + 1, -1)
        table[known] = np.arange(len(known))
        return table[numbers]
    found = np.minimum(np.searchsorted(known, numbers), len(known) - 1)
    return np.where(known[found] == numbers, found, -1)


def from_array(file: str, form: str, table: Array, zones: Array | None, name: str = "") -> Matrix:
    """A square table, with its zone numbers if the file has any."""
    numbers = np.arange(1, len(table) + 1) if zones is None else zones.astype(np.int64)
    if len(np.unique(numbers)) < len(numbers) or not ((numbers > 0) & (numbers <= size_limits.NODE_NUMBER)).all():
        raise InputError(f"{file}: its zone numbers ({listed(numbers)}) must be positive and all different.")
    rows, columns = np.nonzero(table)
    with np.errstate(invalid="ignore"):
        entries = Entries(numbers[rows], numbers[columns], table[rows, columns].astype(np.float64))
    return Matrix(file, form, (entries,), name=name, zones=numbers, positional=zones is None)


def choose(candidates: list[MatrixCandidate], name: str | None, how: str, kind: str = "mf") -> MatrixCandidate:
    """The one matrix of this kind and name. `how` is the flag or setting that gives the name."""
    files = listed(dict.fromkeys(candidate.file for candidate in candidates))
    fitting = [candidate for candidate in candidates if candidate.kind == kind]
    if not fitting:
        held = listed(f"{candidate.label} ({KIND_NAMES[candidate.kind]})" for candidate in candidates) or "none"
        raise InputError(f"{files}: has no {KIND_NAMES[kind]} matrix. Its matrices: {held}. Export an {kind} matrix.")
    wanted = re.sub(r"^(m[fods])0+", r"\1", name or "").replace('"', "")
    chosen = [o for o in fitting if ({name, wanted, wanted.removeprefix(kind)} & set(o.names) if name else not o.aside)]
    if len(chosen) == 1:
        return chosen[0]
    held = listed((shown(candidate.label) for candidate in fitting), 40)
    if name and not chosen:
        near = suggestion(name, (known for candidate in fitting for known in candidate.names))
        raise InputError(f"{files}: has no matrix named {shown(name)}.{near} It holds {held}; choose one with {how}.")
    raise InputError(f"{files}: holds several matrices: {held}. Choose one with {how}.")


def cells_of(matrix: Matrix, zones: Array, groups: Groups, notes: Notes) -> Cells:
    """Put a full matrix on the given rising zone numbers."""
    size_limits.require(matrix.file, len(zones), size_limits.ZONES, "zones")
    parts = _located(matrix, zones, notes)
    if matrix.default or any((p.origins < 0).any() or (p.destinations < 0).any() for p in parts):
        if matrix.default:
            notes.assume(matrix.file, f"cells that are not listed take the matrix's default, {matrix.default:g}.")
        if any(((p.origins == -1) | (p.destinations == -1)).any() for p in parts):
            notes.assume(matrix.file, "'all' fills a whole row or column, and later entries win.")
        table = _filled(matrix, parts, zones, groups, (len(zones), len(zones)), notes)
        rows, columns = np.nonzero(table)
        return Cells(zones, rows, columns, table[rows, columns])
    none = [np.zeros(0, np.int64)]
    keys = np.concatenate(none + [p.origins * len(zones) + p.destinations for p in parts])
    values = np.concatenate([np.zeros(0)] + [p.values for p in parts])
    if (np.diff(keys) <= 0).any():
        keys, values = _merged(matrix, parts, keys, values, zones, notes)
    rows, columns = np.divmod(keys[values != 0], max(len(zones), 1))
    return Cells(zones, rows, columns, values[values != 0])


def vector_of(matrix: Matrix, zones: Array, groups: Groups, notes: Notes) -> Array:
    """The values of an origin, destination or scalar matrix."""
    shape = (len(zones) if matrix.kind == "mo" else 1, len(zones) if matrix.kind == "md" else 1)
    return _filled(matrix, _located(matrix, zones, notes), zones, groups, shape, notes).ravel()


def _located(matrix: Matrix, zones: Array, notes: Notes) -> list[Entries]:
    """The parts with positions for zone numbers, -1 for `all`, and -2 - k for group k."""
    if matrix.positional:
        assert matrix.zones is not None
        part, size = matrix.parts[0], len(matrix.zones)
        reach = int(max(part.origins.max(initial=0), part.destinations.max(initial=0)))
        if size != len(zones) and (matrix.form != "emx" or not reach <= len(zones) <= size):
            raise InputError(
                f"{matrix.file}: has no zone numbers, and its size of {size} (data up to position {reach}) does not "
                f"fit the network's {len(zones)} zones. Export it with its zone numbers, from the same scenario."
            )
        notes.warn(f"{matrix.file}: has no zone numbers, so its rows and columns are the zones in rising order.")
        return [Entries(part.origins - 1, part.destinations - 1, part.values)]
    faults, parts = Faults(), []
    unknown = np.setdiff1d(matrix.named_zones(), zones)

    def describe(zone: int) -> tuple[str, str]:
        uses = [(p, np.flatnonzero((p.origins == zone) | (p.destinations == zone))) for p in matrix.parts]
        where = next((matrix.place(p, found[0]) for p, found in uses if len(found)), matrix.file)
        span = f"its {len(zones):,} zones run from {zones[0]} to {zones[-1]}" if len(zones) else "it has none"
        return where, f"zone {zone} is not a zone of the network ({span}). Export both from the same scenario."

    faults.add_each(unknown, describe)
    faults.raise_any()
    for p in matrix.parts:
        ends = [np.where(side > 0, positions(zones, side), side - 1) for side in (p.origins, p.destinations)]
        parts.append(Entries(ends[0], ends[1], p.values, p.rows, p.additive))
    return parts


def _merged(
    matrix: Matrix, parts: list[Entries], keys: Array, values: Array, zones: Array, notes: Notes
) -> tuple[Array, Array]:
    """Sort the cells. A repeated cell adds in an additive part, and otherwise replaces what came before."""
    order = np.argsort(keys, kind="stable")
    sets = np.concatenate([np.full(len(p.values), not p.additive) for p in parts])[order]
    keys, values = keys[order], values[order]
    first = np.r_[True, np.diff(keys) > 0]
    if len(again := np.flatnonzero(sets & ~first)):
        rows = np.concatenate([p.rows if p.rows is not None else np.zeros(len(p.values), int) for p in parts])[order]

        def describe(k: int) -> tuple[str, str]:
            i, j = zones[list(divmod(keys[k], len(zones)))]
            return (
                f"{matrix.file}, row {rows[k]}",
                f"cell {i} -> {j} is also in row {rows[k - 1]}. Give each cell once.",
            )

        if matrix.form != "311":
            faults = Faults()
            faults.add_each(again, describe)
            faults.raise_any()
        notes.assume(f"{matrix.file}, line {rows[again[0]]}", "a cell that is given again takes its later value.")
    runs = np.flatnonzero(first | sets)
    keys, values = keys[runs], np.add.reduceat(values, runs)
    last = np.r_[np.diff(keys) > 0, True]
    return keys[last], values[last]


def _filled(
    matrix: Matrix, parts: list[Entries], zones: Array, groups: Groups, shape: tuple[int, int], notes: Notes
) -> Array:
    table = np.full(shape, matrix.default)
    members = [_members(matrix, name, zones, groups, notes) for name in matrix.groups]

    def span(code: int, size: int) -> Array:
        return np.arange(size) if code == -1 else members[-2 - code] if code < 0 else np.array([code])

    for part in parts:
        wide = np.flatnonzero((part.origins < 0) | (part.destinations < 0))
        for begin, end in zip([0, *(wide + 1)], [*wide, len(part.values)], strict=True):
            changes = [((part.origins[begin:end], part.destinations[begin:end]), part.values[begin:end])]
            if end < len(part.values):
                block = np.ix_(span(part.origins[end], shape[0]), span(part.destinations[end], shape[1]))
                changes.append(((block[0], block[1]), part.values[end]))
            for where, values in changes:
                if part.additive:
                    np.add.at(table, where, values)
                else:
                    table[where] = values
    return table


def _members(matrix: Matrix, name: str, zones: Array, groups: Groups, notes: Notes) -> Array:
    match = GROUP.fullmatch(name)
    assert match
    if match[1] not in groups:
        raise InputError(
            f"{matrix.file}: uses zone group {name}, but ensemble {match[1]} is not given. "
            "Export the zone groups (module 3.01) into the same folder."
        )
    notes.assume(matrix.file, "a value given for a zone group goes to each of its zones.")
    return np.flatnonzero([groups[match[1]].get(zone) == int(match[2]) for zone in zones.tolist()])


def require_trips(matrix: Matrix) -> None:
    """Refuse values that cannot be numbers of trips."""
    faults = Faults()
    if not 0 <= matrix.default < size_limits.MAGNITUDE:
        faults.add(matrix.file, f"the default is {matrix.default:g}, which cannot be a number of trips. Correct it.")
    for part in matrix.parts:
        least = -size_limits.MAGNITUDE if part.additive else 0

        def describe(k: int, part: Entries = part) -> tuple[str, str]:
            why = "1e20 is EMME's infinity: is this a matrix of times?" if part.values[k] >= 1e19 else "Correct it."
            cell = f"cell {part.origins[k] or 'all'} -> {part.destinations[k] or 'all'}"
            return matrix.place(part, k), f"{cell} is {part.values[k]:g}, which cannot be a number of trips. {why}"

        faults.add_each(np.flatnonzero(~((part.values >= least) & (part.values < size_limits.MAGNITUDE))), describe)
    faults.raise_any()
