"""The ids and names by which people know zones, beside the numbers by which we and EMME do."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
import pandas as pd

from formats import size_limits
from formats.arrays import Ints, Objects
from formats.errors import shown
from formats.tables.rows import zone_of
from formats.tables.samples import is_digits

_DIGIT = re.compile(r"\d")
_PLAIN_NUMBER = re.compile(r"[1-9][0-9]{0,9}")


def number_in(text: str) -> int | None:
    """The number that an id is, if a zone can have it. 0500 is 500."""
    number = zone_of(text) if _DIGIT.search(text) else None
    return number if number and number <= size_limits.MAX_NODE_NUMBER else None


def id_key(text: str) -> str:
    """The same for all the ways in which people save one id."""
    if is_digits(text):
        return str(int(text))
    return str(number_in(text) or " ".join(text.casefold().split()))


@dataclass(frozen=True, eq=False)
class ZoneIds:
    """A row for each id, from a matrix or from a network. Several ids may fall in one zone."""

    numbers: Ints  # (ids,) they never fall
    ids: Objects  # (ids,) text
    names: Objects  # (ids,) "" where there is none

    @staticmethod
    def of(numbers: Sequence[int] | Ints, ids: Iterable[str], names: Iterable[str]) -> "ZoneIds":
        order = np.argsort(numbers, kind="stable")
        return ZoneIds(
            numbers=np.array(numbers, np.int64)[order],
            ids=np.array(list(ids), object)[order],
            names=np.array(list(names), object)[order],
        )

    @staticmethod
    def of_numbers(zones: Ints) -> "ZoneIds":
        return ZoneIds.of(zones, map(str, zones.tolist()), [""] * len(zones))

    @staticmethod
    def together(parts: Sequence["ZoneIds"]) -> "ZoneIds":
        """Of different zones."""
        return ZoneIds.of(
            *(np.concatenate([getattr(part, name) for part in parts]) for name in ("numbers", "ids", "names"))
        )

    @cached_property
    def number_by_key(self) -> dict[str, int]:
        """By `id_key`."""
        return dict(zip(map(id_key, self.ids), self.numbers.tolist(), strict=True))

    @cached_property
    def are_numbers(self) -> bool:
        """Whether each id is just its zone's number."""
        return all(key == str(number) for key, number in self.number_by_key.items())

    @cached_property
    def are_one_to_one(self) -> bool:
        return len(np.unique(self.numbers)) == len(self.numbers)

    def label(self, k: int | np.integer) -> str:
        """Of the id at a position, for a message."""
        return shown(self.ids[k]) + (f" ({self.names[k]})" if self.names[k] else "")

    def id_of(self, number: int) -> str:
        return str(self.ids[np.searchsorted(self.numbers, number)])

    def joined(self, other: "ZoneIds") -> "ZoneIds":
        """With the ids that only the other has, at their numbers there, and with the names that only it has."""
        table = pd.concat([self.table(), other.table()], ignore_index=True)
        keys = table["id"].map(id_key)
        names = table["name"].where(table["name"] != "").groupby(keys).transform("first").fillna("")
        first = ~keys.duplicated() | (table.index < len(self.ids))  # A feed may have both 7 and 007.
        return ZoneIds.of(table["number"][first].to_numpy(), table["id"][first], names[first])

    def covering(self, zones: Ints) -> "ZoneIds":
        """With rows for just these zones. One that has no id goes by its number, if that is no other's id."""
        kept = np.isin(self.numbers, zones)
        lacking = np.setdiff1d(zones, self.numbers)
        ids = [f"zone {zone}" if str(zone) in self.number_by_key else str(zone) for zone in lacking]
        return ZoneIds.of(
            np.r_[self.numbers[kept], lacking], [*self.ids[kept], *ids], [*self.names[kept], *[""] * len(ids)]
        )

    def table(self) -> pd.DataFrame:
        """As zones.csv has it."""
        return pd.DataFrame({"number": self.numbers, "id": self.ids, "name": self.names})


def numbers_for(ids: Sequence[str], known: ZoneIds | None = None) -> Ints:
    """A known id keeps its number, and an id that is a number has it if it is free.

    The others get the lowest free ones in the order of their ids, so that all tables of these zones number them alike.
    """
    keys = list(map(id_key, ids))
    numbers = dict(known.number_by_key) if known else {}
    taken = set(numbers.values())
    for key in keys:
        if key not in numbers and (number := number_in(key)) and number not in taken:
            numbers[key] = number
            taken.add(number)
    return _numbered(keys, numbers)


def numbers_as_written(ids: Sequence[str], largest: int = size_limits.MAX_NODE_NUMBER) -> Ints:
    """Of a feed's distinct ids, where 007 is not 7. A plain number keeps itself, and the others get free ones."""
    numbers = {text: int(text) for text in ids if _PLAIN_NUMBER.fullmatch(text) and int(text) <= largest}
    return _numbered(ids, numbers)


def _numbered(keys: Sequence[str], given: dict[str, int]) -> Ints:
    """Those that are not `given` a number get the lowest free ones, in sorted order."""
    taken = set(given.values())
    free = (number for number in count(1) if number not in taken)
    numbers = given | dict(zip(sorted(set(keys) - set(given)), free, strict=False))
    return np.array([numbers[key] for key in keys], np.int64)
