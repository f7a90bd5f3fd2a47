"""Groups of zones: the planner's own, or else made from the coordinates."""

import re
from dataclasses import dataclass

import numpy as np

from emme_bridge.scenario.folder import Folder
from formats.emme.groups import Groups
from formats.errors import InputError, Notes, counted, listed, shown, suggestion
from formats.matrices.matrix import Array, positions
from formats.tables.table import read_table

_MADE = 8
_COMPASS = ("East", "North-east", "North", "North-west", "West", "South-west", "South", "South-east")
_REST = "(other)"


@dataclass(frozen=True)
class Sectors:
    names: list[str]
    of_zone: Array
    source: str  # given, coordinates or numbers

    @property
    def in_space(self) -> Array | None:
        """`of_zone`, unless the sectors are only runs of zone numbers, which say nothing of how demand changes."""
        return None if self.source == "numbers" else self.of_zone

    def position(self, name: str) -> int:
        """Raises ValueError with a message for the user. EMME's group gb01 may be written 1."""
        if self.source != "given":
            raise ValueError(
                "no sectors are given. Add a table with the columns zone and sector, or EMME's zone groups."
            )
        for k, known in enumerate(self.names):
            if name == known or (
                re.fullmatch(r"g[a-z]\d+", known) and re.fullmatch(rf"({known[:2]})?0*{int(known[2:])}", name)
            ):
                return k
        raise ValueError(
            f"there is no sector {shown(name)}.{suggestion(name, self.names)} There are {listed(self.names)}."
        )


def _given(labels: list[str], where: str, notes: Notes) -> Sectors:
    if lacking := labels.count(_REST):
        notes.warn(f"{where}: puts {counted(lacking, 'zone')} in no sector. They are reported as {_REST}.")
    names = sorted(set(labels), key=lambda name: (name == _REST, re.sub(r"\d+", lambda m: m[0].zfill(12), name), name))
    index = {name: k for k, name in enumerate(names)}
    return Sectors(names, np.array([index[label] for label in labels], np.int32), "given")


def _from_coordinates(coordinates: Array) -> Sectors:
    """A centre, and wedges round it."""
    offset = coordinates - np.median(coordinates, axis=0)
    reach = np.hypot(*offset.T)
    wedges = _MADE if len(coordinates) >= 100 else 4
    wedge = np.rint(np.arctan2(offset[:, 1], offset[:, 0]) / (2 * np.pi) * wedges).astype(int) % wedges
    sector = np.where(reach < np.quantile(reach, 1 / (wedges + 1)), 0, wedge + 1)
    used, of_zone = np.unique(sector, return_inverse=True)
    names = ("Centre", *_COMPASS[:: _MADE // wedges])
    return Sectors([names[k] for k in used], of_zone.astype(np.int32), "coordinates")


def read_sectors(
    folder: Folder, ensemble: str | None, groups: Groups, zones: Array, coordinates: Array | None, notes: Notes
) -> Sectors:
    if not ensemble and (found := folder.table("sectors")):
        table = read_table(found, notes)
        numbers, names = table.wholes("zone"), table.text("sector")
        at, labels = positions(zones, numbers), [_REST] * len(zones)
        table.refuse(
            table.repeats(numbers), lambda k: f"zone {numbers[k]} has a row already. Give each zone one sector."
        )
        table.faults.raise_any()
        if (at < 0).any():
            notes.warn(
                f"{found.name}: these zones are not in the model, and are passed over: {listed(numbers[at < 0])}."
            )
        for k in np.flatnonzero(at >= 0):
            labels[at[k]] = names[k] or _REST
        return _given(labels, found.name, notes)
    if ensemble or len(groups) == 1:
        key = (ensemble or next(iter(groups))).lower()
        if key not in groups:
            held = f"has {listed(groups)}" if groups else "has none. Export them (module 3.01)"
            raise InputError(f"[controls] sectors names ensemble {shown(key)}, but of zone groups the folder {held}.")
        return _given([f"{key}{groups[key][z]:02}" if z in groups[key] else _REST for z in zones.tolist()], key, notes)
    if coordinates is not None and len(zones) > _MADE:
        return _from_coordinates(coordinates)
    parts = np.array_split(zones, min(_MADE, len(zones)))
    spans = [f"Zone {part[0]}" if len(part) == 1 else f"Zones {part[0]}-{part[-1]}" for part in parts]
    return Sectors(spans, np.repeat(np.arange(len(parts), dtype=np.int32), [len(part) for part in parts]), "numbers")
