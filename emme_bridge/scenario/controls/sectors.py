"""Groups of zones: the planner's own, or else made from the coordinates or the zone numbers."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from emme_bridge.scenario.folder import Folder
from formats.arrays import Floats, Ints
from formats.emme.groups import Groups
from formats.errors import BadValue, InputError, Notes, counted, listed, shown, suggestion
from formats.matrices.cells import positions
from formats.tables.table import Table, read_table

SectorSource: TypeAlias = Literal["given", "coordinates", "numbers"]

_COMPASS = ("East", "North-east", "North", "North-west", "West", "South-west", "South", "South-east")
_MADE = len(_COMPASS)  # how many sectors we make, where the planner gives none
_MIN_ZONES_FOR_EIGHT_WEDGES = 100  # A smaller city gets four.
_SORTED_DIGITS = 12  # Numbers in names are padded to this length, so that they sort as numbers.
_NO_SECTOR = "(other)"


@dataclass(frozen=True)
class Sectors:
    names: list[str]
    of_zone: Ints  # [zone]: positions in `names`
    source: SectorSource

    @property
    def in_space(self) -> Ints | None:
        """`of_zone`, unless the sectors are only runs of zone numbers, which say nothing of how demand changes."""
        return None if self.source == "numbers" else self.of_zone

    @property
    def pair_count(self) -> int:
        return len(self.names) ** 2

    def pair_indices(self, origins: Ints, destinations: Ints) -> Ints:
        """The pair of sectors of each pair of zones, counted row by row."""
        return self.of_zone[origins] * len(self.names) + self.of_zone[destinations]

    def pair_index(self, origin: str, destination: str) -> int:
        """The same, for two sectors by name."""
        return self.position(origin) * len(self.names) + self.position(destination)

    def position(self, name: str) -> int:
        """Raises BadValue unless the planner gave a sector of this name."""
        if self.source != "given":
            raise BadValue("no sectors are given. Add a table with the columns zone and sector, or EMME's zone groups.")
        if name in self.names:
            return self.names.index(name)
        alike = [known for known in self.names if name.casefold() == known.casefold() or _names_group(name, known)]
        if len(alike) == 1:
            return self.names.index(alike[0])
        raise BadValue(
            f"there is no sector {shown(name)}.{suggestion(name, self.names)} There are {listed(self.names)}."
        )


def _names_group(name: str, sector: str) -> bool:
    """EMME's group gb01 may also be written gb1 or 1."""
    group = re.fullmatch(r"(?P<ensemble>g[a-z])(?P<number>\d+)", sector)
    if not group:
        return False
    return bool(re.fullmatch(rf"({group['ensemble']})?0*{int(group['number'])}", name, re.I))


def read_sectors(
    folder: Folder, zones: Ints, coordinates: Floats | None, *, groups: Groups, ensemble: str | None
) -> Sectors:
    """The first of: the named ensemble of zone groups, a table, the only ensemble, coordinates, zone numbers."""
    if ensemble:
        return _from_groups(groups, ensemble.lower(), zones, folder.notes)
    if found := folder.table("sectors", is_filled=len(groups) == 1):
        return _from_table(read_table(found, folder.notes), zones, folder.notes)
    if len(groups) == 1:
        (only,) = groups
        return _from_groups(groups, only, zones, folder.notes)
    if coordinates is not None and len(zones) > _MADE:
        return _from_coordinates(coordinates)
    return _from_numbers(zones)


def _from_table(table: Table, zones: Ints, notes: Notes) -> Sectors:
    numbers = table.wholes("zone")
    table.refuse(table.repeats(numbers), lambda k: f"zone {numbers[k]} has a row already. Give each zone one sector.")
    table.faults.raise_any()
    found = positions(zones, numbers)
    if (found < 0).any():
        unknown = listed(numbers[found < 0])
        notes.warn(f"{table.found.name}: these zones are not in the model, and are passed over: {unknown}.")
    labels = [_NO_SECTOR] * len(zones)
    for position, name in zip(found, table.text("sector"), strict=True):
        if position >= 0 and name:
            labels[position] = name
    return _from_labels(labels, table.found.name, notes)


def _from_groups(groups: Groups, ensemble: str, zones: Ints, notes: Notes) -> Sectors:
    if ensemble not in groups:
        held = f"has {listed(groups)}" if groups else "has none. Export them (module 3.01)"
        raise InputError(f"[controls] sectors names ensemble {shown(ensemble)}, but of zone groups the folder {held}.")
    of_zone = map(groups[ensemble].get, zones.tolist())
    labels = [_NO_SECTOR if group is None else f"{ensemble}{group:02}" for group in of_zone]
    return _from_labels(labels, ensemble, notes)


def _from_labels(labels: list[str], place: str, notes: Notes) -> Sectors:
    if lacking := labels.count(_NO_SECTOR):
        notes.warn(f"{place}: puts {counted(lacking, 'zone')} in no sector. They are reported as {_NO_SECTOR}.")

    def natural_order(name: str) -> tuple[bool, str, str]:
        """Sector 2 comes before sector 10, and the zones without one come last."""
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(_SORTED_DIGITS), name)
        return name == _NO_SECTOR, padded, name

    names = sorted(set(labels), key=natural_order)
    position_of = {name: position for position, name in enumerate(names)}
    return Sectors(names, np.array([position_of[label] for label in labels], np.int32), "given")


def _from_coordinates(coordinates: Floats) -> Sectors:
    """A centre, and wedges round it. The centre has about as many zones as a wedge."""
    x, y = (coordinates - np.median(coordinates, axis=0)).T
    wedges = _MADE if len(coordinates) >= _MIN_ZONES_FOR_EIGHT_WEDGES else _MADE // 2
    wedge = np.rint(np.arctan2(y, x) / (2 * np.pi) * wedges).astype(int) % wedges
    distance = np.hypot(x, y)
    central = distance < np.quantile(distance, 1 / (wedges + 1))
    used, of_zone = np.unique(np.where(central, 0, wedge + 1), return_inverse=True)
    names = ("Centre", *_COMPASS[:: _MADE // wedges])
    return Sectors([names[k] for k in used], of_zone.astype(np.int32), "coordinates")


def _from_numbers(zones: Ints) -> Sectors:
    runs = np.array_split(zones, min(_MADE, len(zones)))
    names = [f"Zone {run[0]}" if len(run) == 1 else f"Zones {run[0]}-{run[-1]}" for run in runs]
    of_zone = np.repeat(np.arange(len(runs), dtype=np.int32), [len(run) for run in runs])
    return Sectors(names, of_zone, "numbers")
