"""The network that a job runs on, and the settings as it leaves them."""

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network, Timetable
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.settings.model import Settings


def network_to_run(folder: Folder, settings: Settings, request: Request) -> tuple[Network, Settings]:
    network = read_network(folder, settings, folder.notes)
    if network.timetable:
        settings = _as_chosen(settings, network.timetable)
    return network, settings


def _as_chosen(settings: Settings, timetable: Timetable) -> Settings:
    """With the date and the length of the period, which a feed may have supplied."""
    gtfs = settings.gtfs.model_copy(update={"date": timetable.day.isoformat()})
    return settings.model_copy(update={"gtfs": gtfs, "period_minutes": float(timetable.period.minutes)})
