"""The loads that the planner's own package found for a matrix."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.attributes import keys_of, rows_for
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.model import Network
from formats.errors import InputError, Notes, counted, shown
from formats.matrices.matrix import Array
from formats.tables.attributes import domain_of
from formats.tables.headers import find_tables
from formats.tables.table import read_table


@dataclass(frozen=True)
class HostLoads:
    file: str
    trips: Array  # by cell: the matrix that the host assigned
    volumes: Array  # by segment; NaN where not given
    boardings: Array
    ends: dict[str, pd.Series]  # inboai and fialii by node, where given


def read_host_loads(folder: Folder, path: Path, network: Network, trips: Array, notes: Notes) -> HostLoads:
    sources = [c.source for c in folder.open(path) if not c.batch and not c.binary]
    tables = [t for source in sources for t in find_tables(source, "attributes")]
    tables = [t for t in tables if "volume" in t.header.columns and domain_of(t) == "segment"]
    if len(tables) != 1:
        raise InputError(
            f"{path.name}: has {'several tables' if tables else 'no table'} of segment loads. It needs one, with the "
            "columns line, inode, jnode, and voltr, transit_volume or volume; board or transit_boardings may follow."
        )
    folder.use(tables[0].source, "host loads")
    table, names = read_table(tables[0], notes), LineNames(network.lines["line"], notes)
    keys = keys_of(table, names)
    real = (keys["jnode"] > 0).to_numpy()
    volumes, boardings = table.numbers("volume", -1e-3, needed=True, only=real), table.numbers("boardings", -1e-3)
    ends = {n: pd.Series(table.numbers(n)).groupby(keys["inode"]).max() for n in ("inboai", "fialii") if n in table}
    if network.form != "proportions":
        table.refuse(
            real & (rows_for(network.segments[list(keys)], keys) < 0),
            lambda k: (
                f"line {shown(keys['line'][k])} has no segment {keys['inode'][k]} -> {keys['jnode'][k]} in the "
                "network. Export the loads and the lines from one scenario."
            ),
        )
    table.faults.raise_any()
    rows = rows_for(keys, network.segments)
    if not (volumes[rows[rows >= 0]] > 0).any():
        raise InputError(
            f"{table.found.name}: has no load on any segment. Run the transit assignment, then export again."
        )
    if lacking := int((rows < 0).sum()):
        notes.warn(f"{table.found.name}: has no row for {counted(lacking, 'segment')}, where our own loads stand in.")
    return HostLoads(
        table.found.name, trips, np.append(volumes, np.nan)[rows], np.append(boardings, np.nan)[rows], ends
    )
