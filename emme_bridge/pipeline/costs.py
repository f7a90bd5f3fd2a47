"""From a network and its settings to the arrays that are assigned. move_costs.py has the costs themselves."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.scenario.model import Scenario
from emme_bridge.scenario.network.model import Service
from emme_bridge.scenario.network.move_costs import Boarding, MoveCosts
from emme_bridge.scenario.settings.assignment import AssignmentSettings
from formats.arrays import Flags, Floats, Ints
from formats.errors import shown
from formats.matrices.cells import positions
from solvers.assignment.costed_network import CostedNetwork, Levels, Logit
from solvers.assignment.skims import Amounts


class Costed(NamedTuple):
    network: CostedNetwork
    amounts: Amounts
    delay_weight: Floats | float  # [segment]: what a minute of crowding costs

    def crowded(self, delay: Floats | float) -> "Costed":
        """With these extra minutes on each segment."""
        network = replace(self.network, ride_cost=self.network.ride_cost + delay * self.delay_weight)
        amounts = self.amounts._replace(ride_minutes=self.amounts.ride_minutes + delay)
        return self._replace(network=network, amounts=amounts)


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
        self._moves: dict[Service, MoveCosts] = {}

    def moves_of(self, service: Service) -> MoveCosts:
        if service not in self._moves:
            self._moves[service] = MoveCosts(self._scenario.network, service, self._scenario.notes)
        return self._moves[service]

    def under(self, service: Service, settings: AssignmentSettings) -> Costed:
        moves = self.moves_of(service)
        riding, walking, by_level = moves.riding(settings), moves.walking(settings), moves.boarding(settings)
        boarding = Boarding._make(map(np.array, zip(*by_level, strict=True))) if settings.levels else by_level[0]

        tail = self._positions(self._segments["inode"])
        head = self._positions(self._segments["arrival" if "arrival" in self._segments else "jnode"])
        line_start = self._line_starts()
        scale = settings.connector_logit
        if scale is None and settings.connector_truncation:
            self._scenario.notes.warn("[assignment] connector_truncation changes nothing without a connector_logit.")
        network = CostedNetwork(
            centroid=self._centroids(tail, head),
            line_start=line_start,
            tail=tail,
            head=head,
            ride_cost=riding.cost,
            headway=boarding.headway,
            wait_factor=boarding.wait_factor * boarding.wait_weight,
            boarding_cost=boarding.cost,
            can_alight=self._segments["alight"].to_numpy(),
            walk_tail=self._positions(service.walks["inode"]),
            walk_head=self._positions(service.walks["jnode"]),
            walk_cost=walking.cost,
            coordinates=self._coordinates,
            levels=self._levels(service, settings, line_start),
            total_impedance=settings.consider_total_impedance,
            logit=None if scale is None else Logit(scale, settings.connector_truncation),
            connector_to_connector=settings.connector_to_connector,
        )
        amounts = Amounts(
            ride_minutes=np.nan_to_num(service.minutes),
            ride_fare=riding.fare,
            wait_minutes=boarding.headway * boarding.wait_factor,
            boarding_fare=boarding.fare,
            walk_minutes=service.walks["minutes"].to_numpy(),
            walk_fare=walking.fare,
        )
        return Costed(network, amounts, riding.weight if self._scenario.settings.crowding.weigh_delay else 1.0)

    def _levels(self, service: Service, settings: AssignmentSettings, line_start: Ints) -> Levels | None:
        if not settings.levels:
            return None

        def after(modes: "pd.Series[str]") -> Ints:
            """[level, item]."""
            mode_of_item, names = pd.factorize(modes)
            rules = [[level.next.get(name, k) for name in names] for k, level in enumerate(settings.levels)]
            return np.array(rules, int)[:, mode_of_item]

        return Levels(
            may_end=np.array([level.may_end for level in settings.levels]),
            after_boarding=after(self._scenario.network.lines["mode"])[:, self._line[line_start[:-1]]],
            after_walking=after(service.walks["mode"]),
        )

    def _positions(self, numbers: "pd.Series[int]") -> Ints:
        return positions(self.nodes, numbers.to_numpy())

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
