"""Totals that the planner knows: trip ends, sector to sector, and all trips. Each becomes a row over the cells."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.scenario.controls.sectors import Sectors
from emme_bridge.scenario.controls.sources import ControlSources, zone_positions_in
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.stated_errors import stated_errors
from emme_bridge.support.sparse_rows import stacked
from formats.arrays import Floats, Ints
from formats.errors import BadValue, InputError, shown
from formats.matrices.model import Matrix, group_index, require_trips
from formats.matrices.zoning import cells_of, vector_of
from formats.tables.table import Table, read_table
from solvers.arrays import sums_by

# The words of the column `control`.
PRODUCTIONS = "productions"
ATTRACTIONS = "attractions"
SECTOR_TOTAL = "sector total"
TOTAL = "total"
TRIP_LENGTHS = "trip lengths"

_MAX_IMBALANCE = 0.005  # between the sums of productions and attractions, as a share, before it gets a warning


@dataclass(frozen=True)
class _Targets:
    """For each zone or pair of sectors. NaN where there is no target, or no stated error."""

    trips: Floats
    errors: Floats

    @staticmethod
    def without_errors(trips: Floats) -> "_Targets":
        return _Targets(trips, np.full(len(trips), np.nan))

    @staticmethod
    def blank(size: int) -> "_Targets":
        return _Targets.without_errors(np.full(size, np.nan))


@dataclass(frozen=True)
class Totals:
    table: pd.DataFrame  # control, name, target, error (NaN where none is stated)
    rows: sparse.csr_matrix  # [total, cell]

    @staticmethod
    def joined(parts: list["Totals"], cells: int) -> "Totals":
        if not parts:
            types = {"control": object, "name": object, "target": float, "error": float}
            table = pd.DataFrame({column: pd.Series(dtype=kind) for column, kind in types.items()})
            return Totals(table, sparse.csr_matrix((0, cells)))
        table = pd.concat([part.table for part in parts], ignore_index=True)
        return Totals(table, stacked([part.rows for part in parts]))


def read_totals(sources: ControlSources, demand: Demand) -> Totals:
    parts = []
    zone_names = [f"zone {zone}" for zone in demand.zones]
    ends = _read_trip_ends(sources)
    for control, zone_of_cell in ((PRODUCTIONS, demand.origins), (ATTRACTIONS, demand.destinations)):
        if control in ends:
            parts.append(_sums(control, zone_names, ends[control], zone_of_cell))

    if targets := _read_sector_totals(sources):
        sectors = sources.sectors
        names = [f"{origin} to {destination}" for origin in sectors.names for destination in sectors.names]
        parts.append(_sums(SECTOR_TOTAL, names, targets, sectors.pair_indices(demand.origins, demand.destinations)))

    if sources.settings.total:
        target = _Targets.without_errors(np.array([sources.settings.total]))
        parts.append(_sums(TOTAL, ["all trips"], target, np.zeros(len(demand.seed), int)))
    return Totals.joined(parts, len(demand.seed))


def _sums(control: str, names: list[str], targets: _Targets, target_of_cell: Ints) -> Totals:
    """One row for each target that is given, which sums that target's cells."""
    given = np.flatnonzero(~np.isnan(targets.trips))
    cells = len(target_of_cell)
    rows = sparse.csc_matrix((np.ones(cells), target_of_cell, np.arange(cells + 1)), (len(names), cells))
    table = pd.DataFrame(
        {"control": control, "name": np.array(names, object), "target": targets.trips, "error": targets.errors}
    )
    return Totals(table.iloc[given], rows.tocsr()[given])


def _read_trip_ends(sources: ControlSources) -> dict[str, _Targets]:
    """The productions and the attractions, where they are given."""
    ends = {}
    for control, candidate in (
        (PRODUCTIONS, sources.matrices.productions),
        (ATTRACTIONS, sources.matrices.attractions),
    ):
        if candidate:
            ends[control] = _trip_ends_in_matrix(sources.folder.load(candidate, control), sources)
    for found in sources.folder.tables("trip ends", is_filled=bool(ends)):
        sources.folder.use(found.source, "trip ends")
        _add_trip_ends_in_table(ends, read_table(found, sources.notes), sources.zones)

    if PRODUCTIONS in ends and ATTRACTIONS in ends:
        produced, attracted = ends[PRODUCTIONS].trips.sum(), ends[ATTRACTIONS].trips.sum()
        if abs(produced - attracted) > _MAX_IMBALANCE * produced:
            sources.notes.warn(
                f"The productions add up to {produced:,.0f} and the attractions to {attracted:,.0f}, "
                "so they cannot both be met."
            )
    return ends


