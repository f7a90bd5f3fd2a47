"""`check` on the matrices of one file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from emme_bridge.results.check.model import Inspection
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.lone_matrix import groups_in, lone_candidates
from emme_bridge.scenario.matrix_files import matrices_in
from emme_bridge.scenario.seed_block import block_for_column, choice_of, offering_a_block
from emme_bridge.scenario.settings.model import Settings
from formats import size_limits
from formats.errors import InputError, counted, listed
from formats.matrices.candidates import choose
from formats.matrices.zoning import cells_of

_MAX_MATRICES_LOADED = 8  # A file of skims may hold many hundreds.


def is_said_to_be_matrix(folder: Folder, path: Path, name: str | None, settings: Settings) -> bool:
    """Of a table that is not known for one: whether --matrix-name or a [seed] block makes it one."""
    choice = choice_of(settings)
    if not (name or choice.ends or choice.origins):
        return False
    try:
        return bool(matrices_in(folder, path, choice))
    except InputError:
        if all(contents.is_empty and contents.unread for contents in folder.open(path)):
            raise
        return False


def check_matrices(folder: Folder, path: Path, name: str | None, settings: Settings, found: Inspection) -> None:
    notes = folder.notes
    candidates = lone_candidates(folder, path, settings)
    found.matrices = [candidate.label for candidate in candidates]
    full_matrices = [candidate for candidate in candidates if candidate.kind == "mf" and not candidate.by_name_only]
    if not name and len(full_matrices) != 1:
        for candidate in candidates[:_MAX_MATRICES_LOADED]:
            candidate.load()  # for its faults
        held = listed(f"{candidate.label} ({candidate.kind})" for candidate in candidates)
        message = f"{path.name}: holds {held}."
        if len(candidates) > _MAX_MATRICES_LOADED:
            message += f" The first {_MAX_MATRICES_LOADED} were checked."
        if any(candidate.kind == "mf" for candidate in candidates):
            message += " Choose one with --matrix-name."
        if candidates[0].column:
            message += f" {block_for_column(candidates, choice_of(settings))}"
        notes.warn(message)
        return

    with offering_a_block(choice_of(settings)):
        matrix = choose(candidates, name, "--matrix-name").load()
    groups = groups_in(folder, path)
    cells = cells_of(replace(matrix, ids=None), matrix.named_zones(), groups, notes)
    odd = cells.values[~((cells.values > 0) & (cells.values < size_limits.MAX_MAGNITUDE))]
    if len(odd):
        notes.warn(f"{path.name}: has {counted(len(odd), 'value')} that cannot be trips, such as {odd[0]:g}.")
    found.zones = len(cells.zones)
    found.cells = len(cells.values)
    found.trips = float(np.nansum(cells.values))
