"""`check` on one file, which is parsed without its companions."""

from pathlib import Path
from typing import Any

import numpy as np

from emme_bridge.cli.convert import alone
from emme_bridge.scenario.counts.places import Lookup
from emme_bridge.scenario.counts.rows import rows_of_table
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.line_names import LineNames
from emme_bridge.scenario.settings.layers import Layer, read_layer, settings_from
from formats.catalogue import Contents
from formats.emme.fleet import read_modes, read_vehicles
from formats.emme.functions import read_functions
from formats.emme.groups import read_groups
from formats.emme.lines import read_lines
from formats.emme.network import read_base_network
from formats.emme.specification import assignment_settings
from formats.errors import InputError, Notes, counted, listed
from formats.matrices import tabular
from formats.matrices.matrix import cells_of, choose
from formats.tables import roles
from formats.tables.headers import FoundTable
from formats.tables.table import read_table

_READERS: dict[str, Any] = {
    "modes": read_modes,
    "vehicles": read_vehicles,
    "functions": read_functions,
    "groups": read_groups,
}


def _batch(contents: Contents, notes: Notes) -> dict[str, Any]:
    sources, found = [contents.source], {}
    for role in contents.batch & set(_READERS):
        found[role] = len(_READERS[role](sources))
    if "network" in contents.batch:
        network = read_base_network(sources, notes, alone=True)
        found |= {"zones": network.nodes["centroid"].sum(), "nodes": len(network.nodes), "links": len(network.links)}
        if network.changes:
            notes.warn(
                f"{contents.source.name}: has {counted(network.changes, 'change')} to a network that it does not hold."
            )
    if "lines" in contents.batch:
        lines = read_lines(sources, notes, alone=True)
        found |= {"lines": len(lines), "segments": sum(len(line.steps) for line in lines)}
    return found


def _table(found: FoundTable, notes: Notes) -> dict[str, Any]:
    table, figures = read_table(found, notes), {}
    if found.role == "counts":
        # The agency's own stop ids can be told from mistakes only with its lookup table.
        own = {text for end in ("inode", "jnode") for text in table.text(end) if text[:1].isalpha()}
        figures["counts"] = rows_of_table(table, LineNames([], notes), Lookup(dict.fromkeys(own, []), {}))[
            "count"
        ].count()
        if own:
            notes.warn(
                f"{found.name}: these stops are not node numbers, and need a lookup table: {listed(sorted(own))}."
            )
    else:
        for column in (
            c for c in table.cells if roles.kind_of(c) != roles.TEXT and c[0] != "#" and found.role != "limits"
        ):
            table.numbers(column, -np.inf, percent=True)
        figures = {found.role: len(table)} if found.role in ("lines", "segments", "nodes") else {}
    table.faults.raise_any()
    return figures


def _matrix(folder: Folder, path: Path, name: str | None, notes: Notes) -> dict[str, Any]:
    candidates = folder.matrices_in(path)
    full, found = (
        [candidate for candidate in candidates if candidate.kind == "mf" and not candidate.aside],
        {"matrices": [candidate.label for candidate in candidates]},
    )
    if not name and len(full) != 1:
        for candidate in candidates:
            candidate.load()
        notes.warn(
            f"{path.name}: holds {listed(f'{o.label} ({o.kind})' for o in candidates)}."
            + " Choose one with --matrix-name." * bool(full)
        )
        return found
    matrix = choose(candidates, name, "--matrix-name").load()
    groups = read_groups([contents.source for contents in folder.open(path) if "groups" in contents.batch])
    cells = cells_of(matrix, matrix.named_zones(), groups, notes)
    if len(odd := cells.values[~((cells.values > 0) & (cells.values < 1e15))]):
        notes.warn(f"{path.name}: has {counted(len(odd), 'value')} that cannot be trips, such as {odd[0]:g}.")
    return found | {"zones": len(cells.zones), "cells": len(cells.values), "trips": np.nansum(cells.values)}


def check_file(path: Path, matrix_name: str | None) -> dict[str, Any]:
    notes = Notes()
    folder, played = alone(path, notes), {}
    found: dict[str, Any] = {}
    if path.suffix.lower() == ".toml":
        settings_from([read_layer(folder.source(path))])
        played[path.name] = ["settings"]
    everything = folder.open(path)
    for contents in everything:
        found |= _batch(contents, notes)
        for table in (table for table in contents.tables if table.role not in tabular.ROLES):
            found |= _table(table, notes)
        if contents.specification:
            settings_from(
                [Layer(path.name, {"assignment": assignment_settings(path.name, contents.specification, notes)})]
            )
        kinds = [
            *sorted(contents.sections),
            *(table.role for table in contents.tables),
            *["matrix"] * bool(contents.binary),
        ]
        if kinds := kinds + ["assignment weights"] * bool(contents.specification):
            played[contents.source.name] = kinds
    if any(contents.has_matrix for contents in everything):
        found |= _matrix(folder, path, matrix_name, notes)
    if not played:
        cause = next(
            (c.remark for c in everything if c.remark), "it has no EMME 't' line, and no table header that is known"
        )
        raise InputError(
            f"{path.name}: is not a file that emme-bridge reads: {cause}. The manual's page on inputs lists those."
        )
    return found | {"roles": played, "warnings": notes.warnings}
