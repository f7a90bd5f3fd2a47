"""`check` on one file, which is parsed without its companions."""

from pathlib import Path

import numpy as np

from emme_bridge.results.check.counts import check_counts
from emme_bridge.results.check.feed import check_feeds
from emme_bridge.results.check.matrices import check_matrices, is_said_to_be_matrix
from emme_bridge.results.check.model import Inspection
from emme_bridge.results.check.specification import understood
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.listing import files_in, loose_feed_in
from emme_bridge.scenario.opening import settings_beside
from emme_bridge.scenario.seed_block import choice_of
from emme_bridge.scenario.settings.layers import read_layer, settings_from
from emme_bridge.scenario.specifications.alone import sections_of
from emme_bridge.scenario.specifications.find import ROLE
from formats.catalogue import Contents
from formats.emme.fleet import read_modes, read_vehicles
from formats.emme.functions import read_functions
from formats.emme.groups import read_groups
from formats.emme.lines import read_lines
from formats.emme.network import read_base_network
from formats.errors import InputError, Notes, counted
from formats.gtfs.files import is_feed_file
from formats.matrices.table_choice import how_to_name_columns
from formats.tables.columns import Kind, kind_of
from formats.tables.header import COUNTS_ROLES, MATRIX_ROLES
from formats.tables.table import Table, read_table
from formats.unread import SPECIFICATION


def check_file(path: Path, matrix_name: str | None) -> Inspection:
    notes = Notes()
    settings = settings_beside(path, notes)
    of_settings = notes.warnings
    folder = Folder(path.parent, [], settings.files, notes)
    found = Inspection()
    if path.suffix.lower() == ".toml":
        settings_from([read_layer(folder.source(path))])
        found.roles[path.name] = ["settings"]

    if is_feed_file(path.name) and path in loose_feed_in(files_in(path.parent)):
        raise InputError(
            f"{path.name}: is one file of a GTFS feed, which is read as a whole. Check its folder instead."
        )

    members = folder.open(path)  # A network package has several.
    has_matrix = any(contents.has_matrix for contents in members)
    if not has_matrix and is_said_to_be_matrix(folder, path, matrix_name, settings):
        members, has_matrix = [], True
        found.roles[path.name] = ["matrix"]
    for contents in members:
        _check_batch_file(contents, found, notes)
        if contents.feeds:
            check_feeds(contents, folder, settings, found)
        for table in contents.tables:
            if table.role not in (*MATRIX_ROLES, *COUNTS_ROLES):
                _check_table(read_table(table, notes), found)
        if _may_be_specification(contents):
            found.specification = understood(sections_of(contents.source, notes))
        if played := _roles_of(contents):
            found.roles[contents.source.name] = played
        try:
            check_counts(contents, settings, folder, path, found)
        except InputError as error:  # Faulty settings may be its cause.
            raise InputError("\n".join([*of_settings, str(error)])) from None
    if has_matrix:
        check_matrices(folder, path, matrix_name, settings, found)

    if not found.roles:
        remarks = [contents.unread.why for contents in members if contents.unread]
        cause = remarks[0] if remarks else "it has no EMME 't' line, and no table header that is known"
        raise InputError(
            f"{path.name}: is not a file that emme-bridge reads: {cause}. The manual's page on inputs lists those."
            + (how_to_name_columns(folder.source(path), choice_of(settings)) if remarks else "")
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
