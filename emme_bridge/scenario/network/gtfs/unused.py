"""A feed beside another network stays unused, so that a folder which ran without reading it still does."""

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import Settings
from formats.errors import InputError, Notes, listed
from formats.source import Source
from formats.tables.finder import find_tables
from formats.tables.table import read_table


def leave_feeds_unused(folder: Folder, settings: Settings, network: Network) -> None:
    """With a warning. One of its loose files may still serve as a lookup table for this network."""
    feeds = [feed for feed in folder.feeds() if feed.is_whole]
    if not feeds:
        if settings.gtfs.model_fields_set:
            folder.notes.warn("The network is not from a GTFS feed, so the settings under [gtfs] change nothing.")
        return
    folder.notes.warn(
        f"{listed(feed.name for feed in feeds)}: the GTFS feed is not used, since the folder has another network. "
        'To use it instead, set [files] routes = "gtfs".'
    )
    for feed in feeds:
        for source in (feed.files.get(name) for name in ("stops.txt", "routes.txt")):
            if source and source.path and _is_lookup_for(network, source):
                folder.take_back(source)


def _is_lookup_for(network: Network, source: Source) -> bool:
    """stops.txt may have been given a column of nodes, and the short names in routes.txt may be those of the lines."""
    try:
        for found in find_tables(source, "lookup"):
            lines = set(read_table(found, Notes()).text("line"))
            return "node" in found.header.columns or lines <= {"", *network.lines["line"]}
    except InputError:
        pass
    return False
