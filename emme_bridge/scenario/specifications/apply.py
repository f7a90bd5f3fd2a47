"""Complete the settings from the specifications.

One that is named must be usable in full. One that is merely found in the folder gives only its weights if it is not.
"""

from typing import NamedTuple

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.request import GivenSpecification
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.model import ClassSettings, CrowdingSettings, Settings
from emme_bridge.scenario.specifications.find import ROLE, found_source, given_source, named_source
from emme_bridge.scenario.specifications.reader import NO_CLASS, Reader, Specified
from formats.emme.specification.read import read_specification
from formats.errors import InputError, Notes, listed
from formats.source import Source


class _File(NamedTuple):
    source: Source
    classes: list[ClassSettings]  # those that take it
    is_named: bool = True


def with_specifications(
    settings: Settings, given: GivenSpecification | None, folder: Folder, network: Network
) -> Settings:
    """In the result, each class has its whole assignment settings."""
    notes = folder.notes
    by_file = []
    errors = []
    for file in _files(settings, given, folder):
        folder.use(file.source, ROLE)
        try:
            reader = Reader(read_specification(file.source), file.classes, settings, network)
            by_file.append(reader.in_full(notes) if file.is_named else reader.as_far_as_usable(notes))
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))

    whole = {name: assignment for specified in by_file for name, assignment in specified.assignments.items()}
    classes = [
        each.model_copy(update={"assignment": whole.get(each.name) or settings.assignment_of(each)})
        for each in settings.classes
    ]
    general = whole.get(NO_CLASS, settings.assignment)
    if classes and by_file:
        general = _with_common_values(general, [each.assignment for each in classes])
    crowding = _crowding_of(by_file, notes) or settings.crowding
    return settings.model_copy(update={"assignment": general, "classes": classes, "crowding": crowding})


def _files(settings: Settings, given: GivenSpecification | None, folder: Folder) -> list[_File]:
    """The general one comes first."""
    files: dict[str, _File] = {}  # by name
    for each in settings.classes:
        if each.specification:
            source = named_source(each.specification, f"class {each.name}: specification", folder)
            files.setdefault(source.name, _File(source, [])).classes.append(each)
    others = [each for each in settings.classes if not each.specification]
    named = settings.files.specification
    if files and not others:
        if given is not None or named:
            folder.notes.warn("Each class names a specification of its own, so the general one is not used.")
        return list(files.values())

    if given is not None:
        general = _File(given_source(given, folder), others)
    elif named:
        general = _File(named_source(named, "[files] specification", folder), others)
    elif found := found_source(folder, taken=files):
        general = _File(found, others, is_named=False)
    else:
        if files:
            names = listed(each.name for each in others)
            folder.notes.warn(f"No specification is named for class {names}, so only the settings give its costs.")
        return list(files.values())
    if same := files.pop(general.source.name, None):
        general = general._replace(classes=[each for each in settings.classes if each in others + same.classes])
    return [general, *files.values()]


def _with_common_values(general: AssignmentSettings, of_classes: list[AssignmentSettings]) -> AssignmentSettings:
    """For the run's record, [assignment] gains the values that all classes have alike."""
    common = {}
    for key, value in of_classes[0]:
        is_alike = all(key in each.model_fields_set and getattr(each, key) == value for each in of_classes)
        if is_alike and key not in general.model_fields_set:
            common[key] = value
    return general.model_copy(update=common)


def _crowding_of(by_file: list[Specified], notes: Notes) -> CrowdingSettings | None:
    congested = [specified for specified in by_file if specified.crowding]
    if not congested:
        return None
    first = congested[0]
    if differing := [specified.file for specified in congested if specified.crowding != first.crowding]:
        notes.warn(f"{listed(differing)}: all classes share one congestion function, so that of {first.file} is used.")
    return first.crowding
