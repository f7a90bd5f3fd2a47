"""The least that is taken of a specification that was merely found in the folder: the standard assignment's weights."""

from emme_bridge.scenario.settings.values import OWN_HEADWAY
from emme_bridge.scenario.specifications.drafts import Draft, draft
from emme_bridge.scenario.specifications.translate import cap_of, modes_draft, wait_weight_draft
from formats.emme.specification.model import Specification, Waiting
from formats.errors import Notes


def weights_draft(specification: Specification, notes: Notes) -> Draft:
    """Nothing is taken from inside a wrapper."""
    if not specification.assignments or specification.assignments[0].prefix:
        return {}
    (assignment,) = specification.assignments
    values = modes_draft(assignment) | draft(walk_weight=assignment.auxiliary_factor)
    if waiting := assignment.boarding.waiting:
        values |= _waiting(waiting, specification.file, notes)
    for slot in assignment.boarding.time or []:
        if slot.is_global:
            return values | draft(boarding_minutes=slot.penalty, boarding_weight=slot.factor)
    return values


def _waiting(waiting: Waiting, file: str, notes: Notes) -> Draft:
    values = draft(wait_factor=waiting.fraction, headway_cap=cap_of(waiting))
    if waiting.headways and not cap_of(waiting) and waiting.headways.value != OWN_HEADWAY:
        values["headway"] = waiting.headways
    return values | wait_weight_draft(waiting, file, notes)
