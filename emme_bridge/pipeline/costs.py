"""What each ride, wait, boarding and walk costs: from a network and its settings to the arrays that are assigned."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from emme_bridge.scenario.model import Scenario
from emme_bridge.scenario.network.model import Service
from emme_bridge.scenario.settings.assignment import AssignmentSettings, RideSettings
from emme_bridge.scenario.settings.values import MAX_WEIGHT
from formats.arrays import Flags, Floats, Ints
from formats.errors import InputError, shown, suggestion
from formats.matrices.cells import positions
from solvers.assignment.costed_network import CostedNetwork


class NetworkCosts:
    """Costs one scenario's network, under any assignment settings."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._segments = scenario.network.segments
        self._line = self._segments["line_index"].to_numpy()  # by segment
        self.nodes = np.union1d(scenario.network.nodes["node"], scenario.demand.zones)  # their numbers, rising
        self.zone_nodes = positions(self.nodes, scenario.demand.zones)
        self._coordinates = scenario.network.coordinates(self.nodes)
        if self._coordinates is not None and not np.isfinite(self._coordinates).all():
            self._coordinates = None

    def under(self, service: Service, settings: AssignmentSettings) -> CostedNetwork:
        in_vehicle_weight = self._by_segment("in_vehicle_weight", settings.in_vehicle_weight, service)
        boarding_penalty = self._by_segment("boarding_penalty", settings.boarding_penalty, service)
        for segments, ride in self._own_ride_settings(settings):
            if ride.in_vehicle_weight is not None:
                in_vehicle_weight[segments] = ride.in_vehicle_weight
            if ride.boarding_penalty is not None:
                boarding_penalty[segments] = ride.boarding_penalty

        tail = self._positions(self._segments["inode"])
        head = self._positions(self._segments["jnode"])
        centroid = self._centroids(tail, head)
        line_start = self._line_starts()
        wait_factor = self._by_segment("wait_factor", settings.wait_factor, service)
        boarding_minutes = self._by_segment("boarding_minutes", settings.boarding_minutes, service)
        return CostedNetwork(
            centroid=centroid,
            line_start=line_start,
            tail=tail,
            head=head,
            ride_cost=np.nan_to_num(service.minutes) * in_vehicle_weight,
            headway=np.where(self._segments["board"], service.headway[self._line], 0.0),
            wait_factor=wait_factor * settings.wait_weight,
            boarding_cost=boarding_minutes * settings.boarding_weight + boarding_penalty,
            can_alight=self._segments["alight"].to_numpy(),
            walk_tail=self._positions(service.walks["inode"]),
            walk_head=self._positions(service.walks["jnode"]),
            walk_cost=service.walks["minutes"].to_numpy() * settings.walk_weight,
            coordinates=self._coordinates,
        )

    def _positions(self, numbers: "pd.Series[int]") -> Ints:
        return positions(self.nodes, numbers.to_numpy())

    def _by_segment(self, key: str, given: float | str, service: Service) -> Floats:
        """A setting that is a number or names an attribute. It is 0 on lines that do not run."""
        if isinstance(given, str):
            values = service.value_of(given, f"[assignment] {key}")
        else:
            values = np.full(len(self._line), given)
        running = service.headway[self._line] > 0
        usable = (values >= 0) & (values <= MAX_WEIGHT)
        bad = np.flatnonzero(running & ~usable)
        if len(bad):
            segment = self._segments.iloc[bad[0]]
            where = f"segment {segment['inode']} -> {segment['jnode']} of line {shown(segment['line'])}"
            raise InputError(f"[assignment] {key}: {given} is {values[bad[0]]:g} on {where}. It must be 0 or more.")
        return np.where(running, values, 0.0)

    def _own_ride_settings(self, settings: AssignmentSettings) -> Iterator[tuple[Flags, RideSettings]]:
        """The segments of each mode, and then of each line, that has settings of its own."""
        lines = self._scenario.network.lines
        for column, table in (("mode", settings.by_mode), ("line", settings.by_line)):
            for name, ride in table.items():
                chosen = (lines[column] == name).to_numpy()
                if not chosen.any():
                    hint = suggestion(name, lines[column]) or " Correct it, or remove it."
                    raise InputError(f"[assignment.by_{column}] names {shown(name)}, which no line has.{hint}")
                yield chosen[self._line], ride

    def _centroids(self, tail: Ints, head: Ints) -> Flags:
        """By node: trips may start or end here, but not pass through."""
        centroid = np.zeros(len(self.nodes), bool)
        centroid[self.zone_nodes] = True
        if self._scenario.network.form == "tables":  # There, a zone may be a stop itself.
            centroid[tail] = False
            centroid[head] = False
        elif centroid[tail].any():
            line = self._segments["line"][centroid[tail]].iloc[0]
            self._scenario.notes.warn(f"Line {shown(line)} stops at a centroid, where nobody can board it.")
        return centroid

    def _line_starts(self) -> Ints:
        """Each line's first segment, and then the number of segments. A layover may cut a line in two."""
        starts = np.diff(self._line, prepend=-1) > 0
        resumes = self._segments["after_layover"].to_numpy()
        if self._scenario.settings.rules.alight_at_layover:
            starts = starts | resumes
        elif resumes.any():
            rule = "riders may stay aboard through a layover, at no cost ([rules] alight_at_layover changes this)."
            self._scenario.notes.assume(f"Line {shown(self._segments['line'][resumes].iloc[0])}", rule)
        return np.append(np.flatnonzero(starts), len(self._line))
