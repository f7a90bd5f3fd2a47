"""The network that a job runs on, and the settings as it leaves them."""

from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.settings.model import Settings


def network_to_run(folder: Folder, settings: Settings, request: Request) -> tuple[Network, Settings]:
    return read_network(folder, settings, folder.notes), settings
