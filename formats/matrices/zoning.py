"""Put a matrix's entries on a zone system: zone numbers become positions, and `all` and groups are spread out."""

from dataclasses import replace
from functools import partial

import numpy as np

from formats import size_limits
from formats.arrays import Flags, Floats, Ints
from formats.emme.groups import GROUP, Groups
from formats.errors import Faults, InputError, Notes, counted, listed
from formats.matrices.cells import Cells, positions
from formats.matrices.model import ALL, Entries, Matrix, group_index

# 0 is a position, so among positions the codes of `all` and of the groups are lower by this much.
_CODE_SHIFT = 1
_SHIFTED_ALL = ALL - _CODE_SHIFT


def cells_of(matrix: Matrix, zones: Ints, groups: Groups, notes: Notes) -> Cells:
    """Put a full matrix on the given rising zone numbers."""
    size_limits.require(matrix.file, len(zones), size_limits.MAX_ZONES, "zones")
    parts = _by_position(matrix, zones, notes)
    if not matrix.default and not any(_covers_many(part).any() for part in parts):
        return _listed_cells(matrix, parts, zones, notes)

    if matrix.default:
        notes.assume(matrix.file, f"cells that are not listed take the matrix's default, {matrix.default:g}.")
    if any(_SHIFTED_ALL in part.origins or _SHIFTED_ALL in part.destinations for part in parts):
        notes.assume(matrix.file, "'all' fills a whole row or column, and later entries win.")
    members = _group_members(matrix, zones, groups, notes)
    table = np.full((len(zones), len(zones)), matrix.default)
    _fill(table, parts, members)
    origins, destinations = np.nonzero(table)
    return Cells(zones, origins, destinations, table[origins, destinations])


def vector_of(matrix: Matrix, zones: Ints, groups: Groups, notes: Notes) -> Floats:
    """The values of an origin, destination or scalar matrix."""
    parts = _by_position(matrix, zones, notes)
    members = _group_members(matrix, zones, groups, notes)
    height = len(zones) if matrix.kind == "mo" else 1
    width = len(zones) if matrix.kind == "md" else 1
    table = np.full((height, width), matrix.default)
    _fill(table, parts, members)
    return table.ravel()


def _by_position(matrix: Matrix, zones: Ints, notes: Notes) -> list[Entries]:
    """The matrix's parts, with positions in `zones` for zone numbers, and the other codes shifted."""
    if matrix.ids and not matrix.ids.are_numbers:
        raise InputError(
            f"{matrix.file}: its zones are codes, which only a matrix of trips may have. Give their numbers."
        )
    if matrix.positional:
        _require_size_of_zones(matrix, len(zones), notes)
        zones = np.arange(1, len(zones) + 1)  # Its rows and columns are numbered from 1.

    def located(ends: Ints) -> Ints:
        return np.where(ends > 0, positions(zones, ends), ends - _CODE_SHIFT)

    return [
        replace(part, origins=located(part.origins), destinations=located(part.destinations))
        for part in _without_spare_zones(matrix, zones, notes).parts
    ]


def _require_size_of_zones(matrix: Matrix, zone_count: int, notes: Notes) -> None:
    """Of a file that has no zone numbers. It may be larger than the network, as a database is, if the rest is empty."""
    size = len(matrix.named_zones())
    last_used = int(matrix.zones_with_values().max(initial=0))
    if not last_used <= zone_count <= size:
        raise InputError(
            f"{matrix.file}: has no zone numbers, and its size of {size} (data up to position {last_used}) does not "
            f"fit the network's {zone_count} zones. Export it with its zone numbers, from the same scenario."
        )
    warning = f"{matrix.file}: has no zone numbers, so its rows and columns are the zones in rising order."
    if size > zone_count:
        warning += f" Of its {size:,}, those after the network's {zone_count:,} are empty, and are left out."
    notes.warn(warning)


def _without_spare_zones(matrix: Matrix, zones: Ints, notes: Notes) -> Matrix:
    """A zone that is not among `zones` is refused, unless it is empty, so that nothing is lost with it."""
    spare = np.setdiff1d(matrix.named_zones(), zones)
    if not len(spare):
        return matrix
    faults = Faults()
    faults.add_each(np.intersect1d(spare, matrix.zones_with_values()), partial(_unknown_zone, matrix, zones))
    faults.raise_any()
    if not matrix.positional:
        notes.warn(
            f"{matrix.file}: {counted(len(spare), 'empty zone')} that the network lacks "
            f"{'is' if len(spare) == 1 else 'are'} left out: {listed(spare)}."
        )
    parts = (part.only(~np.isin(part.origins, spare) & ~np.isin(part.destinations, spare)) for part in matrix.parts)
    return replace(matrix, parts=tuple(parts))


