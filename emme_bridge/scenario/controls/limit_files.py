"""The tables of limits, and the matrix of lower limits. They are read early, since they may add cells."""

from dataclasses import dataclass, replace

import numpy as np

from emme_bridge.scenario.controls.sectors import Sectors
from emme_bridge.scenario.controls.sources import ControlSources, zone_positions_in
from emme_bridge.scenario.seeds import trips_on
from formats.arrays import Flags, Floats, Ints
from formats.errors import BadValue
from formats.matrices.cells import Cells
from formats.tables.finder import FoundTable
from formats.tables.table import Table, read_table

ANY = -1  # in place of a zone or a sector
_MEANS_ALL = ("", "*", "all")
_MIN_CONFIDENCE = 1e-6  # A cell's variance is divided by it.


@dataclass(frozen=True)
class LimitRows:
    """The rows of a limits table. Every array is by row, and NaN is no limit."""

    by_sector: bool
    origins: Ints  # positions of zones or of sectors, or ANY
    destinations: Ints
    lower: Floats
    upper: Floats
    min_ratio: Floats
    max_ratio: Floats
    confidence: Floats
    frozen: Flags


@dataclass(frozen=True)
class LimitFiles:
    lower: Cells | None
    tables: list[FoundTable]
    rows: list[LimitRows]  # of all the tables

    def raised_cells(self, zone_count: int) -> list[Ints]:
        """The keys of single cells that have a lower limit, and so may have trips although their seed has none."""
        keys = []
        if self.lower:
            keys.append(self.lower.keys)
        for rows in self.rows:
            if not rows.by_sector:
                raised = (rows.origins != ANY) & (rows.destinations != ANY) & (rows.lower > 0)
                keys.append(rows.origins[raised] * zone_count + rows.destinations[raised])
        return keys


def read_limit_files(sources: ControlSources) -> LimitFiles:
    lower = None
    if sources.matrices.lower:
        lower = trips_on(sources.matrices.lower.load(), sources.zones, sources.groups, sources.notes)
    has_matrices = any([sources.matrices.lower, sources.matrices.upper, sources.matrices.confidence])
    tables = sources.folder.tables("limits", is_filled=has_matrices)
    rows = []
    for found in tables:
        rows += _rows_of(read_table(found, sources.notes), sources)
    return LimitFiles(lower=lower, tables=tables, rows=rows)


def _rows_of(table: Table, sources: ControlSources) -> list[LimitRows]:
    """A table by `zone` gives two sets: one for each zone's row of the matrix, and one for its column."""
    anywhere = np.full(len(table), ANY)
    rows = LimitRows(
        by_sector="from_sector" in table,
        origins=anywhere,
        destinations=anywhere,
        lower=table.numbers("lower"),
        upper=table.numbers("upper"),
        min_ratio=table.numbers("min_ratio"),
        max_ratio=table.numbers("max_ratio"),
        confidence=table.numbers("confidence", least=_MIN_CONFIDENCE),
        frozen=table.flags("frozen", default=False),
    )
    if rows.by_sector:
        origins = _sectors_in(table, "from_sector", sources.sectors)
        destinations = _sectors_in(table, "to_sector", sources.sectors)
        sets = [replace(rows, origins=origins, destinations=destinations)]
    elif "zone" in table and "origin" not in table:
        zones = _zones_in(table, "zone", sources.zones)
        sets = [replace(rows, origins=zones), replace(rows, destinations=zones)]
    else:
        origins = _zones_in(table, "origin", sources.zones)
        destinations = _zones_in(table, "destination", sources.zones)
        sets = [replace(rows, origins=origins, destinations=destinations)]
    table.faults.raise_any()
    return sets


def _zones_in(table: Table, column: str, zones: Ints) -> Ints:
    means_all = np.array([text.lower() in _MEANS_ALL for text in table.text(column)], bool)
    return zone_positions_in(table, table.wholes(column, only=~means_all), zones)


def _sectors_in(table: Table, column: str, sectors: Sectors) -> Ints:
    found = np.full(len(table), ANY)
    for row, name in enumerate(table.text(column)):
        if name.lower() in _MEANS_ALL:
            continue
        try:
            found[row] = sectors.position(name)
        except BadValue as error:
            table.faults.add(table.place(row), str(error))
    return found
