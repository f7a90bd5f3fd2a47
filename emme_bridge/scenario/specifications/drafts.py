"""Settings that are not yet checked, in which each value from a specification still knows its key there."""

from collections.abc import Iterator
from typing import Any, TypeAlias, TypeVar

from pydantic import ValidationError

from emme_bridge.scenario.settings.assignment import CHARGE_FORMS
from emme_bridge.scenario.settings.keys import KeyPath
from emme_bridge.scenario.settings.messages import message_for
from emme_bridge.scenario.settings.section import Section
from emme_bridge.scenario.settings.values import OWN_HEADWAY
from formats.emme.specification.model import Value
from formats.errors import Faults

Draft: TypeAlias = dict[str, Any]  # nested as TOML would give it
Kind = TypeVar("Kind", bound=Section)


def draft(**values: object) -> Draft:
    """None sets nothing."""
    return {key: value for key, value in values.items() if value is not None}


def stated_in(section: Section) -> Draft:
    return section.model_dump(exclude_unset=True)


def plain(part: object) -> object:
    """Without the specification's keys."""
    if isinstance(part, Value):
        return plain(part.value)
    if isinstance(part, dict):
        return {key: plain(value) for key, value in part.items()}
    if isinstance(part, list):
        return [plain(item) for item in part]
    return part


def attributes_in(part: object) -> Iterator[Value]:
    """Those that the specification names."""
    if isinstance(part, Value):
        if isinstance(part.value, str) and part.value != OWN_HEADWAY:
            yield part
        part = part.value
    if isinstance(part, dict | list):
        for item in part.values() if isinstance(part, dict) else part:
            yield from attributes_in(item)


def checked(kind: type[Kind], values: Draft, file: str) -> Kind:
    """A fault is blamed on the specification's key, since the user's own settings have been checked before."""
    try:
        return kind.model_validate(plain(values))
    except ValidationError as failure:
        faults = Faults()
        for error in failure.errors():
            given = error["input"]
            shown = f"{given:g}" if isinstance(given, float) else given
            faults.add(file, message_for({**error, "loc": (_key_at(values, error["loc"]),), "input": shown}))
        faults.raise_any()
        raise


def _key_at(part: Any, path: KeyPath) -> str:
    key = ".".join(map(str, path))
    for step in path:
        if step in CHARGE_FORMS:
            continue
        try:
            part = part[step]
        except (KeyError, IndexError, TypeError):
            break
        if isinstance(part, Value):
            key, part = part.key, part.value
    return key
