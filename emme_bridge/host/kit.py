"""The macro and the Modeller tool, set up for one scenario folder and this installation."""

import os
import re
import sys
from importlib import resources
from pathlib import Path

from formats.errors import InputError

_MACRO = "emme_bridge.mac"
_TOOL = "emme_bridge_tool.py"

# A macro's line may have 128 characters, so a path is held in two text registers.
_MAX_FIRST_PART = 100
_MAX_PATH = 190  # a little under two full parts, since the cut may have to come early to avoid a blank
_BREAKS_A_MACRO = re.compile('[%"\r\n]')
_BLANK_CONSTANT = re.compile(r'^(FOLDER|PYTHON) = u""', re.M)  # in the tool as it is shipped


def emme_kit(folder: Path) -> dict[str, bytes]:
    """The content of the two files, by file name."""
    scenario = str(folder.resolve())
    return {_MACRO: _macro(scenario), _TOOL: _tool(scenario)}


def _shipped(name: str) -> str:
    return resources.files("emme_bridge.host").joinpath(name).read_text("ascii")


def _macro(scenario: str) -> bytes:
    macro = _shipped(_MACRO)
    macro = _with_path(macro, scenario, first="t1", second="t2")
    macro = _with_path(macro, sys.executable, first="t3", second="t4")
    encoding = "mbcs" if os.name == "nt" else "utf-8"
    try:
        return macro.replace("\n", "\r\n").encode(encoding)
    except UnicodeError:
        raise InputError(
            f"{scenario}: has letters that EMME's code page lacks, so a macro cannot name it. Use another folder."
        ) from None


def _with_path(macro: str, path: str, *, first: str, second: str) -> str:
    """The macro, with a path in two of its blank registers."""
    if len(path) > _MAX_PATH or _BREAKS_A_MACRO.search(path):
        raise InputError(
            f"{path}: a macro cannot hold a path with % or a quote in it, or one this long. Use another folder."
        )
    # Neither part may be empty, or have a blank at the cut, where it could be trimmed away.
    latest = min(_MAX_FIRST_PART, len(path) - 1)
    cut = max(k for k in range(1, latest + 1) if path[k - 1] != " " and path[k] != " ")
    blank = f"~{first}=\n~{second}="
    filled = f"~{first}={path[:cut]}\n~{second}={path[cut:]}"
    return macro.replace(blank, filled, 1)


def _tool(scenario: str) -> bytes:
    values = {"FOLDER": scenario, "PYTHON": sys.executable}

    def filled(match: re.Match[str]) -> str:
        name = match[1]
        return f"{name} = u{ascii(values[name])}"  # Modeller may run Python 2.7, which needs the u.

    return _BLANK_CONSTANT.sub(filled, _shipped(_TOOL)).encode("ascii")
