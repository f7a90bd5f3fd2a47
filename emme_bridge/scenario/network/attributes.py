"""Values from attribute and result tables, laid on the network."""

import numpy as np
import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.line_names import LineNames
from formats.emme.records import is_number, number
from formats.errors import InputError, Notes, counted, listed, shown, suggestion
from formats.matrices.matrix import Array
from formats.tables import attributes
from formats.tables.headers import FoundTable
from formats.tables.table import Table, read_table

_SPELLINGS = {"transit_time": "timtr", "auto_time": "timau", "voltr": "volume", "transit_volume": "volume"}
_KEYS = {
    "segment": ["line", "inode", "jnode", "loop_idx"],
    "link": ["inode", "jnode"],
    "line": ["line"],
    "node": ["inode"],
}


def keys_of(table: Table, names: LineNames) -> pd.DataFrame:
    """The key of each row. Where there is no loop_idx, the rows follow the itinerary, so repeats are counted."""
    domain = attributes.domain_of(table.found)
    if domain == "segment":
        keys = attributes.segment_keys(table, set(names.index))
    else:
        keys = pd.DataFrame({key: table.text(key) if key == "line" else table.wholes(key) for key in _KEYS[domain]})
    if "line" in keys:
        keys["line"] = keys["line"].map({n: names.restored(n, table.found.name) for n in keys["line"].unique()})
    if domain == "segment":
        order = keys.groupby(["line", "inode", "jnode"]).cumcount() + 1
        keys["loop_idx"] = keys["loop_idx"].where(keys["loop_idx"] > 0, order)
    real = keys["jnode"] > 0 if domain == "segment" else True
    table.refuse(
        (keys.duplicated() & real).to_numpy(),
        lambda k: (
            f"{domain} {' '.join(map(str, keys.iloc[k]))} has a row already. "
            "If the file was punched twice, delete it and punch again."
        ),
    )
    return keys


def rows_for(keys: pd.DataFrame, items: pd.DataFrame) -> Array:
    """For each item, the row with its key, or -1."""
    rows = keys.assign(at=np.arange(len(keys))).drop_duplicates(list(keys))
    return items[list(keys)].merge(rows, how="left")["at"].fillna(-1).to_numpy(int)


class Attributes:
    def __init__(self, folder: Folder, names: LineNames, notes: Notes) -> None:
        self.folder, self.names, self.notes = folder, names, notes
        self._read: dict[str, tuple[Table, pd.DataFrame]] = {}

    def holders(self, name: str) -> list[FoundTable]:
        name = _SPELLINGS.get(name.lower(), name.lower())

        def holds(table: FoundTable) -> bool:
            return table.role in ("attributes", "counts") and name in attributes.names_in(table)

        return [t for c in self.folder.having(lambda c: any(map(holds, c.tables))) for t in c.tables if holds(t)]

    def known(self, domain: str | None = None) -> list[str]:
        tables = [t for c in self.folder.everything() for t in c.tables if t.role == "attributes"]
        return [n for t in tables if domain in (None, attributes.domain_of(t)) for n in attributes.names_in(t)]

    def default(self, name: str) -> float:
        texts = [c.defaults[name] for c in self.folder.everything() if name in c.defaults]
        return number(texts[0], name) if texts and is_number(texts[0]) else np.nan

    def holder(self, name: str, setting: str) -> FoundTable:
        holders = self.holders(name)
        if not holders:
            known = self.known()
            hint = suggestion(name, known) or (f" The folder has {listed(known, 12)}." if known else "")
            raise InputError(f"{setting} needs {shown(name)}, which no table in the folder has.{hint} Export it there.")
        if len(holders) > 1:
            files = listed(table.name for table in holders)
            raise InputError(f"{files}: each has {shown(name)}. Keep one, or leave the others out with [files] ignore.")
        self.folder.use(holders[0].source, f"attribute {name}")
        return holders[0]

    def on(self, items: pd.DataFrame, name: str, setting: str) -> Array:
        """The value for each item, whose columns say what it is. NaN where there is neither a row nor a default."""
        found = self.holder(name, setting)
        name, domain = _SPELLINGS.get(name.lower(), name.lower()), attributes.domain_of(found)
        if not set(_KEYS[domain]) <= set(items):
            raise InputError(f"{found.name}: {shown(name)} is given by {domain}, which does not suit {setting}.")
        if found.name not in self._read:
            table = read_table(found, self.notes)
            self._read[found.name] = table, keys_of(table, self.names)
        table, keys = self._read[found.name]
        values = table.numbers(name, -np.inf)
        table.faults.raise_any()
        values = np.append(values, np.nan)[rows_for(keys, items)]
        if (lacking := int(np.isnan(values).sum())) and not np.isnan(default := self.default(name)):
            self.notes.warn(
                f"{found.name}: has no {name} for {counted(lacking, 'item')}, which take its default, {default:g}."
            )
            return np.nan_to_num(values, nan=default)
        return values
