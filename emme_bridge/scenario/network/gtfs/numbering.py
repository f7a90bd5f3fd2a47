"""Numbers for a feed's zones and nodes. They depend on the feed alone, and not on the date or the period."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from formats.arrays import Ints
from formats.matrices.zone_ids import numbers_as_written

_MAX_ZONE = 10**8 - 1  # The nodes come above the zones, and must fit in 32 bits.
_MAX_BASE = 10**9
_MAY_BE_A_NODE = re.compile(r"0*[0-9]{1,10}")


@dataclass(frozen=True)
class Nodes:
    """A stop has two, so that no walk can follow another, or come before the first ride unnoticed."""

    boarding: Ints  # [place]: the stop's own number, which the outputs show
    arrival: Ints  # [place]: where riders are once they have got off


def zone_numbers(ids: list[str]) -> Ints:
    return numbers_as_written(ids, largest=_MAX_ZONE)


def nodes_of(places: pd.DataFrame, zones: Ints) -> Nodes:
    """Above the zones, and clear of the ids and codes that a table may call a stop by."""
    texts = pd.unique(places[["id", "code"]].to_numpy().ravel())
    taken = np.array([int(text) if _MAY_BE_A_NODE.fullmatch(text) else 0 for text in texts])
    count = len(places)
    base = 10 ** len(str(max(count, zones.max())))
    while base < _MAX_BASE and ((base < taken) & (taken <= base + count)).any():
        base *= 10
    boarding = base + 1 + np.arange(count)
    return Nodes(boarding=boarding, arrival=boarding + base)
