"""A scenario that has no seed: its one class, which has no trips yet, and what cannot go with it."""

import numpy as np

from emme_bridge.scenario.controls.limit_files import LimitFiles
from emme_bridge.scenario.demand import DemandClass
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.seedless_zones import zones_without_a_matrix
from emme_bridge.scenario.settings.model import Settings
from formats.errors import InputError, Notes, listed
from formats.matrices.candidates import MatrixCandidate
from formats.matrices.cells import Cells
from formats.matrices.model import Matrix

_FLAG = "--no-seed ([adjustment] no_seed)"
_CONTROLS_OF_A_SEED = {
    "keep_trip_lengths",
    "min_ratio",
    "max_ratio",
    "max_change",
    "confidence",
    "frozen_zones",
    "frozen_cells",
    "frozen_sectors",
    "new_zones",
}
_OTHER_CONTROLS = "Totals, and lower and upper limits, need no seed."


def refuse_what_needs_a_seed(request: Request, settings: Settings) -> None:
    if request.over:
        raise InputError(
            f"The macro and the Modeller tool adjust the matrix that EMME exports, so {_FLAG} cannot be used. "
            "Remove it; or run 'emme-bridge adjust FOLDER --no-seed' once, and import adjusted.311 as the seed."
        )
    if request.matrix:
        raise InputError(f"--matrix names a seed, and {_FLAG} says that there is none. Remove one of them.")
    if settings.classes:
        raise InputError(
            f"{_FLAG} cannot be used with [[classes]], since counts do not tell the classes apart. Remove one of them."
        )
    if stated := settings.controls.model_dump(include=_CONTROLS_OF_A_SEED, exclude_defaults=True):
        raise InputError(
            f"[controls] {listed(stated)}: goes by the seed, and {_FLAG} says that there is none. "
            f"Remove one or the other. {_OTHER_CONTROLS}"
        )


def refuse_limits_of_a_seed(files: LimitFiles) -> None:
    for rows in files.rows:
        if rows.frozen.any() or np.isfinite([rows.min_ratio, rows.max_ratio, rows.confidence]).any():
            raise InputError(
                f"{listed(table.name for table in files.tables)}: min_ratio, max_ratio, confidence and frozen go by "
                f"the seed, and {_FLAG} says that there is none. Leave them blank. {_OTHER_CONTROLS}"
            )


def loads_of_no_matrix(volumes: str) -> InputError:
    return InputError(
        f"{volumes}: with {_FLAG} there is no seed for these loads to be of. "
        "Name the matrix that was assigned with --assigned-matrix, such as the last run's adjusted.311."
    )


def without_idle_settings(settings: Settings, notes: Notes) -> Settings:
    """Those that only say how to treat a seed are put back to their defaults."""
    adjustment = settings.adjustment
    if adjustment.complete:
        notes.warn("--complete changes nothing with --no-seed, which gives trips to all pairs of zones that ride.")
    if adjustment.seed_kind != "auto":
        notes.warn("--seed-kind changes nothing with --no-seed.")
    if adjustment.within_guidance:
        notes.warn("--within-guidance changes nothing with --no-seed, which has no tests of change.")
    adjustment = adjustment.model_copy(update={"complete": False, "seed_kind": "auto", "within_guidance": False})
    return settings.model_copy(update={"adjustment": adjustment})


def class_without_trips(
    folder: Folder, settings: Settings, network: Network, taken: list[MatrixCandidate]
) -> DemandClass:
    """`taken` are the matrices that have other roles."""
    others = {candidate.file for candidate in taken}
    unused = [file.source.name for file in folder.everything() if file.has_matrix and file.source.name not in others]
    if unused:
        folder.notes.warn(f"{listed(unused)}: holds a matrix, which is not used because of {_FLAG}.")
    none = np.zeros(0, np.int32)
    cells = Cells(zones_without_a_matrix(folder, network, settings.assignment), none, none, np.zeros(0))
    return DemandClass("demand", settings.assignment, cells, Matrix("the pattern", "table", ()), network.zone_ids)
