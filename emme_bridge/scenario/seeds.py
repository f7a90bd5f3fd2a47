"""Choose and read the seed matrix of each demand class."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emme_bridge.scenario.demand import DemandClass
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.matrix_files import matrix_named
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.seed_block import choice_of, matrices_given, matrices_that_fit, offering_a_block
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.model import ControlSettings, Settings
from emme_bridge.scenario.zones.leads import ZoneSystem
from emme_bridge.scenario.zones.placing import Placed, on_network
from formats.arrays import Ints
from formats.catalogue import Contents
from formats.emme.groups import Groups
from formats.errors import InputError, Notes, listed
from formats.matrices.candidates import MatrixCandidate, choose
from formats.matrices.cells import Cells
from formats.matrices.model import Matrix, require_trips
from formats.matrices.table_choice import TableChoice, how_to_name_columns
from formats.matrices.zoning import cells_of

# A table's column with one of these names is taken for the seed only if the user names it.
_NOT_TRIPS = {"minutes", "time", "cost", "distance", "ratio", "difference"}
_HOW_TO_NAME = "--matrix-name, or [files] matrix_name"


class NoMatrix(InputError):
    """The folder has no matrix at all."""


class _ChosenSeed(NamedTuple):
    name: str
    assignment: AssignmentSettings
    candidate: MatrixCandidate


def read_classes(
    folder: Folder,
    settings: Settings,
    network: Network,
    groups: Groups,
    *,
    given: Path | None,
    taken: list[MatrixCandidate],
) -> list[DemandClass]:
    """`given` is the file that --matrix names, and `taken` are the matrices that have other roles.

    Each class of the `settings` has its whole assignment settings by now.
    """
    if not settings.classes:
        chosen = [_ChosenSeed("demand", settings.assignment, _only_seed(folder, settings, given, taken))]
    elif given:
        raise InputError("--matrix cannot be used with [[classes]], which name their own matrices. Remove one of them.")
    else:
        chosen = _seeds_of_classes(folder, settings)
    placed = [_on_its_zones(seed, folder, network, choice_of(settings)) for seed in chosen]
    zones = network.zones
    if zones is None:
        zones = _zones_named_in([matrix for matrix, _ in placed], network, settings.controls)
    elif network.timetable:  # A station with no service keeps its trips, which have no path.
        named = np.concatenate([matrix.zones_with_values() for matrix, _ in placed])
        zones = np.union1d(zones, np.intersect1d(named, network.timetable.idle_zones.numbers))

    classes = []
    for seed, (matrix, ids) in zip(chosen, placed, strict=True):
        cells = trips_on(matrix, zones, groups, folder.notes)
        if not len(cells.values):
            raise InputError(f"{matrix.file}: the matrix has no trips. Check that the right one was exported.")
        described = replace(matrix, parts=())
        classes.append(DemandClass(seed.name, seed.assignment, cells, described, ids or network.all_zone_ids))
    return classes


def _on_its_zones(seed: _ChosenSeed, folder: Folder, network: Network, choice: TableChoice) -> Placed:
    matrix = folder.load(seed.candidate, "matrix")
    if matrix.form != "table":
        return Placed(matrix)
    require_trips(matrix)  # while a message can still name the zones as the table does
    return on_network(matrix, ZoneSystem.of(network, seed.assignment), folder, choice)


def trips_on(matrix: Matrix, zones: Ints, groups: Groups, notes: Notes) -> Cells:
    """The cells of a matrix that must hold numbers of trips."""
    require_trips(matrix)
    cells = cells_of(matrix, zones, groups, notes)
    if (cells.values < 0).any():
        worst = int(cells.values.argmin())
        pair = f"{zones[cells.origins[worst]]} -> {zones[cells.destinations[worst]]}"
        raise InputError(
            f"{matrix.file}: the entries of cell {pair} add up to {cells.values[worst]:g} trips. Correct them."
        )
    return cells


def _seeds_of_classes(folder: Folder, settings: Settings) -> list[_ChosenSeed]:
    if len({each.name.lower() for each in settings.classes}) < len(settings.classes):
        raise InputError("Two [[classes]] have one name. Rename one.")
    chosen = []
    for each in settings.classes:
        setting = f"class {each.name}: matrix"
        candidate = matrix_named(folder, each.matrix, setting, name=each.matrix_name, choice=choice_of(settings))
        chosen.append(_ChosenSeed(each.name, each.assignment, candidate))
    return chosen


def _only_seed(folder: Folder, settings: Settings, given: Path | None, taken: list[MatrixCandidate]) -> MatrixCandidate:
    """The seed of a scenario without classes: as given, as set, or the one matrix that the folder holds."""
    name, choice = settings.files.matrix_name, choice_of(settings)
    others = {(candidate.file, candidate.kind, candidate.label) for candidate in taken}

    def is_free(candidate: MatrixCandidate) -> bool:
        return (candidate.file, candidate.kind, candidate.label) not in others

    if given:
        held = matrices_given(folder, given, settings)
        with offering_a_block(choice):
            return choose(list(filter(is_free, held)) or held, name, _HOW_TO_NAME)
    if settings.files.matrix:
        with offering_a_block(choice):
            return matrix_named(folder, settings.files.matrix, "[files] matrix", name=name, choice=choice)

    def could_be_the_seed(candidate: MatrixCandidate) -> bool:
        if candidate.kind != "mf" or not is_free(candidate):
            return False
        if name:
            return True
        return not candidate.by_name_only and _NOT_TRIPS.isdisjoint(map(str.lower, candidate.names))

    def seeds_in(files: list[Contents]) -> list[MatrixCandidate]:
        return list(filter(could_be_the_seed, folder.matrices(files)))

    if choice:
        candidates = list(filter(could_be_the_seed, matrices_that_fit(folder, choice)))
    else:
        candidates = seeds_in(folder.having(lambda contents: contents.has_matrix and seeds_in([contents])))
    if not candidates:
        raise _no_matrix(folder, settings)
    holders = list(dict.fromkeys(candidate.file for candidate in candidates))
    if len(holders) > 1 and not name:
        raise InputError(f"{listed(holders)}: each holds a matrix. Choose one with --matrix, or with [files] matrix.")
    with offering_a_block(choice):
        return choose(candidates, name, _HOW_TO_NAME)


def _no_matrix(folder: Folder, settings: Settings) -> NoMatrix:
    without_one = " If there is no old matrix, 'adjust --no-seed' makes one from the counts."
    if settings.adjustment.no_seed:
        without_one = " Only adjust can do without one. To assign its result, give its adjusted.csv with --matrix."
    hints = folder.hints()
    counts_tables = folder.tables("counts")
    if len(counts_tables) > 1:  # The second may have been meant for the matrix.
        hints += f" {counts_tables[1].name} is read as counts."
    unknown = [file for file in folder.everything() if file.unread and file.unread.may_be_table]
    likely = [file for file in unknown if file.unread and "matrix" in file.unread.roles] or unknown
    return NoMatrix(
        f"{folder.path}: lacks a demand matrix.{hints} Add one as an EMME .311, .mtx or .emx file, "
        "an OMX file, or a table with the columns origin, destination and trips."
        + without_one
        + (how_to_name_columns(likely[0].source, choice_of(settings)) if len(likely) == 1 else "")
    )


def _zones_named_in(matrices: list[Matrix], network: Network, controls: ControlSettings) -> Ints:
    """The zones of a network that has no centroids of its own."""
    for matrix in matrices:
        if matrix.positional:
            raise InputError(
                f"{matrix.file}: has no zone numbers, and plain tables do not give them. Export it with them."
            )
    named = [matrix.named_zones() for matrix in matrices]
    named.append(np.array(list(controls.new_zones), np.int64))
    if network.proportions is not None:
        named += [network.proportions[end].unique() for end in ("origin", "destination")]
    return np.unique(np.concatenate(named))
