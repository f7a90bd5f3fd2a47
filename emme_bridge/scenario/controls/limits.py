"""How far each cell may move: bounds, frozen cells and confidences. Of several limits, the tightest holds."""

from dataclasses import dataclass

import numpy as np

from emme_bridge.scenario.controls.sectors import Sectors
from emme_bridge.scenario.demand import Demand, trips_on
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.settings.model import ControlSettings
from formats.emme.groups import Groups
from formats.errors import InputError, Notes
from formats.matrices.matrix import Array, MatrixCandidate, positions
from formats.tables.table import Table, read_table

_ANY = -1


@dataclass(frozen=True)
class Limits:
    lower: Array
    upper: Array
    cell_variance: Array  # 1 / confidence
    given: list[str]  # which controls set them


class _Builder:
    def __init__(self, demand: Demand, sectors: Sectors) -> None:
        self.demand, self.sectors, self.seed = demand, sectors, demand.seed
        self.lower, self.upper = np.zeros(len(self.seed)), np.full(len(self.seed), np.inf)
        self.cell_variance, self.frozen = np.ones(len(self.seed)), np.zeros(len(self.seed), bool)

    def apply(self, name: str, values: Array | float, cells: Array | slice = slice(None)) -> None:
        """NaN is no limit."""
        seed = self.seed[cells]
        if name in ("lower", "min_ratio"):
            self.lower[cells] = np.fmax(self.lower[cells], values * (seed if name == "min_ratio" else 1))
        elif name in ("upper", "max_ratio"):
            self.upper[cells] = np.fmin(self.upper[cells], values * (seed if name == "max_ratio" else 1))
        elif name == "frozen":
            self.frozen[cells] |= np.asarray(values) > 0
        else:
            self.cell_variance[cells] = np.where(
                values > 0, 1 / np.where(values > 0, values, 1), self.cell_variance[cells]
            )

    def apply_rows(self, starts: Array, ends: Array, by_sector: bool, columns: dict[str, Array]) -> None:
        """Rows of (start, end), either of which may be _ANY."""
        demand = self.demand
        sides = [self.sectors.of_zone[s] if by_sector else s for s in (demand.origins, demand.destinations)]
        width = len(demand.zones) + 1
        keys, left = (starts + 1) * width + ends + 1, np.arange(len(starts))
        while len(left):  # Again for rows that repeat a key.
            distinct, first = np.unique(keys[left], return_index=True)
            for by_start, by_end in ((0, 0), (1, 0), (0, 1), (1, 1)):
                at = positions(distinct, (sides[0].astype(np.int64) + 1) * by_start * width + (sides[1] + 1) * by_end)
                for name, values in columns.items():
                    self.apply(name, values[left[first][at[at >= 0]]], np.flatnonzero(at >= 0))
            left = np.delete(left, first)

    def apply_table(self, table: Table) -> None:
        columns = {name: table.numbers(name) for name in ("lower", "upper", "min_ratio", "max_ratio") if name in table}
        columns |= {"confidence": table.numbers("confidence", 1e-6), "frozen": table.flags("frozen", False)}

        def zones(column: str) -> Array:
            every = np.isin(table.text(column), ("", "*", "all", "All", "ALL"))
            numbers = table.wholes(column, only=~every)
            at = positions(self.demand.zones, numbers)
            table.refuse(
                (at < 0) & (numbers > 0), lambda k: f"zone {numbers[k]} is not a zone of the model. Correct it."
            )
            return at

        def sectors(column: str) -> Array:
            at = np.full(len(table), _ANY)
            for k, name in enumerate(table.text(column)):
                try:
                    at[k] = _ANY if name.lower() in ("", "*", "all") else self.sectors.position(name)
                except ValueError as error:
                    table.faults.add(table.place(k), str(error))
            return at

        by_sector, anywhere = "from_sector" in table, np.full(len(table), _ANY)
        if "zone" in table and "origin" not in table and not by_sector:
            pairs = [(at := zones("zone"), anywhere), (anywhere, at)]
        else:
            pairs = [
                (sectors("from_sector"), sectors("to_sector")) if by_sector else (zones("origin"), zones("destination"))
            ]
        table.faults.raise_any()
        for starts, ends in pairs:
            self.apply_rows(starts, ends, by_sector, columns)


