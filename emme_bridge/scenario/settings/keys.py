"""Which keys the settings have, and under which section each belongs."""

from collections.abc import Sequence
from typing import TypeAlias, get_args

from emme_bridge.scenario.settings.model import Settings
from emme_bridge.scenario.settings.section import Section

# The way down to a setting, as pydantic gives it: ("classes", 0, "assignment", "wait_weight").
KeyPath: TypeAlias = Sequence[str | int]

TOP_LEVEL = ""  # in place of a section's name
# Of the sections that have a key of one name, the first here is the one that is meant.
_LIKELIEST_FIRST = ("adjustment", "assignment", "controls", "files", "rules", "crowding", "acceptance", "gtfs")


def keys_at(path: KeyPath) -> list[str]:
    """The keys of the last section on the path."""
    section: type[Section] = Settings
    for key in path:
        section = _section_under(section, key) or section
    return list(section.model_fields)


def _section_under(section: type[Section], key: str | int) -> type[Section] | None:
    """The kind of section that a key holds, be it one, a list of them or a table of them."""
    field = section.model_fields.get(str(key))
    return _section_in(field.annotation) if field else None


def _section_in(annotation: object) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def section_holding(key: str) -> str | None:
    """The name of the section that has this key, or TOP_LEVEL. None if there is no such setting."""
    if key in Settings.model_fields:
        return TOP_LEVEL
    for name in _LIKELIEST_FIRST:
        if key in keys_at([name]):
            return name
    return None


def all_keys() -> list[str]:
    """The keys of the top level, and those of its sections."""
    keys = []
    for name in Settings.model_fields:
        keys += [name, *keys_at([name])]
    return keys
