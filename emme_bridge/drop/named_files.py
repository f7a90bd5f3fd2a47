"""The specifications that a job's settings name. Of all its inputs, only they may lie in a subfolder."""

from pathlib import Path

from emme_bridge.scenario.opening import read_settings
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.specifications.find import names_in
from formats.errors import InputError, Notes


def specifications_named(folder: Path, inbox: Path) -> list[str]:
    """There are none if the settings are bad, which the job's run will say."""
    try:
        settings, _ = read_settings(Request(folder, under=inbox), Notes())
    except InputError:
        return []
    return names_in(settings)
