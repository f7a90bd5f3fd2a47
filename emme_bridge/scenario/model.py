"""A scenario, read and checked. Nothing after it knows which files or formats it came from."""

from dataclasses import dataclass, replace

from emme_bridge.scenario.controls.limits import Limits
from emme_bridge.scenario.controls.read import Controls
from emme_bridge.scenario.controls.sectors import Sectors
from emme_bridge.scenario.controls.totals import Totals
from emme_bridge.scenario.counts.model import Counts
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.host_loads import HostLoads
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.pattern import Pattern
from emme_bridge.scenario.settings.model import Settings
from formats.arrays import Floats
from formats.errors import Notes
from formats.matrices.cells import Cells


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
    controls: Controls  # from which `totals` and `limits` come
    pattern: Pattern | None = None  # Without a seed, the demand has no trips until this is made.

    @property
    def has_seed(self) -> bool:
        return not self.settings.adjustment.no_seed

    def starting_from(self, cells: Cells) -> "AdjustmentScenario":
        """With these trips in the place of its one seed."""
        (only,) = self.demand.classes
        host_loads = self.host_loads
        needed = self.limits.lower > 0
        if host_loads:
            needed |= host_loads.trips > 0
        demand = Demand.of([replace(only, seed=cells)], self.demand.keys[needed])
        if host_loads:
            host_loads = replace(host_loads, trips=self.demand.cells(host_loads.trips).at(demand.keys))
        totals, limits = self.controls.totals_on(demand), self.controls.limits_on(demand)
        return replace(self, demand=demand, totals=totals, limits=limits, host_loads=host_loads)
