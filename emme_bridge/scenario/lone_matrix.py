"""A matrix file that is read by itself, without a scenario."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.matrix_files import matrices_in
from emme_bridge.scenario.opening import settings_beside
from emme_bridge.scenario.seed_block import choice_of, matrices_given, offering_a_block
from emme_bridge.scenario.settings.layers import FILE_NAME
from emme_bridge.scenario.settings.model import FileSettings, Settings
from emme_bridge.scenario.zones.known import on_known_zones
from emme_bridge.scenario.zones.leads import ZoneSystem
from emme_bridge.scenario.zones.placing import Placed, on_network
from formats.arrays import Ints
from formats.emme.groups import Groups, read_groups
from formats.emme.network import read_base_network
from formats.errors import InputError, Notes
from formats.matrices.candidates import MatrixCandidate, choose
from formats.matrices.cells import Cells
from formats.matrices.model import Matrix
from formats.matrices.zone_ids import ZoneIds, numbers_for
from formats.matrices.zoning import cells_of

_MAX_VALUE = 1e37  # EMME holds matrices in float32, which ends a little above this.


class LoneMatrix(NamedTuple):
    matrix: Matrix  # Its `ids` are those of the cells' zones, if there is more to them than their numbers.
    cells: Cells


class _Loaded(NamedTuple):
    matrix: Matrix
    path: Path
    folder: Folder  # It holds nothing but what is opened by name.
    settings: Settings


def groups_in(folder: Folder, path: Path) -> Groups:
    """The zone groups that the matrix's own file defines."""
    sources = [contents.source for contents in folder.open(path) if "groups" in contents.batch_roles]
    return read_groups(sources, folder.notes)


def lone_candidates(folder: Folder, path: Path, settings: Settings) -> list[MatrixCandidate]:
    """As any [seed] block in the settings beside the file describes them."""
    choice = choice_of(settings)
    named = (settings.files.matrix or path.name).partition(":")[0]
    if choice.scale and named.lower() != path.name.lower():  # It would fit a forecast too, or a result.
        return matrices_in(folder, path)
    if choice.scale:
        folder.notes.warn(f"{FILE_NAME} has [seed] scale, which multiplies a table beside it by {choice.scale:g}.")
    return matrices_given(folder, path, settings)


def read_lone_matrix(
    path: Path, name: str | None, zones: Ints | None, notes: Notes, *, known: ZoneIds | None = None
) -> LoneMatrix:
    """On `zones`, which have the `known` ids, and on its own. Without `zones`, a file with no numbers gets 1, 2, ..."""
    loaded = _load(path, name, notes)
    matrix = loaded.matrix
    if known:
        placed = on_known_zones(matrix, known, notes)
    elif zones is not None and matrix.ids and not matrix.ids.are_numbers:
        raise InputError(f"{matrix.file}: its zones are codes, but the base year's are numbers. Give it those numbers.")
    else:
        placed = _by_itself(matrix)
    if zones is not None and not matrix.positional:
        zones = np.union1d(placed.matrix.named_zones(), zones)
    return _on_zones(placed, zones, loaded)


def _load(path: Path, name: str | None, notes: Notes) -> _Loaded:
    of_settings = Notes()
    settings = settings_beside(path, of_settings)
    folder = Folder(path.parent, [], settings.files, notes)
    try:
        with offering_a_block(choice_of(settings)):
            matrix = choose(lone_candidates(folder, path, settings), name, "--matrix-name").load()
    except InputError as error:  # Faulty settings may be its cause.
        raise InputError("\n".join([*of_settings.warnings, str(error)])) from None
    for warning in of_settings.warnings if matrix.form == "table" else ():
        notes.warn(warning)
    return _Loaded(matrix, path, folder, settings)


def _by_itself(matrix: Matrix) -> Placed:
    return Placed(replace(matrix, ids=None), matrix.ids_to_show)


def _on_zones(placed: Placed, zones: Ints | None, loaded: _Loaded) -> LoneMatrix:
    matrix, path, folder = placed.matrix, loaded.path, loaded.folder
    notes = folder.notes
    if zones is None:
        zones = matrix.named_zones()
        if matrix.positional:
            notes.warn(
                f"{path.name}: has no zone numbers, so its zones are numbered from 1. "
                "Give the network with --zones to mend that."
            )

    cells = cells_of(matrix, zones, groups_in(folder, path), notes)
    unusable = np.flatnonzero(~(np.abs(cells.values) < _MAX_VALUE))
    if len(unusable):
        first = unusable[0]
        pair = f"{zones[cells.origins[first]]} -> {zones[cells.destinations[first]]}"
        raise InputError(
            f"{path.name}: cell {pair} is {cells.values[first]:g}, which is not a usable number. Correct it."
        )
    if not len(zones):
        raise InputError(f"{path.name}: the matrix names no zone. Give the network with --zones, or check the export.")
    return LoneMatrix(replace(matrix, ids=placed.ids.covering(zones) if placed.ids else None), cells)


def read_for_conversion(
    path: Path, name: str | None, network: Path | None, notes: Notes, *, numbered: ZoneIds | None = None
) -> LoneMatrix:
    """On the zones of a base network, if one is given, and else on its own. Codes that are `numbered` stay so."""
    system = _zone_system_in(network, notes) if network else None
    loaded = _load(path, name, notes)
    matrix = loaded.matrix
    if network and system:
        # Only an operator's table needs the lookup tables, so no other stops for a damaged file near it.
        beside = list(dict.fromkeys([path.parent, network.parent])) if matrix.is_published else []
        folder = Folder(path.parent, beside, loaded.settings.files, notes)
        return _on_zones(on_network(matrix, system, folder, choice_of(loaded.settings)), system.centroids, loaded)

    if matrix.default and matrix.zones is None:
        notes.warn(
            f"{path.name}: its default is given only to the zones that it names. Give the network with --zones for all."
        )
    if numbered and matrix.ids and not matrix.ids.are_numbers:
        numbers = numbers_for(matrix.ids.ids.tolist(), numbered)
        placed = Placed(matrix.renumbered(numbers), ZoneIds.of(numbers, matrix.ids.ids, matrix.ids.names))
        return _on_zones(placed, None, loaded)
    return _on_zones(_by_itself(matrix), None, loaded)


def _zone_system_in(path: Path, notes: Notes) -> ZoneSystem:
    files = Folder(path.parent, [], FileSettings(), notes).open(path)
    base = read_base_network([file.source for file in files if "network" in file.batch_roles], notes, alone=True)
    zones = base.nodes["node"][base.nodes["centroid"]].to_numpy()
    if not len(zones):
        raise InputError(f"--zones {path}: has no centroids. Give a base network export or a .nwp.")
    return ZoneSystem(base.nodes, zones, walks=lambda: base.links)
