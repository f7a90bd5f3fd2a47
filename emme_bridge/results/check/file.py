"""`check` on one file, which is parsed without its companions."""

from pathlib import Path

import numpy as np

from emme_bridge.results.check.counts import check_counts
from emme_bridge.results.check.model import Inspection
from emme_bridge.results.check.specification import understood
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.lone_matrix import groups_in
from emme_bridge.scenario.opening import settings_beside
from emme_bridge.scenario.settings.layers import read_layer, settings_from
from emme_bridge.scenario.specifications.alone import sections_of
from emme_bridge.scenario.specifications.find import ROLE
from formats import size_limits
from formats.catalogue import Contents
from formats.emme.fleet import read_modes, read_vehicles
from formats.emme.functions import read_functions
from formats.emme.groups import read_groups
from formats.emme.lines import read_lines
from formats.emme.network import read_base_network
from formats.errors import InputError, Notes, counted, listed
from formats.matrices.candidates import choose
from formats.matrices.zoning import cells_of
from formats.tables.columns import Kind, kind_of
from formats.tables.header import MATRIX_ROLES
from formats.tables.table import Table, read_table
from formats.unread import SPECIFICATION

_MAX_MATRICES_LOADED = 8  # A file of skims may hold many hundreds.


def check_file(path: Path, matrix_name: str | None) -> Inspection:
    notes = Notes()
    settings = settings_beside(path, notes)
    folder = Folder(path.parent, [], settings.files, notes)
    found = Inspection()
    if path.suffix.lower() == ".toml":
        settings_from([read_layer(folder.source(path))])
        found.roles[path.name] = ["settings"]

    members = folder.open(path)  # A network package has several.
    for contents in members:
        _check_batch_file(contents, found, notes)
        for table in contents.tables:
            if table.role not in (*MATRIX_ROLES, "counts", "ridership"):
                _check_table(read_table(table, notes), found)
        if _may_be_specification(contents):
            found.specification = understood(sections_of(contents.source, notes))
        if played := _roles_of(contents):
            found.roles[contents.source.name] = played
        check_counts(contents, settings, folder, path, found)
    if any(contents.has_matrix for contents in members):
        _check_matrices(folder, path, matrix_name, found)

    if not found.roles:
        remarks = [contents.unread.why for contents in members if contents.unread]
        cause = remarks[0] if remarks else "it has no EMME 't' line, and no table header that is known"
        raise InputError(
            f"{path.name}: is not a file that emme-bridge reads: {cause}. The manual's page on inputs lists those."
        )
    found.warnings = notes.warnings
    return found


def _roles_of(contents: Contents) -> list[str]:
    played = [*sorted(contents.sections), *(table.role for table in contents.tables if table.role != "ridership")]
    if contents.binary:
        played.append("matrix")
    if _may_be_specification(contents):
        played.append(ROLE)
    return played


def _may_be_specification(contents: Contents) -> bool:
    return contents.is_specification or (contents.unread is not None and SPECIFICATION in contents.unread.roles)


def _check_batch_file(contents: Contents, found: Inspection, notes: Notes) -> None:
    sources = [contents.source]
    if "modes" in contents.batch_roles:
        found.modes = len(read_modes(sources, notes))
    if "vehicles" in contents.batch_roles:
        found.vehicles = len(read_vehicles(sources, notes))
    if "functions" in contents.batch_roles:
        found.functions = len(read_functions(sources, notes))
    if "groups" in contents.batch_roles:
        found.groups = len(read_groups(sources, notes))
    if "network" in contents.batch_roles:
        network = read_base_network(sources, notes, alone=True)
        found.zones = int(network.nodes["centroid"].sum())
        found.nodes = len(network.nodes)
        found.links = len(network.links)
        if network.changes:
            changes = counted(network.changes, "change")
            notes.warn(f"{contents.source.name}: has {changes} to a network that it does not hold.")
    if "lines" in contents.batch_roles:
        lines = read_lines(sources, notes, alone=True)
        found.lines = len(lines)
        found.segments = sum(len(line.steps) for line in lines)


def _check_table(table: Table, found: Inspection) -> None:
    role = table.found.role
    if role != "limits":  # Its zones may be words, such as "all".
        for column in table.cells:
            is_network_field = column.startswith("#")  # These may hold text.
            if kind_of(column) is not Kind.TEXT and not is_network_field:
                table.numbers(column, least=-np.inf, percent=True)
    table.faults.raise_any()
    if role == "lines":
        found.lines = len(table)
    elif role == "segments":
        found.segments = len(table)
    elif role == "nodes":
        found.nodes = len(table)


def _check_matrices(folder: Folder, path: Path, name: str | None, found: Inspection) -> None:
    notes = folder.notes
    candidates = folder.matrices_in(path)
    found.matrices = [candidate.label for candidate in candidates]
    full_matrices = [candidate for candidate in candidates if candidate.kind == "mf" and not candidate.by_name_only]
    if not name and len(full_matrices) != 1:
        for candidate in candidates[:_MAX_MATRICES_LOADED]:
            candidate.load()  # for its faults
        held = listed(f"{candidate.label} ({candidate.kind})" for candidate in candidates)
        message = f"{path.name}: holds {held}."
        if len(candidates) > _MAX_MATRICES_LOADED:
            message += f" The first {_MAX_MATRICES_LOADED} were checked."
        if full_matrices:
            message += " Choose one with --matrix-name."
        notes.warn(message)
        return

    matrix = choose(candidates, name, "--matrix-name").load()
    groups = groups_in(folder, path)
    cells = cells_of(matrix, matrix.named_zones(), groups, notes)
    odd = cells.values[~((cells.values > 0) & (cells.values < size_limits.MAX_MAGNITUDE))]
    if len(odd):
        notes.warn(f"{path.name}: has {counted(len(odd), 'value')} that cannot be trips, such as {odd[0]:g}.")
    found.zones = len(cells.zones)
    found.cells = len(cells.values)
    found.trips = float(np.nansum(cells.values))
