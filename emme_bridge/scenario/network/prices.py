"""Settings that are numbers, attributes or charges, as a value for each segment or each walk."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.scenario.settings.assignment import Charge, Charges
from emme_bridge.scenario.settings.values import MAX_WEIGHT
from formats.arrays import Flags, Floats
from formats.errors import InputError, shown

_ROUNDING = 1e-9  # A discount that cancels a fare may leave this much below 0.


class Charged(NamedTuple):
    amount: Floats  # minutes or money
    cost: Floats  # weighted minutes

    def replaced(self, where: Flags, other: "Charged") -> "Charged":
        return Charged(np.where(where, other.amount, self.amount), np.where(where, other.cost, self.cost))


class Prices:
    """For the rows of `items`. Only those that are `in_use` need a value, and the others get 0.

    `key` is always the setting that asks, as a message names it.
    """

    def __init__(
        self, items: pd.DataFrame, in_use: Flags, value_of: Callable[[pd.DataFrame, str, str], Floats]
    ) -> None:
        self.items = items
        self.in_use = in_use
        self._value_of = value_of
        self._attributes: dict[str, Floats] = {}  # The weights are searched for by costing again and again.

    def attribute(self, key: str, name: str) -> Floats:
        if name not in self._attributes:
            self._attributes[name] = self._value_of(self.items, name, key)
        return self._attributes[name]

    def values(self, key: str, given: float | str, where: Flags | bool = True, *, least: float = 0.0) -> Floats:
        """0 outside `where`."""
        used = self.in_use & where
        if not isinstance(given, str):
            return used * given
        values = self.attribute(key, given)
        self._require(used & ~((values >= least) & (values <= MAX_WEIGHT)), values, f"{key}: {given} is")
        return np.where(used, values, 0.0)

    def charged(self, key: str, given: Charges, weight: Floats | float, where: Flags | bool = True) -> Charged:
        """`weight` is for an amount that has none of its own. An attribute may be a discount on the other charges."""
        amount, cost = np.zeros((2, len(self.items)))
        for charge in given if isinstance(given, list) else [Charge.model_construct(amount=given)]:
            own = self.values(key, charge.amount, where, least=-MAX_WEIGHT)
            amount += own
            cost += own * (weight if charge.weight is None else self.values(key, charge.weight, where))
        return Charged(amount, cost)

    def total(self, what: str, cost: Floats) -> Floats:
        """The sum of some charges, which discounts must not take below 0."""
        self._require(cost < -_ROUNDING, cost, f"The cost of {what} is")
        return np.maximum(cost, 0.0)

    def _require(self, bad: Flags, values: Floats, subject: str) -> None:
        if not bad.any():
            return
        first = int(bad.argmax())
        item, value = self.items.iloc[first], values[first]
        place = f"the walk {item['inode']} -> {item['jnode']}"
        if "line" in self.items:
            place = f"segment {item['inode']} -> {item['jnode']} of line {shown(item['line'])}"
        if np.isnan(value):
            raise InputError(f"{subject} missing on {place}. Give it a value there, or the attribute a default.")
        limit = "0 or more" if value < 0 else f"at most {MAX_WEIGHT:,.0f}"
        raise InputError(f"{subject} {value:g} on {place}. It must be {limit}.")
