"""Where the controls are read from."""

from dataclasses import dataclass
from typing import Literal

from emme_bridge.scenario.controls.sectors import Sectors
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.matrix_files import matrix_named
from emme_bridge.scenario.settings.model import ControlSettings
from formats.arrays import Flags, Ints
from formats.emme.groups import Groups
from formats.errors import Notes, listed
from formats.matrices.candidates import MatrixCandidate
from formats.matrices.cells import positions
from formats.tables.table import Table


@dataclass(frozen=True)
class ControlMatrices:
    """The matrices that [controls] names, not yet loaded."""

    productions: MatrixCandidate | None
    attractions: MatrixCandidate | None
    sector_totals: MatrixCandidate | None
    lower: MatrixCandidate | None
    upper: MatrixCandidate | None
    confidence: MatrixCandidate | None

    def named(self) -> list[MatrixCandidate]:
        every = (self.productions, self.attractions, self.sector_totals, self.lower, self.upper, self.confidence)
        return [candidate for candidate in every if candidate]


@dataclass(frozen=True)
class ControlSources:
    """What the readers of totals and of limits both need."""

    folder: Folder
    settings: ControlSettings
    matrices: ControlMatrices
    zones: Ints  # [zone]: their numbers, rising
    groups: Groups
    sectors: Sectors

    @property
    def notes(self) -> Notes:
        return self.folder.notes


def find_control_matrices(folder: Folder, settings: ControlSettings) -> ControlMatrices:
    def find(key: str, reference: str | None, kind: Literal["mf", "mo", "md"]) -> MatrixCandidate | None:
        return matrix_named(folder, reference, f"[controls] {key}", kind) if reference else None

    return ControlMatrices(
        productions=find("productions", settings.productions, "mo"),
        attractions=find("attractions", settings.attractions, "md"),
        sector_totals=find("sector_totals", settings.sector_totals, "mf"),
        lower=find("lower", settings.lower, "mf"),
        upper=find("upper", settings.upper, "mf"),
        confidence=find("confidence", settings.confidence, "mf"),
    )


def zone_positions_in(table: Table, numbers: Ints, zones: Ints, *, is_empty: Flags | None = None) -> Ints:
    """Where a column's zone numbers stand in `zones`, or -1. An unknown zone is a fault, unless its row `is_empty`."""
    found = positions(zones, numbers)
    unknown = (found < 0) & (numbers > 0)
    if is_empty is not None and (spare := unknown & is_empty).any():
        table.notes.warn(
            f"{table.found.name}: empty zones that the model lacks are left out: {listed(numbers[spare])}."
        )
        unknown &= ~spare
    table.refuse(unknown, lambda k: f"zone {numbers[k]} is not a zone of the model. Correct it.")
    return found
