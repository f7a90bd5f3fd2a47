"""Which file of a folder holds its settings."""

from pathlib import Path

from emme_bridge.scenario.listing import files_in
from emme_bridge.scenario.settings.layers import FILE_NAME
from formats.errors import Notes


def settings_path(folder: Path, notes: Notes) -> Path | None:
    """The settings file, even if its name is slightly off. Warns of any other TOML file."""
    paths = files_in(folder)
    exact = [path for path in paths if path.name.lower() == FILE_NAME]
    near = [path for path in paths if _is_near_miss(path.name)]
    candidates = exact or near
    chosen = candidates[0] if candidates else None
    for path in paths:
        if path.suffix.lower() == ".toml" and path != chosen:
            notes.warn(f"{path.name}: is not read. Settings are read from a file named {FILE_NAME}.")
    return chosen


def _is_near_miss(name: str) -> bool:
    """With an underscore for the dash, or with the .txt that Notepad adds."""
    return name.lower().replace("_", "-") in (FILE_NAME, FILE_NAME + ".txt")
