"""Which keys the settings have, and under which section each belongs."""

from collections.abc import Sequence
from typing import TypeAlias, get_args

from emme_bridge.scenario.settings.model import Section, Settings

# The way down to a setting, as pydantic gives it: ("classes", 0, "assignment", "wait_weight").
KeyPath: TypeAlias = Sequence[str | int]

TOP_LEVEL = ""  # in place of a section's name
# Of the sections that have a key of one name, the first here is the one that is meant.
_LIKELIEST_FIRST = ("adjustment", "assignment", "controls", "files", "rules", "crowding", "acceptance")


def keys_at(path: KeyPath) -> list[str]:
    """The keys of the last section on the path."""
    section: type[Section] = Settings
    for key in path:
        section = _section_under(section, key) or section
    return list(section.model_fields)


def _section_under(section: type[Section], key: str | int) -> type[Section] | None:
    """The kind of section that a key holds, be it one, a list of them or a table of them."""
    field = section.model_fields.get(str(key))
    if field is None:
        return None
    for kind in (field.annotation, *get_args(field.annotation)):
        if isinstance(kind, type) and issubclass(kind, Section):
            return kind
    return None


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
