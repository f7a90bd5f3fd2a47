"""Read and merge settings, and explain what is wrong with them."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import ValidationError

from emme_bridge.scenario.settings.model import Section, Settings
from formats.errors import Faults, InputError, listed, shown, suggestion
from formats.source import Source

FILE_NAME = "emme-bridge.toml"


@dataclass(frozen=True)
class Layer:
    name: str
    values: Mapping[str, Any]
    text: str = ""


def read_layer(source: Source) -> Layer:
    text = source.text()
    try:
        return Layer(source.name, tomllib.loads(text), text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        at = re.search(r"\(at line (\d+)", str(error))
        lines = text.split("\n")
        row = min(int(at[1]), len(lines)) if at else len(lines)
        raise InputError(
            f"{source.name}, line {row}: cannot read {shown(lines[row - 1].strip())} ({str(error).split(' (at ')[0]}). "
            "Write key = value, once for each key, with a point for decimals and straight quotes round text: "
            'method = "auto"'
        ) from None


def _merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    both = dict(under)
    for key, value in over.items():
        both[key] = _merged(both[key], value) if isinstance(value, dict) and isinstance(both.get(key), dict) else value
    return both


def _section_at(path: Sequence[Any]) -> Any:
    model: Any = Settings
    for key in path:
        if key in model.model_fields:
            kinds = (model.model_fields[key].annotation, *get_args(model.model_fields[key].annotation))
            model = next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Section)), model)
    return model


def section_holding(key: str) -> str | None:
    """The section that has this key, the likeliest first. The top level is ""."""
    if key in Settings.model_fields:
        return ""
    order = ("adjustment", "assignment", "controls", "files", "rules", "crowding", "acceptance")
    return next((name for name in order if key in _section_at([name]).model_fields), None)


def _place(layers: Sequence[Layer], path: Sequence[Any]) -> str:
    for layer in reversed(layers):
        value: Any = layer.values
        for key in path[:2]:
            value = value.get(key) if isinstance(value, dict) else value
        if value is not None:
            for word in reversed([key for key in path if isinstance(key, str)]):
                if found := re.search(rf"^[^#\n]*?\b{re.escape(word)}[\"']?\s*[=\].]", layer.text, re.M):
                    return f"{layer.name}, line {layer.text.count(chr(10), 0, found.end()) + 1}"
            return layer.name
    return FILE_NAME


def settings_from(layers: Sequence[Layer]) -> Settings:
    """Later layers override earlier ones."""
    values: dict[str, Any] = {}
    for layer in layers:
        values = _merged(values, layer.values)
    try:
        return Settings.model_validate(values)
    except ValidationError as failure:
        faults = Faults()
        for error in failure.errors():
            path, key = error["loc"], ".".join(map(str, error["loc"]))
            if error["type"] == "extra_forbidden":
                known, home = _section_at(path[:-1]).model_fields, section_holding(str(path[-1]))
                hint = suggestion(str(path[-1]), known) or f" The keys here are {listed(known, 20)}."
                if home is not None:
                    hint = f" It belongs under [{home}]." if home else " It belongs at the top, above every [section]."
                faults.add(_place(layers, path), f"{shown(key)} is not a setting.{hint}")
            elif error["type"] == "missing":
                faults.add(_place(layers, path), f"{key} is missing. Add it.")
            else:
                rule = re.sub(r"^(Input|String) should|^Value error, must", "must", error["msg"]).split(", unable")[0]
                rule = "must be a [section]" if error["type"] == "model_type" else rule
                faults.add(_place(layers, path), f"{key} is {shown(error['input'])}, but {rule}. Correct it.")
        faults.raise_any()
        raise


def layer_of(overrides: Mapping[str, Any]) -> Layer:
    """Flags or keyword arguments: a setting's own name, or a whole section as a dict."""
    values: dict[str, Any] = {}
    for key, value in overrides.items():
        if value is None:
            continue
        if (home := section_holding(key)) is None:
            known = [k for name in Settings.model_fields for k in (name, *_section_at([name]).model_fields)]
            raise InputError(f"{shown(key)} is not an option or a setting.{suggestion(key, known)}")
        values = _merged(values, {home: {key: value}} if home else {key: value})
    return Layer("the options", values)
