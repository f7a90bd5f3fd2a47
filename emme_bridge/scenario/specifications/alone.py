"""What a specification says by itself, with no network and no other settings."""

from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.model import CrowdingSettings
from emme_bridge.scenario.settings.section import Section
from emme_bridge.scenario.specifications.drafts import checked
from emme_bridge.scenario.specifications.translate import assignment_draft, crowding_draft
from formats.emme.specification.read import read_specification
from formats.errors import Notes
from formats.source import Source


def sections_of(source: Source, notes: Notes) -> dict[str, Section]:
    """By a heading for each: its assignments, and its crowding if it has any."""
    specification = read_specification(source)
    specification.require_sound(notes)
    file = source.name
    sections: dict[str, Section] = {}
    for assignment in specification.assignments:
        heading = f"class {assignment.label}" if len(specification.assignments) > 1 else "assignment"
        sections[heading] = checked(AssignmentSettings, assignment_draft(assignment, file, notes), file)
    if specification.congestion:
        sections["crowding"] = checked(CrowdingSettings, crowding_draft(specification.congestion, file, notes), file)
    return sections
