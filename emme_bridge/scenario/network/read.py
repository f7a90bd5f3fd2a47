"""Which source the network comes from, and the reader of each."""

from collections.abc import Callable
from dataclasses import dataclass

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.emme import has_emme_network, read_emme_network
from emme_bridge.scenario.network.gtfs.read import read_feed_network
from emme_bridge.scenario.network.gtfs.unused import leave_feeds_unused
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network.proportions import has_proportions, read_proportions
from emme_bridge.scenario.network.tables import has_lines_table, read_table_network
from emme_bridge.scenario.settings.model import NetworkForm, Settings
from formats.catalogue import Contents
from formats.errors import InputError, Notes, listed


@dataclass(frozen=True)
class NetworkSource:
    recognises: Callable[[Contents], bool]  # whether a file shows that the folder has a network of this form
    read: Callable[[Folder, Settings, Notes], Network]


SOURCES: dict[NetworkForm, NetworkSource] = {
    "emme": NetworkSource(recognises=has_emme_network, read=read_emme_network),
    "tables": NetworkSource(recognises=has_lines_table, read=read_table_network),
    "proportions": NetworkSource(recognises=has_proportions, read=read_proportions),
    # It gives way to any other, and its loose files show it only together. So `read_network` looks for it last.
    "gtfs": NetworkSource(recognises=lambda contents: False, read=read_feed_network),
}


def read_network(folder: Folder, settings: Settings, notes: Notes) -> Network:
    """The network of the form that the settings name, or else of the only form that the folder has."""
    offered = _offered_forms(folder)
    form = settings.files.routes or ("gtfs" if settings.files.feeds else _only_form(folder, offered))
    _warn_of_settings_for_exports(settings, form, notes)
    network = SOURCES[form].read(folder, settings, notes)
    if form != "gtfs":
        leave_feeds_unused(folder, settings, network)
    return network


def _warn_of_settings_for_exports(settings: Settings, form: NetworkForm, notes: Notes) -> None:
    if form == "emme":
        return
    stated = settings.files.model_dump(include={"length_unit"}, exclude_defaults=True)
    stated |= settings.assignment.model_dump(include={"parameters"}, exclude_defaults=True)
    if stated:
        notes.warn(f"The network is not from EMME's exports, so these settings change nothing: {listed(stated)}.")


def _forms_in(contents: Contents) -> list[NetworkForm]:
    return [form for form, source in SOURCES.items() if source.recognises(contents)]


def _offered_forms(folder: Folder) -> dict[NetworkForm, str]:
    """The forms that the folder has, each with the name of a file that shows it."""
    offered = {}
    for contents in folder.having(_forms_in):
        for form in _forms_in(contents):
            offered[form] = contents.source.name
    if "emme" in offered and not folder.having(_has_segments_table):
        offered.pop("tables", None)  # A table of headways alone is no second network.
    return offered


def _has_segments_table(contents: Contents) -> bool:
    return any(table.role == "segments" for table in contents.tables)


def _only_form(folder: Folder, offered: dict[NetworkForm, str]) -> NetworkForm:
    forms = list(offered)
    if len(forms) > 1:
        choices = " or ".join(f'"{form}"' for form in forms)
        raise InputError(
            f"{listed(offered.values())}: the routes could come from each. Choose with [files] routes = {choices}."
        )
    if forms:
        return forms[0]
    if folder.feeds():
        return "gtfs"
    if folder.tables("segments"):
        return "tables"  # Its reader says that the lines table is lacking.
    raise InputError(
        f"{folder.path}: lacks a transit network.{folder.hints()} Add EMME's exports (modes, base network, transit "
        "lines and functions, loose or as a .nwp), or a GTFS feed, or tables of lines, segments and walks, "
        "or a proportions table."
    )