def _unknown_zone(matrix: Matrix, zones: Ints, zone: int) -> tuple[str, str]:
    """The place and message for a zone that is not among `zones`."""
    span = f"its {len(zones):,} zones run from {zones[0]} to {zones[-1]}" if len(zones) else "it has none"
    message = f"zone {zone} is not a zone of the network ({span}). Export both from the same scenario."
    if matrix.form == "table":
        message += " If it is an operator's code, add a lookup table with the columns station and zone."
    return matrix.place_of_zone(zone), message


def _covers_many(part: Entries) -> Flags:
    """Which entries are for `all` or for a group, in a part that is by position."""
    return (part.origins < 0) | (part.destinations < 0)


def _listed_cells(matrix: Matrix, parts: list[Entries], zones: Ints, notes: Notes) -> Cells:
    """Where each entry is one cell, the square table is never made."""
    keys = np.concatenate([np.zeros(0, np.int64), *(part.origins * len(zones) + part.destinations for part in parts)])
    values = np.concatenate([np.zeros(0), *(part.values for part in parts)])
    if (np.diff(keys) <= 0).any():
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        replaces = np.concatenate([np.full(len(part.values), not part.additive) for part in parts])[order]
        first_of_cell = np.append(True, np.diff(keys) > 0)
        repeats = np.flatnonzero(replaces & ~first_of_cell)
        if len(repeats):
            rows = np.concatenate([_rows_of(part) for part in parts])[order]
            if matrix.form != "311":
                _refuse_repeats(matrix.file, zones, repeats, keys=keys, rows=rows)
            notes.assume(f"{matrix.file}, line {rows[repeats[0]]}", "a cell that is given again takes its later value.")
        keys, values = _last_sums(keys, values[order], starts_sum=first_of_cell | replaces)
    nonzero = values != 0
    origins, destinations = np.divmod(keys[nonzero], max(len(zones), 1))
    return Cells(zones, origins, destinations, values[nonzero])


def _rows_of(part: Entries) -> Ints:
    return np.zeros(len(part.values), int) if part.rows is None else part.rows


def _refuse_repeats(file: str, zones: Ints, repeats: Ints, *, keys: Ints, rows: Ints) -> None:
    """`repeats` are positions in the sorted `keys` and their `rows`."""

    def describe(k: int) -> tuple[str, str]:
        origin, destination = divmod(keys[k], len(zones))
        cell = f"cell {zones[origin]} -> {zones[destination]}"
        return f"{file}, row {rows[k]}", f"{cell} is also in row {rows[k - 1]}. Give each cell once."

    faults = Faults()
    faults.add_each(repeats, describe)
    faults.raise_any()


def _last_sums(keys: Ints, values: Floats, starts_sum: Flags) -> tuple[Ints, Floats]:
    """Each of the sorted keys once, with the sum of its values from the last one that starts a sum afresh."""
    starts = np.flatnonzero(starts_sum)
    keys = keys[starts]
    sums = np.add.reduceat(values, starts)
    last_of_cell = np.append(np.diff(keys) > 0, True)
    return keys[last_of_cell], sums[last_of_cell]


def _fill(table: Floats, parts: list[Entries], members: list[Ints]) -> None:
    """Apply the entries in order. Those of single cells go in together, up to the next that covers many."""
    height, width = table.shape

    def covered(end: int, size: int) -> Ints:
        if end == _SHIFTED_ALL:
            return np.arange(size)
        if end < 0:
            return members[group_index(end + _CODE_SHIFT)]
        return np.array([end])

    def put(part: Entries, origins: Ints, destinations: Ints, values: Floats) -> None:
        if part.additive:
            np.add.at(table, (origins, destinations), values)
        else:
            table[origins, destinations] = values

    for part in parts:
        done = 0
        for k in np.flatnonzero(_covers_many(part)).tolist():
            put(part, part.origins[done:k], part.destinations[done:k], part.values[done:k])
            origins, destinations = np.ix_(covered(part.origins[k], height), covered(part.destinations[k], width))
            put(part, origins, destinations, part.values[k])
            done = k + 1
        put(part, part.origins[done:], part.destinations[done:], part.values[done:])


def _group_members(matrix: Matrix, zones: Ints, groups: Groups, notes: Notes) -> list[Ints]:
    """For each of the matrix's groups, the positions of its zones."""
    members: list[Ints] = []
    for name in matrix.groups:
        group = GROUP.fullmatch(name)
        assert group
        ensemble = group["ensemble"]
        if ensemble not in groups:
            raise InputError(
                f"{matrix.file}: uses zone group {name}, but ensemble {ensemble} is not given. "
                "Export the zone groups (module 3.01) into the same folder."
            )
        notes.assume(matrix.file, "a value given for a zone group goes to each of its zones.")
        number = int(group["number"])
        members.append(np.flatnonzero([groups[ensemble].get(zone) == number for zone in zones.tolist()]))
    return members
