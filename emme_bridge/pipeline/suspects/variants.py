"""The mendings next to a promising one: of another size, or of more lines."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from emme_bridge.pipeline.suspects.mendings import (
    CLOSED_MINUTES,
    FIRST_FACTORS,
    LineKind,
    LineMending,
    LinkMending,
    Mending,
    StopMending,
)
from emme_bridge.pipeline.suspects.places import Places

_FACTORS: dict[LineKind, tuple[float, ...]] = {
    "headway": (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4),
    "running time": (1 / 3, 1 / 2, 2 / 3, 4 / 5, 1, 5 / 4, 3 / 2, 2, 3),
}
_EXTRA_MINUTES = (0.0, 2.0, 5.0, CLOSED_MINUTES)  # on a link that is coded too short
_LINK_STEP = 1.2  # a factor on the minutes of a link that is new or shortened, which the map gives only roughly
_LINK_DECIMALS = 3  # so that a step and its reverse lead back to the same mending


def variants_of(mending: Mending, places: Places) -> list[Mending]:
    match mending:
        case LineMending():
            return [
                replace(mending, lines=places.route_of(mending.lines[0])),
                of_other_kind(mending),
                *(replace(mending, factor=f) for f in _beside(mending.factor, _FACTORS[mending.kind]) if f != 1),
            ]
        case LinkMending(coded=float(coded)) if mending.minutes > coded:
            extras = _beside(mending.minutes - coded, _EXTRA_MINUTES)
            return [replace(mending, minutes=coded + extra) for extra in extras if extra]
        case LinkMending():
            steps = (_LINK_STEP, 1 / _LINK_STEP)
            return [replace(mending, minutes=round(mending.minutes * step, _LINK_DECIMALS)) for step in steps]
        case StopMending():
            calling = np.unique(places.line[(places.tail == mending.place) | (places.head == mending.place)])
            calling = calling[places.headway[calling] > 0]
            of_route = np.intersect1d(calling, places.route_of(mending.lines[0]))
            return [replace(mending, lines=tuple(lines.tolist())) for lines in (of_route, calling)]


def of_other_kind(mending: LineMending) -> LineMending:
    other: LineKind = "running time" if mending.kind == "headway" else "headway"
    lower, higher = FIRST_FACTORS[other]
    return LineMending(other, mending.lines, lower if mending.factor < 1 else higher)


def _beside(value: float, ladder: tuple[float, ...]) -> list[float]:
    rung = int(np.abs(np.array(ladder) - value).argmin())
    return [ladder[k] for k in (rung - 1, rung + 1) if 0 <= k < len(ladder)]


def element_of(mending: Mending, places: Places) -> Hashable:
    """Mendings of one element share a row of the table."""
    match mending:
        case LineMending():
            return mending.kind, places.route_of(mending.lines[0])
        case LinkMending():
            return mending.kind, frozenset(mending.ends)
        case StopMending():
            return mending.kind, mending.place
