"""What each ride, wait, boarding and walk costs under one class's settings, and what those costs are made of."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emme_bridge.scenario.network.model import Network, Service
from emme_bridge.scenario.network.prices import Charged, Prices
from emme_bridge.scenario.network.service_rules import warn_of_switched_off
from emme_bridge.scenario.settings.assignment import LEVEL_COSTS, AssignmentSettings, LevelSettings, RideSettings
from emme_bridge.scenario.settings.values import OWN_HEADWAY
from formats.arrays import Flags, Floats
from formats.errors import InputError, Notes, counted, listed, shown, suggestion

_TOP = "[assignment]"


class Riding(NamedTuple):
    """Each is [segment]."""

    cost: Floats
    weight: Floats  # of a minute
    fare: Floats


class Boarding(NamedTuple):
    """From one level. Each is [segment]."""

    headway: Floats  # 0 where nobody may board
    wait_factor: Floats
    wait_weight: Floats  # with the spread and the scale
    cost: Floats
    fare: Floats


class Walking(NamedTuple):
    """Each is [walk]."""

    cost: Floats
    fare: Floats


class MoveCosts:
    """Of one service. A line's own settings come before its mode's, and a level's before both."""

    def __init__(self, network: Network, service: Service, notes: Notes) -> None:
        self._network = network
        self._service = service
        self._notes = notes
        self._line = network.segments["line_index"].to_numpy()
        self._headway = service.headway[self._line]
        self.segments = Prices(network.segments, self._headway > 0, service.value_of)
        self.walks = Prices(service.walks, np.ones(len(service.walks), bool), service.value_of)

    def riding(self, settings: AssignmentSettings) -> Riding:
        weight = self._by_line(settings, "in_vehicle_weight")
        fare = self._fare_by_line(settings, "ride_fare")
        cost = self.segments.total("riding", np.nan_to_num(self._service.minutes) * weight + fare.cost)
        return Riding(cost=cost, weight=weight, fare=fare.amount)

    def boarding(self, settings: AssignmentSettings) -> list[Boarding]:
        """By level. There is one even if the settings have none."""
        prices = self.segments
        penalty = self._by_line(settings, "boarding_penalty")
        fare = self._fare_by_line(settings, "boarding_fare")
        by_level = []
        for number, level in enumerate(settings.levels or [LevelSettings()]):
            own = _OnLevel(settings, level, number)
            own_fare = fare
            if level.boarding_fare is not None:
                own_fare = prices.charged(own.key("boarding_fare"), level.boarding_fare, settings.fare_weight)
            weight = own.values(prices, "boarding_weight")
            minutes = prices.charged(own.key("boarding_minutes"), own.settings.boarding_minutes, weight)
            cost = minutes.cost * settings.boarding_scale + penalty + own_fare.cost
            wait_weight = own.values(prices, "wait_weight") * own.values(prices, "wait_spread") * settings.wait_scale
            by_level.append(
                Boarding(
                    headway=self._effective_headway(own),
                    wait_factor=own.values(prices, "wait_factor"),
                    wait_weight=wait_weight,
                    cost=prices.total("boarding", cost),
                    fare=own_fare.amount,
                )
            )
        return by_level

    def walking(self, settings: AssignmentSettings) -> Walking:
        prices, walks = self.walks, self._service.walks
        weight = prices.values(f"{_TOP} walk_weight", settings.walk_weight)
        fare = prices.charged(f"{_TOP} walk_fare", settings.walk_fare, settings.fare_weight)
        for name, mode in settings.by_mode.items():
            chosen = (walks["mode"] == name).to_numpy()
            table = f"[assignment.by_mode.{name}]"
            if mode.walk_weight is not None and chosen.any():
                weight = np.where(chosen, prices.values(f"{table} walk_weight", mode.walk_weight, chosen), weight)
            if mode.walk_fare is not None and chosen.any():
                own = prices.charged(f"{table} walk_fare", mode.walk_fare, settings.fare_weight, chosen)
                fare = fare.replaced(chosen, own)
        cost = walks["minutes"].to_numpy() * weight * settings.walk_scale + fare.cost
        if "penalty" in walks:
            cost += walks["penalty"].to_numpy()
        return Walking(cost=prices.total("walking", cost), fare=fare.amount)

    def _effective_headway(self, own: "_OnLevel") -> Floats:
        headway, name = self._headway, own.settings.effective_headway
        if name and name != OWN_HEADWAY:
            key = own.key("effective_headway")
            may_board = self.segments.in_use & self._network.segments["board"].to_numpy()
            headway = self.segments.values(key, name, may_board)
            if len(idle := self._network.segments["line"][may_board & (headway == 0)].unique()):
                self._notes.warn(
                    f"{key}: {name} is 0 on {counted(len(idle), 'line')}, which nobody can board there: {listed(idle)}."
                )
            headway[headway >= (own.settings.exclude_headways_from or np.inf)] = 0.0
            warn_of_switched_off(self._network.segments["line"].to_numpy(), headway, self._notes)
            headway = np.minimum(headway, own.settings.headway_cap or np.inf)
        return np.where(self._network.segments["board"], headway, 0.0)

    def _by_line(self, settings: AssignmentSettings, key: str) -> Floats:
        values = self.segments.values(f"{_TOP} {key}", getattr(settings, key))
        for _, segments, own in self._stating(settings, key):
            values[segments] = getattr(own, key)
        return values

    def _fare_by_line(self, settings: AssignmentSettings, key: str) -> Charged:
        fare = self.segments.charged(f"{_TOP} {key}", getattr(settings, key), settings.fare_weight)
        for setting, segments, own in self._stating(settings, key):
            own_fare = self.segments.charged(setting, getattr(own, key), settings.fare_weight, segments)
            fare = fare.replaced(segments, own_fare)
        return fare

    def _stating(self, settings: AssignmentSettings, key: str) -> Iterator[tuple[str, Flags, RideSettings]]:
        """The setting's name, the segments and the table, of each mode and then of each line that states the key."""
        lines = self._network.lines
        for column, table in (("mode", settings.by_mode), ("line", settings.by_line)):
            for name, ride in table.items():
                if getattr(ride, key) is None:
                    continue
                chosen = (lines[column] == name).to_numpy()
                if not chosen.any():
                    hint = suggestion(name, lines[column]) or " Correct it, or remove it."
                    raise InputError(f"[assignment.by_{column}] names {shown(name)}, which no line has.{hint}")
                yield f"[assignment.by_{column}.{name}] {key}", chosen[self._line], ride


class _OnLevel:
    """The settings that hold for boardings from one level."""

    def __init__(self, settings: AssignmentSettings, level: LevelSettings, number: int) -> None:
        self._stated = {key: value for key, value in level if key in LEVEL_COSTS and value is not None}
        self._number = number
        self.settings = settings.model_copy(update=self._stated)

    def key(self, name: str) -> str:
        """As a message names it."""
        return f"{_TOP} {name} of level {self._number}" if name in self._stated else f"{_TOP} {name}"

    def values(self, prices: Prices, name: str) -> Floats:
        return prices.values(self.key(name), getattr(self.settings, name))
