"""Read settings from files and options, and merge them."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from emme_bridge.scenario.settings.keys import TOP_LEVEL, KeyPath, all_keys, section_holding
from emme_bridge.scenario.settings.messages import message_for
from emme_bridge.scenario.settings.model import Settings
from formats.errors import Faults, InputError, shown, suggestion
from formats.source import Source

FILE_NAME = "emme-bridge.toml"


@dataclass(frozen=True)
class Layer:
    """The settings from one origin, not yet checked."""

    name: str  # as messages give it
    values: Mapping[str, Any]  # nested, as TOML gives them
    text: str = ""  # of a file, in which to find the line of a fault


def read_layer(source: Source) -> Layer:
    text = source.text()
    try:
        return Layer(source.name, tomllib.loads(text), text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(_syntax_message(source.name, text, str(error))) from None


def _syntax_message(file: str, text: str, complaint: str) -> str:
    """`complaint` is tomllib's, like "Invalid value (at line 3, column 8)". If it names no line, the last is blamed."""
    lines = text.split("\n")
    row = len(lines)
    if match := re.search(r"\(at line (\d+)", complaint):
        row = min(int(match[1]), len(lines))
    cause = complaint.partition(" (at ")[0]
    return (
        f"{file}, line {row}: cannot read {shown(lines[row - 1].strip())} ({cause}). "
        "Write key = value, once for each key, with a point for decimals, true and false in small letters, "
        'and straight quotes round text: method = "auto"'
    )


def layer_of(**overrides: object) -> Layer:
    """Flags or keyword arguments: a setting's own name, or a whole section as a dict. None sets nothing."""
    values: dict[str, Any] = {}
    for key, value in overrides.items():
        if value is None:
            continue
        section = section_holding(key)
        if section is None:
            raise InputError(f"{shown(key)} is not an option or a setting.{suggestion(key, all_keys())}")
        if section == TOP_LEVEL:
            values[key] = merged(values.get(key), value)
        else:
            values[section] = merged(values.get(section), {key: value})
    return Layer("the options", values)


def settings_from(layers: Sequence[Layer]) -> Settings:
    """The checked settings. Later layers override earlier ones."""
    values: object = {}
    for layer in layers:
        values = merged(values, dict(layer.values))
    try:
        return Settings.model_validate(values)
    except ValidationError as failure:
        faults = Faults()
        for error in failure.errors():
            faults.add(_place(layers, error["loc"]), message_for(error))
        faults.raise_any()
        raise


def merged(under: object, over: object) -> Any:
    """Two tables are merged key by key. Of any other two values, `over` wins."""
    if isinstance(under, dict) and isinstance(over, dict):
        return under | {key: merged(under.get(key), value) for key, value in over.items()}
    return over


def _place(layers: Sequence[Layer], path: KeyPath) -> str:
    """The layer that had the last word on a setting, with the line if that can be found."""
    for layer in reversed(layers):
        if _has_value(layer, path):
            row = _line_of(path, layer.text)
            return f"{layer.name}, line {row}" if row else layer.name
    return FILE_NAME


def _has_value(layer: Layer, path: KeyPath) -> bool:
    value: object = layer.values
    for key in path[:2]:  # the section, and the key in it
        if isinstance(value, dict):
            value = value.get(key)
    return value is not None


def _line_of(path: KeyPath, text: str) -> int | None:
    """The first line that names the path's last key outside a comment; failing that, the key before it."""
    for key in reversed(path):
        if not isinstance(key, str):
            continue
        if match := re.search(rf"^[^#\n]*?\b{re.escape(key)}[\"']?\s*[=\].]", text, re.M):
            return text.count("\n", 0, match.end()) + 1
    return None
