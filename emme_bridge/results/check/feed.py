"""What `check` tells of a feed, in a folder or by itself."""

from emme_bridge.results.check.model import Inspection
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.gtfs.read import network_of_feeds
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import Settings
from formats.catalogue import Contents


def add_timetable(found: Inspection, network: Network) -> None:
    if timetable := network.timetable:
        found.date = timetable.day.isoformat()
        found.period = timetable.period_in_words
        found.stops = len(timetable.stops)
        found.vehicle_trips = int(network.lines["trips"].sum())


def check_feeds(archive: Contents, folder: Folder, settings: Settings, found: Inspection) -> None:
    """On the date and in the period of the settings beside it, and with its stations as zones."""
    network = network_of_feeds(archive.feeds, folder, settings, centroids=None)
    found.roles[archive.source.name] = ["feed"]
    found.zones = None if network.zones is None else len(network.zones)
    found.lines, found.segments = len(network.lines), len(network.segments)
    add_timetable(found, network)
