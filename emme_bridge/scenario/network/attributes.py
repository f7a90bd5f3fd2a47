"""Values from attribute and result tables, laid on the network."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.network.table_keys import KEY_COLUMNS, keys_of, rows_for, values_at
from formats.arrays import Floats
from formats.emme.fields import is_number, number
from formats.errors import InputError, Notes, counted, listed, shown, suggestion
from formats.tables.attributes import domain_of, names_in
from formats.tables.columns import COLUMNS
from formats.tables.finder import FoundTable
from formats.tables.roles import ROLES_WITH_ATTRIBUTES
from formats.tables.table import Table, read_table

# EMME's other names for its results, and the column that each stands for.
_ALIASES = {"transit_time": "timtr", "auto_time": "timau", "voltr": "volume", "transit_volume": "volume"}
_MAX_NAMES_LISTED = 12
_NO_TEXT = ("0", "None")  # as EMME exports a field that was not filled in


def _column_name(attribute: str) -> str:
    return _ALIASES.get(attribute.lower(), attribute.lower())


class _KeyedTable(NamedTuple):
    table: Table
    keys: pd.DataFrame


class Attributes:
    """The attributes in a folder's tables. A table is read when one of its attributes is first needed.

    `setting` is always what asked for the attribute, as a message names it.
    """

    def __init__(self, folder: Folder, line_names: LineNames, notes: Notes) -> None:
        self._folder = folder
        self._line_names = line_names
        self._notes = notes
        self._read: dict[str, _KeyedTable] = {}  # by the name of the table

    def names(self, domain: str | None = None) -> list[str]:
        """Of all the attributes in the folder, or of those of one domain."""
        names = []
        for contents in self._folder.everything():
            for table in contents.tables:
                if table.role == "attributes" and (domain is None or domain_of(table) == domain):
                    names += names_in(table)
        return names

    def default(self, name: str) -> float:
        """The default in the attribute's first definition. NaN if it has none, or one that is not a number."""
        for contents in self._folder.everything():
            if name in contents.defaults:
                text = contents.defaults[name]
                return number(text, name) if is_number(text) else np.nan
        return np.nan

    def tables_with(self, name: str) -> list[FoundTable]:
        """A table of lines or segments may have attributes too, which count where no other table has them."""
        column = _column_name(name)
        tables = self._tables_with(column, roles=("attributes", "counts"))
        return tables if tables or column in COLUMNS else self._tables_with(column, ROLES_WITH_ATTRIBUTES)

    def _tables_with(self, column: str, roles: tuple[str, ...]) -> list[FoundTable]:
        def has_column(table: FoundTable) -> bool:
            return table.role in roles and column in names_in(table)

        files = self._folder.having(lambda contents: any(has_column(table) for table in contents.tables))
        return [table for contents in files for table in contents.tables if has_column(table)]

    def is_of_nodes(self, name: str) -> bool:
        return any(domain_of(table) == "node" for table in self.tables_with(name))

    def require_table(self, name: str, setting: str) -> FoundTable:
        """The one table that has an attribute. It is marked as used."""
        tables = self.tables_with(name)
        if not tables:
            known = self.names()
            hint = suggestion(name, known)
            if known and not hint:
                hint = f" The folder has {listed(known, _MAX_NAMES_LISTED)}."
            raise InputError(f"{setting} needs {shown(name)}, which no table in the folder has.{hint} Export it there.")
        if len(tables) > 1:
            files = listed(table.name for table in tables)
            raise InputError(f"{files}: each has {shown(name)}. Keep one, or leave the others out with [files] ignore.")
        self._folder.use(tables[0].source, f"attribute {name}")
        return tables[0]

    def values(self, items: pd.DataFrame, name: str, setting: str) -> Floats:
        """The value for each item, whose columns say what it is. NaN where there is neither a row nor a default."""
        found = self.require_table(name, setting)
        column = _column_name(name)
        domain = domain_of(found)
        if not set(KEY_COLUMNS[domain]) <= set(items.columns):
            raise InputError(f"{found.name}: {shown(column)} is given by {domain}, which does not suit {setting}.")
        table, keys = self._keyed_table(found)
        by_row = table.numbers(column, least=-np.inf)
        table.faults.raise_any()
        return self._with_default(values_at(by_row, rows_for(keys, items)), column, found.name)

    def texts(self, items: pd.DataFrame, pattern: re.Pattern[str]) -> list[list[str]]:
        """For each attribute of these items whose name has the pattern, its text for each item. "" where it has none.

        They are only evidence, which nobody asked for, so a faulty row of their table does not stop the run.
        """
        columns = []
        for name in dict.fromkeys(filter(pattern.search, self.names())):
            for found in self.tables_with(name):
                if KEY_COLUMNS[domain_of(found)] == tuple(items.columns):
                    table, keys = self._keyed_table(found)
                    self._folder.use(found.source, f"attribute {name}")
                    texts = np.append(table.text(name), "")[rows_for(keys, items)]
                    columns.append(["" if text in _NO_TEXT else text for text in texts])
        return columns

    def _keyed_table(self, found: FoundTable) -> _KeyedTable:
        if found.name not in self._read:
            table = read_table(found, self._notes)
            self._read[found.name] = _KeyedTable(table, keys_of(table, self._line_names))
        return self._read[found.name]

    def _with_default(self, values: Floats, name: str, file: str) -> Floats:
        lacking = int(np.isnan(values).sum())
        if not lacking:
            return values
        default = self.default(name)
        if np.isnan(default):
            return values
        self._notes.warn(f"{file}: has no {name} for {counted(lacking, 'item')}, which take its default, {default:g}.")
        return np.nan_to_num(values, nan=default)
