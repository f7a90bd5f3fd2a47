"""Open a scenario's folder: find its files, and merge its settings from every place that gives some."""

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.settings.find import settings_path
from emme_bridge.scenario.settings.layers import Layer, read_layer, settings_from
from emme_bridge.scenario.settings.model import Settings
from formats.catalogue import Contents
from formats.emme.specification import assignment_settings
from formats.errors import InputError, Notes, listed
from formats.source import from_path


def open_folder(request: Request, notes: Notes) -> tuple[Folder, Settings]:
    """The request overrides the folder's settings, then the shared folder's, then a Modeller specification."""
    folders = [request.folder]
    if request.under:
        folders.append(request.under)

    paths = []
    for each in reversed(folders):
        if path := settings_path(each, notes):
            paths.append(path)
    from_files = [read_layer(from_path(path)) for path in paths]
    layers = [*from_files, *request.overrides]
    settings = settings_from(layers)
    for layer in from_files:
        if not layer.text.strip():
            notes.warn(f"{layer.name}: is empty, so it changes no setting.")

    if request.over:
        folders.insert(0, request.over)
    folder = Folder(request.folder, folders, settings.files, notes)
    for path in reversed(paths):
        folder.use(folder.source(path), "settings")
    if specification := _specification_in(folder):
        settings = settings_from([specification, *layers])
    return folder, settings


def specification_layer(name: str, contents: Contents, notes: Notes) -> Layer:
    """The settings that a Modeller specification gives. Messages call it `name`."""
    return Layer(name, {"assignment": assignment_settings(name, contents.specification or {}, notes)})


def _specification_in(folder: Folder) -> Layer | None:
    found = folder.having(lambda contents: contents.specification)
    if not found:
        return None
    if len(found) > 1:
        names = listed(contents.source.name for contents in found)
        raise InputError(
            f"{names}: each is an assignment specification. Keep one, or leave the others out with [files] ignore."
        )
    (contents,) = found
    folder.use(contents.source, "assignment weights")
    return specification_layer(contents.source.name, contents, folder.notes)
