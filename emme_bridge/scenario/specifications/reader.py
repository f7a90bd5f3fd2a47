"""The settings that one specification gives, on one network and under the user's own."""

from dataclasses import dataclass

from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.model import ClassSettings, CrowdingSettings, Settings
from emme_bridge.scenario.specifications.attributes import check_attributes, missing_attributes
from emme_bridge.scenario.specifications.classes import assignment_of_seed, assignments_of_classes
from emme_bridge.scenario.specifications.drafts import Draft, checked, stated_in
from emme_bridge.scenario.specifications.modes import (
    check_modes_of_emme,
    warn_of_modes_without_rules,
    warn_of_walks_without_weights,
    with_modes_of_tables,
)
from emme_bridge.scenario.specifications.precedence import overridden
from emme_bridge.scenario.specifications.translate import assignment_draft, crowding_draft
from emme_bridge.scenario.specifications.trial import try_out
from emme_bridge.scenario.specifications.weights_only import weights_draft
from formats.emme.specification.model import Assignment, Specification, Value
from formats.errors import Faults, InputError, Notes, listed

NO_CLASS = ""  # in place of a class's name, in a scenario that has none


@dataclass(frozen=True)
class Specified:
    file: str
    assignments: dict[str, AssignmentSettings]  # whole, by the name of each class that takes the file
    crowding: CrowdingSettings | None = None


@dataclass(frozen=True)
class Reader:
    specification: Specification
    classes: list[ClassSettings]  # those that take it
    settings: Settings  # the user's own
    network: Network

    def in_full(self, notes: Notes) -> Specified:
        specification, file = self.specification, self.specification.file
        specification.require_sound(notes)
        stated = self._stated()
        faults = Faults()
        drafts = {}
        for name, assignment in self._assignments(notes).items():
            drafts[name] = self._under(stated[name], assignment_draft(assignment, file, notes), faults, notes)
        assignments = {name: checked(AssignmentSettings, values, file) for name, values in drafts.items()}
        check_attributes(list(drafts.values()), self.network, file, faults)
        faults.raise_any()
        for name, settings in assignments.items():
            if self.network.service and not stated[name].states("levels"):
                warn_of_modes_without_rules(settings, self.network, file, notes)
            if self.network.service and not stated[name].states("walk_weight"):
                warn_of_walks_without_weights(settings, self.network, file, notes)
        crowding = None
        if specification.congestion:
            values = crowding_draft(specification.congestion, file, notes) | stated_in(self.settings.crowding)
            crowding = checked(CrowdingSettings, values, file)
        return Specified(file, assignments, crowding)

    def as_far_as_usable(self, notes: Notes) -> Specified:
        """In full if a run can be made so, and otherwise only its weights, with a warning."""
        of_trial = Notes()
        try:
            specified = self.in_full(of_trial)
            try_out(list(specified.assignments.values()), specified.crowding, self.network)
        except InputError as error:
            return self._weights_only(str(error), notes)
        for warning in of_trial.warnings:
            notes.warn(warning)
        return specified

    def _weights_only(self, cause: str, notes: Notes) -> Specified:
        file = self.specification.file
        weights = weights_draft(self.specification, notes)
        assignments = {}
        used, at_default = [], []
        faults = Faults()
        for name, stated in self._stated().items():
            values = self._under(stated, weights, faults, notes)
            faults.raise_any()
            checked(AssignmentSettings, values, file)  # lest a bad value pass for a missing attribute
            lacking = [key for key, value in values.items() if missing_attributes({key: value}, self.network)]
            usable = {key: value for key, value in values.items() if key not in lacking}
            assignments[name] = checked(AssignmentSettings, usable, file)
            used += [key for key, value in usable.items() if isinstance(value, Value)]
            at_default += lacking

        message = f"{file}: cannot be used in full, so "
        message += f"it gives only {', '.join(dict.fromkeys(used))}." if used else "it gives no setting."
        if at_default:
            message += f" These take their defaults: {listed(dict.fromkeys(at_default))}."
        causes = " ".join(line.removeprefix(f"{file}: ") for line in cause.splitlines())
        notes.warn(f"{message} The cause: {causes}")
        return Specified(file, assignments)

    def _assignments(self, notes: Notes) -> dict[str, Assignment]:
        if not self.classes:
            return {NO_CLASS: assignment_of_seed(self.specification, self.settings.files, notes)}
        return assignments_of_classes(self.specification, self.classes, notes)

    def _stated(self) -> dict[str, AssignmentSettings]:
        if not self.classes:
            return {NO_CLASS: self.settings.assignment}
        return {each.name: self.settings.assignment_of(each) for each in self.classes}

    def _under(self, stated: AssignmentSettings, specified: Draft, faults: Faults, notes: Notes) -> Draft:
        """The user's settings over the specification's, whose modes must be the network's."""
        file = self.specification.file
        if "modes" in stated.model_fields_set:
            specified = {key: value for key, value in specified.items() if key != "modes"}
        if self.network.form == "emme":
            check_modes_of_emme(specified, self.network, file, faults)
        elif self.network.form != "proportions":
            specified = with_modes_of_tables(specified, self.network, file, notes)
        return overridden(specified, stated_in(stated), file, notes)
