"""Complete the settings from the specifications.

One that is named must be usable in full. One that is merely found in the folder gives only its weights if it is not.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.request import GivenSpecification
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.model import ClassSettings, CrowdingSettings, Settings
from emme_bridge.scenario.specifications import find
from emme_bridge.scenario.specifications.classes import assignment_of_seed, assignments_of_classes
from emme_bridge.scenario.specifications.drafts import Draft, checked, stated_in
from emme_bridge.scenario.specifications.fit import add_attribute_faults, missing_attributes, with_known_modes
from emme_bridge.scenario.specifications.precedence import overridden
from emme_bridge.scenario.specifications.translate import assignment_draft, crowding_draft
from emme_bridge.scenario.specifications.trial import try_out
from emme_bridge.scenario.specifications.weights_only import weights_draft
from formats.emme.specification.model import Assignment, Specification, Value
from formats.emme.specification.read import read_specification
from formats.errors import Faults, InputError, Notes, listed
from formats.source import Source

_MAX_KEYS_LISTED = 12


@dataclass(frozen=True)
class _Share:
    """What one specification gives."""

    file: str
    assignments: dict[str | None, AssignmentSettings]  # by the name of each class that takes it; None without classes
    crowding: CrowdingSettings | None = None


def with_specifications(
    settings: Settings, given: GivenSpecification | None, folder: Folder, network: Network
) -> Settings:
    """In the result, each class has its whole assignment settings."""
    shares = []
    errors = []
    for source, classes, is_named in _sources(settings, given, folder):
        folder.use(source, find.ROLE)
        reader = _Reader(read_specification(source), classes, settings, network)
        try:
            shares.append(reader.in_full(folder.notes) if is_named else reader.as_far_as_usable(folder.notes))
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))

    whole = {name: assignment for share in shares for name, assignment in share.assignments.items()}
    classes = [
        each.model_copy(update={"assignment": whole.get(each.name) or settings.assignment_of(each)})
        for each in settings.classes
    ]
    crowding = _crowding_of(shares, folder.notes) or settings.crowding
    assignment = whole.get(None, settings.assignment)
    return settings.model_copy(update={"assignment": assignment, "classes": classes, "crowding": crowding})


def _sources(
    settings: Settings, given: GivenSpecification | None, folder: Folder
) -> Iterator[tuple[Source, list[ClassSettings], bool]]:
    """Each file, the classes that take it, and whether it was named. The general one comes first."""
    files: dict[str, tuple[Source, list[ClassSettings]]] = {}  # by name
    general = None
    others = [each for each in settings.classes if not each.specification]
    if others or not settings.classes:
        if given is not None:
            general = find.given_source(given, folder)
        elif settings.files.specification:
            general = find.named_source(settings.files.specification, "[files] specification", folder)
    elif given is not None or settings.files.specification:
        folder.notes.warn("Each class names a specification of its own, so the general one is not used.")
    if general:
        files[general.name] = (general, others)
    for each in settings.classes:
        if each.specification:
            source = find.named_source(each.specification, f"class {each.name}: specification", folder)
            files.setdefault(source.name, (source, []))[1].append(each)

    if not general and (others or not settings.classes):
        if found := find.found_source(folder, taken=files):
            yield found, others, False
        elif others and files:
            names = listed(each.name for each in others)
            folder.notes.warn(f"No specification is named for class {names}, so only the settings give its costs.")
    for source, classes in files.values():
        yield source, classes, True


def _crowding_of(shares: list[_Share], notes: Notes) -> CrowdingSettings | None:
    congested = [share for share in shares if share.crowding]
    if not congested:
        return None
    first = congested[0]
    if differing := [share.file for share in congested if share.crowding != first.crowding]:
        notes.warn(f"{listed(differing)}: all classes share one congestion function, so that of {first.file} is used.")
    return first.crowding


@dataclass(frozen=True)
class _Reader:
    specification: Specification
    classes: list[ClassSettings]  # those that take it
    settings: Settings  # the user's own
    network: Network

    def in_full(self, notes: Notes) -> _Share:
        specification, file = self.specification, self.specification.file
        specification.faults.raise_any()
        for warning in specification.warnings:
            notes.warn(warning)
        drafts = {}
        for name, assignment in self._assignments(notes).items():
            drafts[name] = self._fitted(assignment_draft(assignment, file, notes), name, notes)
        assignments = {name: checked(AssignmentSettings, values, file) for name, values in drafts.items()}

        faults = Faults()
        missing = [value for values in drafts.values() for value in missing_attributes(values, self.network)]
        add_attribute_faults(missing, file, faults)
        faults.raise_any()
        crowding = None
        if specification.congestion:
            values = crowding_draft(specification.congestion, file, notes) | stated_in(self.settings.crowding)
            crowding = checked(CrowdingSettings, values, file)
        return _Share(file, assignments, crowding)

    def as_far_as_usable(self, notes: Notes) -> _Share:
        of_trial = Notes()
        try:
            share = self.in_full(of_trial)
            try_out(list(share.assignments.values()), share.crowding, self.network)
        except InputError as error:
            return self._weights_only(str(error), notes)
        for warning in of_trial.warnings:
            notes.warn(warning)
        return share

    def _weights_only(self, cause: str, notes: Notes) -> _Share:
        file = self.specification.file
        weights = weights_draft(self.specification, notes)
        assignments = {}
        used: dict[str, None] = {}
        at_default: dict[str, None] = {}
        for name in self._stated():
            values = self._fitted(weights, name, notes)
            checked(AssignmentSettings, values, file)  # A bad value is an error, and no missing attribute.
            for key, value in list(values.items()):
                if missing_attributes({key: value}, self.network):
                    at_default[key] = None
                    del values[key]
                elif isinstance(value, Value):
                    used[value.key] = None
            assignments[name] = checked(AssignmentSettings, values, file)
        message = f"{file}: cannot be used in full, so "
        message += f"only these keys are: {listed(used, _MAX_KEYS_LISTED)}." if used else "none of it is."
        if at_default:
            message += f" These settings take their defaults: {listed(at_default)}."
        causes = " ".join(line.removeprefix(f"{file}: ") for line in cause.splitlines())
        notes.warn(f"{message} The cause: {causes}")
        return _Share(file, assignments)

    def _assignments(self, notes: Notes) -> dict[str | None, Assignment]:
        if not self.classes:
            return {None: assignment_of_seed(self.specification, self.settings.files, notes)}
        return dict(assignments_of_classes(self.specification, self.classes, notes).items())

    def _stated(self) -> dict[str | None, AssignmentSettings]:
        if not self.classes:
            return {None: self.settings.assignment}
        return {each.name: self.settings.assignment_of(each) for each in self.classes}

    def _fitted(self, specified: Draft, name: str | None, notes: Notes) -> Draft:
        file = self.specification.file
        values = overridden(specified, stated_in(self._stated()[name]), file, notes)
        return with_known_modes(values, self.network, file, notes)
