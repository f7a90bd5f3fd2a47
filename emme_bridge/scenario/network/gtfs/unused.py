"""A feed beside another network stays unused, so that a folder which ran without reading it still does."""

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import Settings
from formats.errors import InputError, Notes, listed
from formats.tables.finder import FoundTable
from formats.tables.table import read_table


def leave_feeds_unused(folder: Folder, settings: Settings, network: Network) -> None:
    """Its loose files must not pass for other tables, though one may serve as a lookup table for this network."""
    feeds = [feed for feed in folder.feeds() if feed.is_whole]
    if not feeds:
        if settings.gtfs.model_fields_set:
            folder.notes.warn("The network is not from a GTFS feed, so the settings under [gtfs] change nothing.")
        return
    folder.notes.warn(
        f"{listed(feed.name for feed in feeds)}: the GTFS feed is not used, since the folder has another network. "
        'To use it instead, set [files] routes = "gtfs".'
    )
    lookups = {table.source.name for table in folder.tables("lookup") if _fits(table, network)}
    for feed in feeds:
        folder.set_aside(source for source in feed.files.values() if source.name not in lookups)


def _fits(lookup: FoundTable, network: Network) -> bool:
    """routes.txt has a route's id beside its short name, which may or may not be the name of a line."""
    if "node" in lookup.header.columns:
        return True
    try:
        return set(read_table(lookup, Notes()).text("line")) <= {"", *network.lines["line"]}
    except InputError:
        return False
