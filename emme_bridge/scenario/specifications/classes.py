"""Which of a file's assignments is that of which demand class."""

from collections.abc import Callable
from pathlib import PurePath

from emme_bridge.scenario.settings.model import ClassSettings, FileSettings
from formats.emme.specification.model import Assignment, Specification
from formats.errors import InputError, Notes, counted, listed


def assignment_of_seed(specification: Specification, files: FileSettings, notes: Notes) -> Assignment:
    """For a scenario without classes: the one whose demand is the seed, or else the first."""
    assignments = specification.assignments
    names = _matrix_names(files.matrix, files.matrix_name)
    chosen = next((each for each in assignments if _demand_names(each) & names), assignments[0])
    if len(assignments) > 1:
        notes.warn(
            f"{specification.file}: has {len(assignments)} specifications ({_labels(assignments)}), but the settings "
            f"have no [[classes]]. So all trips follow {chosen.label}. To use each, add a class for each."
        )
    return chosen


def assignments_of_classes(
    specification: Specification, classes: list[ClassSettings], notes: Notes
) -> dict[str, Assignment]:
    """By the name of each of the `classes` that take this file: by class_names, else by demand, else in order."""
    file, assignments = specification.file, specification.assignments
    if len(assignments) == 1:
        return {each.name: assignments[0] for each in classes}

    matched: dict[str, Assignment] = {}
    for matches in _MATCHES:
        for each in classes:
            fitting = [assignment for assignment in assignments if matches(assignment, each)]
            if len(fitting) == 1:
                matched.setdefault(each.name, fitting[0])
    lacking = [each.name for each in classes if each.name not in matched]
    spare = [assignment for assignment in assignments if assignment not in matched.values()]
    if not lacking:
        if spare:
            notes.warn(f"{file}: no class takes {_labels(spare)}, so those trips are not assigned.")
        return matched
    if len(lacking) != len(spare):
        raise InputError(
            f"{file}: has {counted(len(assignments), 'specification')} ({_labels(assignments)}), and none is plainly "
            f"that of class {listed(lacking)}. Name the classes as in its class_names, or give each its own file."
        )
    in_order = dict(zip(lacking, spare, strict=True))
    taken = listed(f"{assignment.label} for {name}" for name, assignment in in_order.items())
    notes.warn(f"{file}: neither class_names nor demand tells whose each is, so they are taken in order: {taken}.")
    return matched | in_order


def _by_name(assignment: Assignment, demand_class: ClassSettings) -> bool:
    return assignment.class_name.lower() == demand_class.name.lower()


def _by_demand(assignment: Assignment, demand_class: ClassSettings) -> bool:
    names = _matrix_names(demand_class.matrix, demand_class.matrix_name) | {demand_class.name.lower()}
    return bool(_demand_names(assignment) & names)


_MATCHES: tuple[Callable[[Assignment, ClassSettings], bool], ...] = (_by_name, _by_demand)


def _demand_names(assignment: Assignment) -> set[str]:
    """Modeller takes mf7, a matrix's name, or its name after mf, with or without quotes."""
    demand = assignment.demand.lower()
    return {demand, demand.removeprefix("mf").strip("\"'")} - {""}


def _matrix_names(reference: str | None, name: str | None) -> set[str]:
    file, _, name_in_file = (reference or "").partition(":")
    return {(name_in_file or name or PurePath(file).stem).lower()}


def _labels(assignments: list[Assignment]) -> str:
    return listed(assignment.label for assignment in assignments)
