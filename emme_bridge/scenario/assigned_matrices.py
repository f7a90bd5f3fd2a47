"""The matrices behind a host's loads: one for each demand class."""

from pathlib import PurePath

import numpy as np

from emme_bridge.scenario.demand import Demand, DemandClass
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.matrix_files import matrices_in, matrix_named
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.settings.model import Settings
from formats.arrays import Floats
from formats.errors import InputError, Notes, listed
from formats.matrices.candidates import MatrixCandidate, choose
from formats.matrices.cells import Cells
from solvers.arrays import TINY, sums_by

_SETTING = "[files] assigned_matrix"
_OUR_PREFIXES = ("adj", "new", "dem")  # Our .311 files name the second class's matrix adjc2, demc2 and so on.


def find_assigned_matrices(folder: Folder, request: Request, settings: Settings) -> list[MatrixCandidate]:
    """None if the host assigned the seeds. With several classes, all that the files hold; otherwise the one."""
    several_classes = len(settings.classes) > 1
    reference = settings.files.assigned_matrix
    if request.assigned_matrix:
        paths = [folder.given(path, "--assigned-matrix") for path in request.assigned_matrix]
    elif not reference:
        return []
    elif several_classes and "." in reference and ":" not in reference:
        paths = [folder.named(reference, _SETTING)]
    else:
        return [matrix_named(folder, reference, _SETTING)]
    candidates = [candidate for path in paths for candidate in matrices_in(folder, path)]
    full = [candidate for candidate in candidates if candidate.kind == "mf"]
    if several_classes and full:
        return full
    return [choose(candidates, None, f'{_SETTING} = "FILE:NAME"')]


def in_class_order(
    candidates: list[MatrixCandidate], classes: list[DemandClass], notes: Notes
) -> list[MatrixCandidate]:
    """One for each class, by its name or else in order. Classes that travel alike may have just one, for their sum."""
    if len(classes) == 1:
        return candidates
    named = {}
    for number, each in enumerate(classes, 1):
        matches = [candidate for candidate in candidates if _names_of(candidate) & _names_for(each, number)]
        if len(matches) == 1:
            named[each.name] = matches[0]
    lacking = [each.name for each in classes if each.name not in named]
    others = [candidate for candidate in candidates if candidate not in named.values() and not candidate.by_name_only]
    files = listed(dict.fromkeys(candidate.file for candidate in candidates))

    if not named and len(others) == 1 and all(_travel_alike(each, classes[0]) for each in classes):
        notes.warn(f"{files}: has one matrix, which is taken for the sum of the classes.")
        return others
    if lacking and len(others) != len(lacking):
        raise InputError(
            f"{files}: has no matrix that is plainly that of class {listed(lacking)}. The host's loads need the "
            "assigned matrix of every class: give the last run's adjusted.311, or name each matrix or file after its "
            "class and repeat --assigned-matrix."
        )
    if lacking:
        named |= dict(zip(lacking, others, strict=True))
        taken = listed(f"{named[name].label} in {named[name].file} for {name}" for name in lacking)
        notes.warn(f"The assigned matrices are not named after their classes, so they are taken in order: {taken}.")
    return [named[each.name] for each in classes]


def _names_of(candidate: MatrixCandidate) -> set[str]:
    names = set(candidate.names)
    if not candidate.by_name_only:
        names.add(PurePath(candidate.file).stem)
    return {name.lower() for name in names}


def _names_for(demand_class: DemandClass, number: int) -> set[str]:
    """The class's own, those that our results give its matrix, and its seed's."""
    seed = demand_class.matrix
    names = {demand_class.name, f"adjusted_{demand_class.name}", seed.name, f"mf{seed.number}"}
    names |= {f"{prefix}c{number}" for prefix in _OUR_PREFIXES}
    return {name.lower() for name in names}


def _travel_alike(one: DemandClass, other: DemandClass) -> bool:
    return one.assignment.model_dump() == other.assignment.model_dump()


def assigned_trips(matrices: list[Cells], demand: Demand) -> Floats:
    """By cell, from the matrices of `in_class_order`. A sum is shared among the classes as their seeds are."""
    keys = demand.keys
    if len(matrices) == len(demand.classes):
        return np.concatenate([cells.at(keys[demand.span(k)]) for k, cells in enumerate(matrices)])
    _, pair = np.unique(keys, return_inverse=True)
    seed = demand.seed + TINY
    trips: Floats = matrices[0].at(keys) * (seed / sums_by(pair, seed)[pair])
    return trips
