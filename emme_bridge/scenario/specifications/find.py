"""Which file holds a specification: one that the request or the settings name, or the only one in the folder."""

import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.request import GivenSpecification
from emme_bridge.scenario.settings.layers import FILE_NAME
from emme_bridge.scenario.settings.model import Settings
from formats.errors import InputError, listed, shown, suggestion
from formats.source import Source, from_bytes

ROLE = "assignment weights"
_FROM_PYTHON = "specification="  # in place of a file's name


def given_source(given: GivenSpecification, folder: Folder) -> Source:
    """From the flag or the keyword."""
    if isinstance(given, str) and given.lstrip().startswith("{"):
        return from_bytes(_FROM_PYTHON, given.encode())
    if isinstance(given, str | Path):
        return folder.source(folder.given(given, "--specification"))
    try:
        return from_bytes(_FROM_PYTHON, json.dumps(given, default=_as_json).encode())
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{_FROM_PYTHON} must be a file's path, or a dict of plain values ({error}).") from None


def _as_json(value: object) -> object:
    """Scripts also hold sets and numpy's numbers, which are read from their text."""
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, Iterable) else str(value)


def named_source(name: str, setting: str, folder: Folder) -> Source:
    if path := file_below(folder.folders, name):
        return folder.source(path)
    nearby = [path.relative_to(folder.path).as_posix() for path in _json_files_in(folder.path)]
    hint = suggestion(name, nearby) or " Give its path from the folder, such as specs/bus.json."
    raise InputError(f"{FILE_NAME}: {setting} names {shown(name)}, which is not in the folder or below it.{hint}")


def _json_files_in(folder: Path) -> list[Path]:
    return [*folder.glob("*.json"), *folder.glob("*/*.json")]


def found_source(folder: Folder, *, taken: Collection[str]) -> Source | None:
    """`taken` names the files that are a class's own."""
    found = folder.having(lambda contents: contents.is_specification and contents.source.name not in taken)
    if len(found) > 1:
        raise InputError(
            f"{listed(contents.source.name for contents in found)}: each is an assignment specification. "
            "Choose one with --specification, or with [files] specification."
        )
    return found[0].source if found else None


def names_in(settings: Settings) -> list[str]:
    """Of the specifications that the settings name."""
    names = [settings.files.specification, *(each.specification for each in settings.classes)]
    return [name for name in names if name]


def steps_of(name: str) -> list[str]:
    """The folders and the file in a path that the settings give, with either kind of slash."""
    return [step for step in re.split(r"[/\\]", name) if step != "."]


def file_below(folders: Sequence[Path], name: str) -> Path | None:
    """In any letter case. Others may write the settings, so each step is to something that its folder lists."""
    steps = steps_of(name)
    for folder in folders:
        path: Path | None = folder
        for step in steps:
            path = path and _entry(path, step)
        if path and path.is_file() and (len(steps) == 1 or path.resolve().is_relative_to(folder.resolve())):
            return path
    return None


def _entry(folder: Path, name: str) -> Path | None:
    alike = [path for path in sorted(folder.glob("*")) if path.name.lower() == name.lower()]
    exact = [path for path in alike if path.name == name]
    return next(iter(exact or alike), None)
