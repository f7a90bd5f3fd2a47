"""Open a scenario's folder: find its files, and merge the user's settings from every place that gives some."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.settings.find import settings_path
from emme_bridge.scenario.settings.layers import read_layer, settings_from
from emme_bridge.scenario.settings.model import Settings
from formats.errors import InputError, Notes
from formats.source import from_path

_OF_A_TABLE = ("period_start", "period_minutes", "files", "counts", "seed", "gtfs")


def open_folder(request: Request, notes: Notes) -> tuple[Folder, Settings]:
    """The settings are the user's own. What a Modeller specification adds to them depends on the network."""
    settings, paths = read_settings(request, notes)
    folders = [each for each in (request.over, request.folder, request.under) if each]
    folder = Folder(request.folder, folders, settings.files, notes)
    for path in reversed(paths):
        folder.use(folder.source(path), "settings")
    return folder, settings


def settings_beside(path: Path, notes: Notes) -> Settings:
    """For a file that is read by itself. A fault is only a warning, and spares the keys that explain a table."""
    layers = []
    try:
        if found := settings_path(path.parent, Notes()):
            layers.append(read_layer(from_path(found)))
        return settings_from(layers)
    except InputError as error:
        fault = error
    with suppress(InputError):
        for layer in layers:
            values = {key: value for key, value in layer.values.items() if key in _OF_A_TABLE}
            settings = settings_from([replace(layer, values=values)])
            notes.warn(f"Of the settings beside {path.name}, only those that explain a table are used. {fault}")
            return settings
    notes.warn(f"The settings beside {path.name} are not used. {fault}")
    return settings_from([])


def read_settings(request: Request, notes: Notes) -> tuple[Settings, list[Path]]:
    """With their files. The request overrides the folder's settings, and those the shared folder's."""
    paths = []
    for each in (request.under, request.folder):
        if each and (path := settings_path(each, notes)):
            paths.append(path)
    from_files = [read_layer(from_path(path)) for path in paths]
    settings = settings_from([*from_files, *request.overrides])
    for layer in from_files:
        if not layer.text.strip():
            notes.warn(f"{layer.name}: is empty, so it changes no setting.")
    return settings, paths