def _trip_ends_in_matrix(matrix: Matrix, sources: ControlSources) -> _Targets:
    require_trips(matrix)
    trips = vector_of(matrix, sources.zones, sources.groups, sources.notes)
    if matrix.form == "table":  # A zone with no row is free.
        trips = np.where(np.isin(sources.zones, matrix.named_zones()), trips, np.nan)
    return _Targets.without_errors(trips)


def _add_trip_ends_in_table(ends: dict[str, _Targets], table: Table, zones: Ints) -> None:
    numbers = table.wholes("zone")
    trips_of = {control: table.numbers(control) for control in (PRODUCTIONS, ATTRACTIONS) if control in table}
    has_trips = np.nansum(list(trips_of.values()), axis=0) > 0
    found = zone_positions_in(table, numbers, zones, is_empty=~has_trips)
    known = found >= 0
    table.refuse(table.repeats(numbers), lambda k: f"zone {numbers[k]} has a row already. Keep one.")
    for control, trips in trips_of.items():
        if control in ends:
            raise InputError(f"{table.found.name}: the {control} are also given elsewhere. Give them once.")
        ends[control] = _Targets.blank(len(zones))
        ends[control].trips[found[known]] = trips[known]
        ends[control].errors[found[known]] = stated_errors(table, trips).standard_error[known]
        table.faults.raise_any()


def _read_sector_totals(sources: ControlSources) -> _Targets | None:
    if sources.matrices.sector_totals:
        return _sector_totals_in_matrix(sources.folder.load(sources.matrices.sector_totals, "sector totals"), sources)
    if found := sources.folder.table("sector totals"):
        return _sector_totals_in_table(read_table(found, sources.notes), sources.sectors)
    return None


def _sector_totals_in_matrix(matrix: Matrix, sources: ControlSources) -> _Targets:
    sectors = sources.sectors
    require_trips(matrix)
    if sectors.source != "given":
        raise InputError("[controls] sector_totals needs sectors. Add a table of zone and sector, or zone groups.")
    if not matrix.groups:  # A matrix by zone gives the sum of its cells.
        cells = cells_of(matrix, sources.zones, sources.groups, sources.notes)
        pairs = sectors.pair_indices(cells.origins, cells.destinations)
        return _Targets.without_errors(sums_by(pairs, cells.values, sectors.pair_count))

    def name_of(end: int) -> str:
        return matrix.groups[group_index(end)] if end < 0 else f"zone {end}"

    targets = _Targets.blank(sectors.pair_count)
    for part in matrix.parts:
        for k, (origin, destination) in enumerate(zip(part.origins, part.destinations, strict=True)):
            try:
                targets.trips[sectors.pair_index(name_of(origin), name_of(destination))] = part.values[k]
            except BadValue as error:
                raise InputError(f"{matrix.place(part, k)}: {error}") from None
    return targets


def _sector_totals_in_table(table: Table, sectors: Sectors) -> _Targets:
    targets = _Targets.blank(sectors.pair_count)
    trips = table.numbers("trips")
    errors = stated_errors(table, trips).standard_error
    for k, (origin, destination) in enumerate(zip(table.text("from_sector"), table.text("to_sector"), strict=True)):
        try:
            pair = sectors.pair_index(origin, destination)
            if not np.isnan(targets.trips[pair]):
                raise BadValue(f"{shown(origin)} to {shown(destination)} has a row already. Keep one.")
            targets.trips[pair] = trips[k]
            targets.errors[pair] = errors[k]
        except BadValue as error:
            table.faults.add(table.place(k), str(error))
    table.faults.raise_any()
    return targets
