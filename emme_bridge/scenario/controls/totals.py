"""Totals that the planner knows: trip ends, sector to sector, and all trips. Each becomes a row over the cells."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge.scenario.controls.sectors import Sectors
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.settings.model import ControlSettings
from emme_bridge.scenario.stated_errors import stated_errors
from formats.emme.groups import Groups
from formats.errors import InputError, Notes, shown
from formats.matrices.matrix import Array, MatrixCandidate, cells_of, positions, require_trips, vector_of
from formats.tables.table import read_table

ENDS = {"productions": "mo", "attractions": "md"}


@dataclass(frozen=True)
class Totals:
    table: pd.DataFrame  # control, name, target, error (NaN where none is stated)
    rows: sparse.csr_matrix  # [total, cell]

    @staticmethod
    def of(control: str, names: list[str], targets: Array, errors: Array, level_of_cell: Array) -> "Totals":
        """One row for each level whose target is not NaN."""
        kept, cells = np.flatnonzero(~np.isnan(targets)), len(level_of_cell)
        rows = sparse.csc_matrix((np.ones(cells), level_of_cell, np.arange(cells + 1)), (len(targets), cells))
        table = pd.DataFrame({"control": control, "name": np.array(names, object), "target": targets, "error": errors})
        return Totals(table.iloc[kept], rows.tocsr()[kept])

    @staticmethod
    def joined(parts: list["Totals"], cells: int) -> "Totals":
        if not parts:
            empty = {"control": object, "name": object, "target": float, "error": float}
            return Totals(
                pd.DataFrame({c: pd.Series(dtype=t) for c, t in empty.items()}), sparse.csr_matrix((0, cells))
            )
        return Totals(
            pd.concat([p.table for p in parts], ignore_index=True), sparse.vstack([p.rows for p in parts], "csr")
        )


def _trip_ends(
    folder: Folder, candidates: dict[str, MatrixCandidate], demand: Demand, groups: Groups, notes: Notes
) -> dict[str, tuple[Array, Array]]:
    size, ends = len(demand.zones), {}
    for control in ENDS.keys() & candidates.keys():
        matrix = folder.load(candidates[control], control)
        require_trips(matrix)
        targets = vector_of(matrix, demand.zones, groups, notes)
        if matrix.form == "table":  # A zone with no row is free.
            targets = np.where(np.isin(demand.zones, matrix.named_zones()), targets, np.nan)
        ends[control] = targets, np.full(size, np.nan)
    for found in folder.tables("trip ends"):
        folder.use(found.source, "trip ends")
        table = read_table(found, notes)
        zones = table.wholes("zone")
        at = positions(demand.zones, zones)
        table.refuse((at < 0) & (zones > 0), lambda k, z=zones: f"zone {z[k]} is not a zone of the model. Correct it.")
        table.refuse(table.repeats(zones), lambda k, z=zones: f"zone {z[k]} has a row already. Keep one.")
        for control in (control for control in ENDS if control in table):
            if control in ends:
                raise InputError(f"{found.name}: the {control} are also given elsewhere. Give them once.")
            ends[control] = np.full(size, np.nan), np.full(size, np.nan)
            values = table.numbers(control)
            ends[control][0][at], ends[control][1][at] = values, stated_errors(table, values)[0]
            table.faults.raise_any()
    if len(ends) == 2 and abs((a := ends["productions"][0].sum()) - (b := ends["attractions"][0].sum())) > 0.005 * a:
        notes.warn(f"The productions add up to {a:,.0f} and the attractions to {b:,.0f}, so they cannot both be met.")
    return ends


def _sector_targets(
    folder: Folder, candidate: MatrixCandidate | None, demand: Demand, sectors: Sectors, groups: Groups, notes: Notes
) -> tuple[Array, Array]:
    count = len(sectors.names)
    targets, errors = np.full((2, count * count), np.nan)
    if candidate:
        matrix = folder.load(candidate, "sector totals")
        require_trips(matrix)
        if sectors.source != "given":
            raise InputError("[controls] sector_totals needs sectors. Add a table of zone and sector, or zone groups.")
        if not matrix.groups:  # A matrix by zone gives the sum of its cells.
            cells = cells_of(matrix, demand.zones, groups, notes)
            pairs = sectors.of_zone[cells.origins] * count + sectors.of_zone[cells.destinations]
            return np.bincount(pairs, cells.values, count * count), errors
        for part in matrix.parts:
            for k, ends in enumerate(zip(part.origins, part.destinations, strict=True)):
                try:
                    a, b = (sectors.position(matrix.groups[-1 - end] if end < 0 else f"zone {end}") for end in ends)
                except ValueError as error:
                    raise InputError(f"{matrix.place(part, k)}: {error}") from None
                targets[a * count + b] = part.values[k]
    elif found := folder.table("sector totals"):
        table = read_table(found, notes)
        values = table.numbers("trips")
        stated = stated_errors(table, values)[0]
        for k, names in enumerate(zip(table.text("from_sector"), table.text("to_sector"), strict=True)):
            try:
                pair = sectors.position(names[0]) * count + sectors.position(names[1])
                if not np.isnan(targets[pair]):
                    raise ValueError(f"{shown(names[0])} to {shown(names[1])} has a row already. Keep one.")
                targets[pair], errors[pair] = values[k], stated[k]
            except ValueError as error:
                table.faults.add(table.place(k), str(error))
        table.faults.raise_any()
    return targets, errors


def read_totals(
    folder: Folder,
    controls: ControlSettings,
    candidates: dict[str, MatrixCandidate],
    demand: Demand,
    sectors: Sectors,
    groups: Groups,
    notes: Notes,
) -> Totals:
    parts, zones = [], [f"zone {zone}" for zone in demand.zones]
    ends = _trip_ends(folder, candidates, demand, groups, notes)
    for control, side in zip(ENDS, (demand.origins, demand.destinations), strict=True):
        if control in ends:
            parts.append(Totals.of(control, zones, *ends[control], side))
    if "sector_totals" in candidates or folder.tables("sector totals"):
        targets, errors = _sector_targets(folder, candidates.get("sector_totals"), demand, sectors, groups, notes)
        pairs = sectors.of_zone[demand.origins] * len(sectors.names) + sectors.of_zone[demand.destinations]
        parts.append(
            Totals.of(
                "sector total", [f"{a} to {b}" for a in sectors.names for b in sectors.names], targets, errors, pairs
            )
        )
    if controls.total:
        parts.append(
            Totals.of(
                "total", ["all trips"], np.array([controls.total]), np.full(1, np.nan), np.zeros(len(demand.seed), int)
            )
        )
    return Totals.joined(parts, len(demand.seed))
