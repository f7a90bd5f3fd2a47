"""The demand classes, and the list of cells that a run works on."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.support import memory
from formats.arrays import Flags, Floats, Ints, Objects
from formats.errors import InputError
from formats.matrices.cells import Cells, positions
from formats.matrices.model import Matrix
from formats.matrices.zone_ids import ZoneIds
from solvers.arrays import sums_by


@dataclass(frozen=True)
class DemandClass:
    name: str
    assignment: AssignmentSettings
    seed: Cells  # its nonzero cells
    matrix: Matrix  # what the seed's file says of it: form, number and name. Its entries are dropped.
    ids: ZoneIds | None = None  # of the zones, if the seed's file does not give just the network's numbers

    @property
    def origin(self) -> Matrix:
        """The released name of `matrix`, which programs reach through `Result.demand`."""
        return self.matrix


def ids_of(classes: list[DemandClass]) -> ZoneIds | None:
    known = [each.ids for each in classes if each.ids]
    return reduce(ZoneIds.joined, known).covering(classes[0].seed.zones) if known else None


@dataclass(frozen=True)
class Demand:
    """The cells of all classes, one class after another, each row by row."""

    zones: Ints  # [zone]: their numbers, rising
    classes: list[DemandClass]
    starts: Ints  # [class + 1]: each class's first cell, and then the number of cells
    origins: Ints  # [cell]: positions in `zones`
    destinations: Ints  # [cell]
    seed: Floats  # [cell]

    @staticmethod
    def of(classes: list[DemandClass], extra: Ints | None = None) -> "Demand":
        """The seeds' cells, and in each class also those with the keys `extra`."""
        keys, seeds = [], []
        for each in classes:
            if extra is None or not len(extra):
                keys.append(each.seed.keys)
                seeds.append(each.seed.values)
            else:
                both = np.sort(np.r_[each.seed.keys, extra], kind="stable")  # numpy's own union takes far longer.
                keys.append(both[np.diff(both, prepend=-1) > 0])
                seeds.append(each.seed.at(keys[-1]))
        zones = classes[0].seed.zones
        origins, destinations = np.divmod(np.concatenate(keys), len(zones))
        return Demand(
            zones=zones,
            classes=classes,
            starts=np.r_[0, np.cumsum([len(of_class) for of_class in keys])],
            origins=origins.astype(np.int32),
            destinations=destinations.astype(np.int32),
            seed=np.concatenate(seeds),
        )

    @staticmethod
    def complete(classes: list[DemandClass]) -> "Demand":
        """Every cell of every class, the empty ones too."""
        cells = len(classes[0].seed.zones) ** 2
        memory.require(
            memory.for_cells(cells * len(classes)), "every cell of the matrix", memory.fewer_cells(complete=True)
        )
        return Demand.of(classes, np.arange(cells))

    @cached_property
    def ids(self) -> ZoneIds | None:
        """The id and the name of each zone, if there are any. Every output takes them from here."""
        return ids_of(self.classes)

    @property
    def keys(self) -> Ints:
        """By cell: one number for its origin and destination, as in `Cells.keys`."""
        return self.origins.astype(np.int64) * len(self.zones) + self.destinations

    @property
    def class_index(self) -> Ints:
        """By cell."""
        return np.repeat(np.arange(len(self.classes), dtype=np.int32), np.diff(self.starts))

    @property
    def class_names(self) -> Objects:
        """By cell."""
        return np.array([each.name for each in self.classes], object)[self.class_index]

    @property
    def interzonal(self) -> Flags:
        """By cell: whether it is between two different zones."""
        return np.not_equal(self.origins, self.destinations)

    def travelling(self, costs: Floats) -> Flags:
        """The cells between two zones that are not known to lack a path. The others keep their seed."""
        return ~np.isinf(costs) & self.interzonal

    def span(self, k: int) -> slice:
        """The cells of class k."""
        return slice(self.starts[k], self.starts[k + 1])

    def cell_name(self, cell: int | np.integer) -> str:
        """A cell, as messages name it."""
        return " -> ".join(self.zone_names(self.zones[[self.origins[cell], self.destinations[cell]]]))

    def zone_names(self, numbers: Ints) -> list[str]:
        """As messages and outputs name these zones."""
        ids = self.ids
        return [ids.id_of(number) if ids and ids.are_one_to_one else str(number) for number in numbers.tolist()]

    def cells(self, trips: Floats, k: int | None = None) -> Cells:
        """The nonzero cells of class k, or of the sum of all classes."""
        if k is None and len(self.classes) > 1:
            keys, which = np.unique(self.keys, return_inverse=True)
            origins, destinations = np.divmod(keys, len(self.zones))
            values = sums_by(which, trips)
        else:
            span = self.span(k or 0)
            origins, destinations, values = self.origins[span], self.destinations[span], trips[span]
        kept = values != 0
        return Cells(self.zones, origins[kept], destinations[kept], values[kept])

    def zone_positions(self, numbers: Ints | list[int], setting: str) -> Ints:
        """Where the zones that a setting names stand in `zones`."""
        wanted = np.asarray(numbers, np.int64)
        found = positions(self.zones, wanted)
        if (found < 0).any():
            raise InputError(f"{setting} names zone {wanted[found < 0][0]}, which does not exist. Correct it.")
        return found
