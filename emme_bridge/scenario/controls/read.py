"""The controls as they were read, which can be put on any list of cells."""

from dataclasses import dataclass

from emme_bridge.scenario.controls.limit_files import LimitFiles
from emme_bridge.scenario.controls.limits import Limits, limits_on
from emme_bridge.scenario.controls.sources import ControlSources
from emme_bridge.scenario.controls.totals import Totals, read_totals
from emme_bridge.scenario.demand import Demand


@dataclass(frozen=True)
class Controls:
    sources: ControlSources
    limit_files: LimitFiles

    def totals_on(self, demand: Demand) -> Totals:
        return read_totals(self.sources, demand)

    def limits_on(self, demand: Demand) -> Limits:
        return limits_on(demand, self.sources, self.limit_files)
