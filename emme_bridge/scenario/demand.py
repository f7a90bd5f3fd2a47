"""The seed matrices, and the list of cells that a run works on."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import AssignmentSettings, Settings
from formats.emme.groups import Groups
from formats.errors import InputError, Notes, listed
from formats.matrices.matrix import Array, Cells, Matrix, MatrixCandidate, cells_of, choose, positions, require_trips

_NOT_TRIPS = {"minutes", "time", "cost", "distance", "ratio", "difference"}


class NoMatrix(InputError):
    """The folder has no matrix at all."""


@dataclass(frozen=True)
class DemandClass:
    name: str
    assignment: AssignmentSettings
    seed: Cells  # its nonzero cells
    origin: Matrix  # the file's own facts: form, number and name. Its entries are dropped.


@dataclass(frozen=True)
class Demand:
    """The cells of all classes, one class after another, each row by row. Zones are positions in `zones`."""

    zones: Array
    classes: list[DemandClass]
    starts: Array  # of each class, and then the number of cells
    origins: Array
    destinations: Array
    seed: Array

    @staticmethod
    def of(classes: list[DemandClass], extra: Array | None = None) -> "Demand":
        """The seeds' cells, and in each class also those with the keys `extra`."""
        zones = classes[0].seed.zones
        keys = [c.seed.keys if extra is None or not len(extra) else np.union1d(c.seed.keys, extra) for c in classes]
        seed = [
            c.seed.values if len(k) == len(c.seed.values) else c.seed.at(k) for c, k in zip(classes, keys, strict=True)
        ]
        origins, destinations = (side.astype(np.int32) for side in np.divmod(np.concatenate(keys), len(zones)))
        return Demand(
            zones, classes, np.r_[0, np.cumsum([len(k) for k in keys])], origins, destinations, np.concatenate(seed)
        )

    @property
    def keys(self) -> Array:
        return self.origins.astype(np.int64) * len(self.zones) + self.destinations

    @property
    def class_index(self) -> Array:
        return np.repeat(np.arange(len(self.classes), dtype=np.int32), np.diff(self.starts))

    @property
    def class_names(self) -> Array:
        """By cell."""
        return np.array([each.name for each in self.classes], object)[self.class_index]

    def travelling(self, costs: Array) -> Array:
        """The cells between two zones that are not known to lack a path. The others keep their seed."""
        return ~np.isinf(costs) & (self.origins != self.destinations)

    def span(self, k: int) -> slice:
        return slice(self.starts[k], self.starts[k + 1])

    def cells(self, trips: Array, k: int | None = None) -> Cells:
        """The nonzero cells of one class, or of the sum of all."""
        if k is None and len(self.classes) > 1:
            keys, which = np.unique(self.keys, return_inverse=True)
            origins, destinations, values = *np.divmod(keys, len(self.zones)), np.bincount(which, trips)
        else:
            origins, destinations, values = (v[self.span(k or 0)] for v in (self.origins, self.destinations, trips))
        return Cells(self.zones, origins[values != 0], destinations[values != 0], values[values != 0])

    def zone_positions(self, numbers: Array | list[int], setting: str) -> Array:
        found = positions(self.zones, np.asarray(numbers, np.int64))
        if (found < 0).any():
            raise InputError(
                f"{setting} names zone {np.asarray(numbers)[found < 0][0]}, which does not exist. Correct it."
            )
        return found


def _seed_candidate(
    folder: Folder, settings: Settings, given: Path | None, taken: list[MatrixCandidate]
) -> MatrixCandidate:
    name, how = settings.files.matrix_name, "--matrix-name, or [files] matrix_name"
    if given:
        return choose([o for o in folder.matrices_in(given) if o not in taken] or folder.matrices_in(given), name, how)
    if settings.files.matrix:
        return folder.matrix_named(settings.files.matrix, "[files] matrix", name=name)

    def seed_candidates(contents: list) -> list[MatrixCandidate]:
        candidates = [
            candidate for candidate in folder.matrices(contents) if candidate.kind == "mf" and candidate not in taken
        ]
        return (
            candidates
            if name
            else [
                candidate
                for candidate in candidates
                if not candidate.aside and not _NOT_TRIPS & set(map(str.lower, candidate.names))
            ]
        )

    candidates = seed_candidates(folder.having(lambda contents: contents.has_matrix and seed_candidates([contents])))
    if not candidates:
        hints = folder.hints() + "".join(f" {table.name} is read as counts." for table in folder.tables("counts")[1:2])
        raise NoMatrix(
            f"{folder.path}: lacks a demand matrix.{hints} Add one as an EMME .311, .mtx or .emx file, "
            "an OMX file, or a table with the columns origin, destination and trips."
        )
    files = list(dict.fromkeys(candidate.file for candidate in candidates))
    if len(files) > 1 and not name:
        raise InputError(f"{listed(files)}: each holds a matrix. Choose one with --matrix, or with [files] matrix.")
    return choose(candidates, name, how)


def read_classes(
    folder: Folder,
    settings: Settings,
    network: Network,
    groups: Groups,
    given: Path | None,
    taken: list[MatrixCandidate],
    notes: Notes,
) -> list[DemandClass]:
    """`taken` are the matrices that have other roles."""
    if settings.classes and given:
        raise InputError("--matrix cannot be used with [[classes]], which name their own matrices. Remove one of them.")
    if len({c.name.lower() for c in settings.classes}) < len(settings.classes):
        raise InputError("Two [[classes]] have one name. Rename one.")
    chosen = [
        (
            c.name,
            settings.assignment_of(c),
            folder.matrix_named(c.matrix, f"class {c.name}: matrix", name=c.matrix_name),
        )
        for c in settings.classes
    ] or [("demand", settings.assignment, _seed_candidate(folder, settings, given, taken))]
    matrices = [folder.load(candidate, "matrix") for _, _, candidate in chosen]
    zones = network.zones
    if zones is None:
        if positional := [matrix.file for matrix in matrices if matrix.positional]:
            raise InputError(
                f"{positional[0]}: has no zone numbers, and plain tables do not give them. Export it with them."
            )
        named = [matrix.named_zones() for matrix in matrices] + [np.array(list(settings.controls.new_zones), np.int64)]
        if network.proportions is not None:
            named += [network.proportions[end].unique() for end in ("origin", "destination")]
        zones = np.unique(np.concatenate(named))
    classes = []
    for (name, assignment, _), matrix in zip(chosen, matrices, strict=True):
        cells = trips_on(matrix, zones, groups, notes)
        if not len(cells.values):
            raise InputError(f"{matrix.file}: the matrix has no trips. Check that the right one was exported.")
        classes.append(DemandClass(name, assignment, cells, replace(matrix, parts=())))
    return classes


def trips_on(matrix: Matrix, zones: Array, groups: Groups, notes: Notes) -> Cells:
    require_trips(matrix)
    cells = cells_of(matrix, zones, groups, notes)
    if (cells.values < 0).any():
        k = int(cells.values.argmin())
        pair = f"{zones[cells.origins[k]]} -> {zones[cells.destinations[k]]}"
        raise InputError(
            f"{matrix.file}: the entries of cell {pair} add up to {cells.values[k]:g} trips. Correct them."
        )
    return cells