def raised_cells(
    folder: Folder, candidates: dict[str, MatrixCandidate], zones: Array, groups: Groups, notes: Notes
) -> list[Array]:
    """The keys of single cells that are given a lower bound, and so may have trips although their seed has none."""
    keys = [trips_on(candidates["lower"].load(), zones, groups, notes).keys] if "lower" in candidates else []
    for found in folder.tables("limits"):
        if {"origin", "destination", "lower"} <= set(found.header.columns):
            table = read_table(found, notes)
            origins, destinations = (positions(zones, table.wholes(end, False)) for end in ("origin", "destination"))
            keys.append(
                (origins * len(zones) + destinations)[
                    (origins >= 0) & (destinations >= 0) & (table.numbers("lower") > 0)
                ]
            )
    return keys


def read_limits(
    folder: Folder,
    controls: ControlSettings,
    candidates: dict[str, MatrixCandidate],
    demand: Demand,
    sectors: Sectors,
    groups: Groups,
    notes: Notes,
) -> Limits:
    builder, seed = _Builder(demand, sectors), demand.seed
    for name in ("min_ratio", "max_ratio"):
        if (ratio := getattr(controls, name)) is not None:
            # A ratio says nothing of an empty cell, which would otherwise never gain a trip.
            builder.apply(name, np.where(seed > 0, ratio, np.nan))
    if controls.max_change is not None:
        builder.apply("lower", seed - controls.max_change)
        builder.apply("upper", seed + controls.max_change)
    for name in ("lower", "upper", "confidence"):
        if name in candidates:  # A cell that the matrix leaves at 0 has no limit from it.
            values = trips_on(folder.load(candidates[name], name), demand.zones, groups, notes).at(demand.keys)
            builder.apply(name, np.where(values > 0, values, np.nan))
    frozen = demand.zone_positions(controls.frozen_zones, "[controls] frozen_zones")
    builder.apply("frozen", np.isin(demand.origins, frozen) | np.isin(demand.destinations, frozen))
    cells = demand.zone_positions([zone for cell in controls.frozen_cells for zone in cell], "[controls] frozen_cells")
    try:
        pairs = np.array([sectors.position(name) for pair in controls.frozen_sectors for name in pair], int)
    except ValueError as error:
        raise InputError(f"[controls] frozen_sectors: {error}") from None
    for by_sector, ends in ((False, cells), (True, pairs)):
        builder.apply_rows(ends[::2], ends[1::2], by_sector, {"frozen": np.ones(len(ends) // 2)})
    keys = (
        "min_ratio",
        "max_ratio",
        "max_change",
        "lower",
        "upper",
        "confidence",
        "frozen_zones",
        "frozen_cells",
        "frozen_sectors",
    )
    given = [f"[controls] {key}" for key in keys if getattr(controls, key) not in (None, [])]
    for found in folder.tables("limits"):
        folder.use(found.source, "limits")
        builder.apply_table(read_table(found, notes))
        given.append(found.name)
    lower, upper = (np.where(builder.frozen, seed, bound) for bound in (builder.lower, builder.upper))
    if len(crossed := np.flatnonzero(lower > upper)):
        k = crossed[0]
        raise InputError(
            f"{', '.join(given)}: cell {demand.zones[demand.origins[k]]} -> {demand.zones[demand.destinations[k]]} "
            f"would need at least {lower[k]:g} trips and at most {upper[k]:g} ({len(crossed):,} such cells). "
            "Widen a limit."
        )
    return Limits(lower, upper, builder.cell_variance, given)
