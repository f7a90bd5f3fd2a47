"""What `check` shows of a specification: the settings that it comes to."""

from collections.abc import Mapping

from emme_bridge.scenario.model import Scenario
from emme_bridge.scenario.settings.section import Section
from emme_bridge.scenario.specifications.drafts import Draft, stated_in
from emme_bridge.scenario.specifications.find import ROLE


def understood(sections: Mapping[str, Section]) -> dict[str, Draft]:
    return {heading: stated_in(section) for heading, section in sections.items()}


def understood_in(scenario: Scenario) -> dict[str, Draft] | None:
    """With the user's own settings laid over it. None if no specification was read."""
    if not any(ROLE in roles for roles in scenario.folder.roles.values()):
        return None
    settings = scenario.settings
    sections: dict[str, Section] = {f"class {each.name}": each.assignment for each in settings.classes}
    sections = sections or {"assignment": settings.assignment}
    if settings.crowding.enabled:
        sections["crowding"] = settings.crowding
    return understood(sections)
