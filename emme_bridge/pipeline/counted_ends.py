"""Whose riders the counts see get on and off."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emme_bridge.pipeline.riders.counted import CountedLoads
from emme_bridge.scenario.controls.totals import ATTRACTIONS, PRODUCTIONS
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.scenario.model import AdjustmentScenario
from formats.arrays import Flags, Floats, Ints
from solvers.adjustment.pattern.zones import Zones
from solvers.arrays import sums_by
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, LOAD_KINDS, Routes

ON, OFF = range(2)
LOAD_AT_STOPS = (BOARDINGS, ALIGHTINGS)  # by end
LOAD_AT_GATES = (ENTRIES, EXITS)
_CONTROLS = (PRODUCTIONS, ATTRACTIONS)

_LISTED_SHARE = 1 / 3  # of a route's stops, or of all counted routes'. With so many, the table is meant to be whole.
_ALIKE = 0.01  # Ons and offs count the same riders if they differ in no more than this share of them.
# Over a whole day, as many reach a place as leave it. In a peak, that is only roughly so.
_SYMMETRY_BY_MINUTES = {180: 0.5, 900: 1.0}


def rows_at(end: int, scenario: AdjustmentScenario) -> Flags:
    """[count]: whether it is used, and is of riders who get on, or of those who get off."""
    loads = CountedLoads(scenario, scenario.counts.observed).load
    rows: Flags = is_used(scenario.counts.table).to_numpy() & np.isin(loads, (LOAD_AT_STOPS[end], LOAD_AT_GATES[end]))
    return rows


@dataclass(frozen=True)
class CountedEnds:
    scenario: AdjustmentScenario
    routes: Routes
    trips: Floats  # [cell]: a rough guess, on no scale

    def _times_counted(self, rows: Flags) -> Floats:
        """[kind of load, segment]: by how many of these counts."""
        times: Floats = self.scenario.counts.observed.T @ rows.astype(float)
        return times.reshape(LOAD_KINDS, -1)

    def _places(self, end: int, rows: Flags) -> Flags:
        """[segment]: whether these counts see riders get on there, or off."""
        times = self._times_counted(rows)
        seen: Flags = times[LOAD_AT_STOPS[end]] + times[LOAD_AT_GATES[end]] > 0
        return seen

    @cached_property
    def _unlisted_places(self) -> Flags:
        """[end, segment]: the stops of a feed's counted routes that have no count."""
        network = self.scenario.network
        unlisted = np.zeros((2, len(network.segments)), bool)
        if network.timetable is None:
            return unlisted
        route = network.lines["route"].to_numpy()[network.segments["line_index"]]
        for end, allowed in enumerate(("board", "alight")):
            served = network.segments[allowed].to_numpy(bool)
            listed = served & self._places(end, np.ones(len(self.scenario.counts), bool))
            counted, stops = (sums_by(route, flags.astype(float)) for flags in (listed, served))
            is_whole_table = counted.sum() >= _LISTED_SHARE * stops[counted > 0].sum()
            is_counted = counted > 0 if is_whole_table else counted >= _LISTED_SHARE * stops
            unlisted[end] = served & ~listed & is_counted[route]
        return unlisted

    def _zones_at(self, end: int, places: Flags) -> Flags:
        """[zone]: whether most of its trips first get on at these segments, or last get off."""
        demand = self.scenario.demand
        values = np.zeros((LOAD_KINDS, len(places)))
        values[LOAD_AT_GATES[end]] = places
        zone = (demand.origins, demand.destinations)[end]
        there = sums_by(zone, self.trips * self.routes.gather(values), len(demand.zones))
        return there > sums_by(zone, self.trips, len(demand.zones)) / 2

    def _controlled(self, end: int) -> Flags:
        """[zone]: whether the planner gives its trip end."""
        demand, totals = self.scenario.demand, self.scenario.totals
        cells = totals.rows[np.flatnonzero(totals.table["control"] == _CONTROLS[end])].indices
        return np.bincount((demand.origins, demand.destinations)[end][cells], minlength=len(demand.zones)) > 0

    def zones(self, place: Ints) -> Zones:
        counted, unlisted = [], []
        for end in (ON, OFF):
            controlled = self._controlled(end)
            counted.append(controlled | self._zones_at(end, self._places(end, rows_at(end, self.scenario))))
            unlisted.append(~controlled & self._zones_at(end, self._unlisted_places[end]))
        minutes = self.scenario.settings.period_minutes
        symmetry = np.interp(minutes, list(_SYMMETRY_BY_MINUTES), list(_SYMMETRY_BY_MINUTES.values()))
        return Zones(counted=np.array(counted), unlisted=np.array(unlisted), place=place, symmetry=float(symmetry))

    def offs_over_ons(self) -> float:
        """The ratio of their sums, where they count the same riders and so ought to be equal. Otherwise 1."""
        counts = self.scenario.counts.table["count"].to_numpy()
        sums, seen = [], []
        for end in (ON, OFF):
            rows = rows_at(end, self.scenario)
            times = self._times_counted(rows)
            kind = LOAD_AT_STOPS[end] if times[LOAD_AT_STOPS[end]].any() else LOAD_AT_GATES[end]
            times[kind] += self._unlisted_places[end]
            sums.append(counts[rows].sum())
            seen.append(self.trips * self.routes.gather(times))
        if not all(sums) or np.abs(seen[ON] - seen[OFF]).sum() > _ALIKE * seen[ON].sum():
            return 1.0
        return float(sums[OFF] / sums[ON])
