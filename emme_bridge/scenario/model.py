"""A scenario, read and checked. Nothing after it knows which files or formats it came from."""

from dataclasses import dataclass

from emme_bridge.scenario.controls.limits import Limits
from emme_bridge.scenario.controls.sectors import Sectors
from emme_bridge.scenario.controls.totals import Totals
from emme_bridge.scenario.counts.model import Counts
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.host_loads import HostLoads
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.settings.model import Settings
from formats.arrays import Floats
from formats.errors import Notes


@dataclass(frozen=True)
class Scenario:
    """What an assignment needs."""

    folder: Folder
    settings: Settings
    network: Network
    demand: Demand
    coordinates: Floats | None  # [zone, (x, y)]; None where the nodes would not make a map

    @property
    def notes(self) -> Notes:
        return self.folder.notes


@dataclass(frozen=True)
class AdjustmentScenario(Scenario):
    """With what an adjustment needs besides."""

    counts: Counts  # may have no rows, since `check` reads a folder that lacks them
    sectors: Sectors
    totals: Totals
    limits: Limits
    host_loads: HostLoads | None
