"""The settings of emme-bridge.toml. docs/settings.md describes each."""

from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from emme_bridge.scenario.settings.assignment import AssignmentSettings
from emme_bridge.scenario.settings.blocks import CountsBlock, SeedBlock
from emme_bridge.scenario.settings.section import Section
from emme_bridge.scenario.settings.values import (
    Amount,
    Clock,
    Date,
    Encoding,
    MayBeSpeltOut,
    Names,
    Number,
    Penalty,
    Positive,
    Steps,
    Weight,
    Zone,
)
from formats.emme.units import CoordinateUnit, LengthUnit
from formats.tables.clock import Period, clock_of

Method = Literal["auto", "exact", "msd", "mcg", "damm"]
NetworkForm = Literal["emme", "tables", "proportions", "gtfs"]

_CLASS_NAME = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,29}$"  # It becomes part of the names of files.
# Beyond these, the links between a city's stops would not fit in memory.
_MAX_WALK_METRES = 2000
_MAX_ACCESS_METRES = 20_000


class FileSettings(Section):
    matrix: str | None = None
    matrix_name: str | None = None
    counts: Names = []
    count_attribute: str | None = None
    routes: NetworkForm | None = None
    feeds: Names = []
    centroids: str | None = None
    network: Names = []
    lines: Names = []
    modes: Names = []
    vehicles: Names = []
    functions: Names = []
    volumes: str | None = None
    assigned_matrix: str | None = None
    specification: str | None = None
    ignore: Names = []
    include: Names = []
    encoding: Encoding | None = None
    decimal: Literal[".", ","] | None = None
    length_unit: Annotated[LengthUnit | None, MayBeSpeltOut] = None
    coordinate_unit: Annotated[CoordinateUnit | None, MayBeSpeltOut] = None
    crs: str | None = None
    max_unmatched: Annotated[Amount, Field(le=1)] = 0.2

    def named_for(self, role: str) -> list[str]:
        """The EMME files that are named for a role. None are for a role that has no setting."""
        by_role = {
            "network": self.network,
            "lines": self.lines,
            "modes": self.modes,
            "vehicles": self.vehicles,
            "functions": self.functions,
        }
        return by_role.get(role, [])


class GtfsSettings(Section):
    date: Date | None = None
    only_routes: Names = []
    walk_metres: Annotated[Amount, Field(le=_MAX_WALK_METRES)] = 400.0
    access_metres: Annotated[Positive, Field(le=_MAX_ACCESS_METRES)] = 800.0
    walk_kmh: Positive = 4.0
    station_minutes: Weight = 2.0
    capacity: dict[str, Positive] = {}  # by mode


class RuleSettings(Section):
    """Switches for rules that have not been checked against EMME."""

    plain_dwell_reopens: bool = True
    alight_at_layover: bool = False


class AdjustmentSettings(Section):
    method: Method = "auto"
    k: Penalty | None = None
    k_productions: Positive | None = None
    k_attractions: Positive | None = None
    rho: Positive | None = None
    tolerance: Annotated[Positive, Field(lt=1)] | None = None
    max_steps: Steps | None = None
    complete: bool = False
    printed_rule: bool = False
    compare: bool = False
    trust_routes: bool = False
    within_guidance: bool = False
    no_seed: bool = False
    seed_kind: Literal["auto", "survey", "detailed"] = "auto"
    search_weights: bool = True
    adopt_weights: bool = True
    second_opinion: bool = True


class ControlSettings(Section):
    productions: str | None = None
    attractions: str | None = None
    total: Positive | None = None
    keep_trip_lengths: bool = False
    error_percent: Positive = 0.1
    sectors: str | None = None
    sector_totals: str | None = None
    min_ratio: Annotated[Amount, Field(le=1)] | None = None
    max_ratio: Annotated[Amount, Field(ge=1)] | None = None
    max_change: Amount | None = None
    lower: str | None = None
    upper: str | None = None
    confidence: str | None = None
    frozen_zones: list[Zone] = []
    frozen_cells: list[tuple[Zone, Zone]] = []
    frozen_sectors: list[tuple[str, str]] = []
    new_zones: dict[Zone, Zone] = {}
    empty_cell_share: Annotated[Positive, Field(le=1)] = 0.01


class ClassSettings(Section):
    name: Annotated[str, Field(pattern=_CLASS_NAME)]
    matrix: str
    matrix_name: str | None = None
    specification: str | None = None
    assignment: AssignmentSettings = Field(default_factory=AssignmentSettings)


class CrowdingSettings(Section):
    enabled: bool = False
    function: Literal["bpr", "conical"] = "bpr"
    weight: Weight = 1.0
    exponent: Annotated[Number, Field(gt=0, le=20)] = 4.0
    capacity: Literal["total", "seated"] = "total"
    capacity_minutes: Positive | None = None
    weigh_delay: bool = False
    gap: Positive = 1e-4
    max_assignments: Steps = 100
    max_rounds: Steps = 40

    @field_validator("exponent")
    @classmethod
    def _suits_the_function(cls, exponent: float, info: ValidationInfo) -> float:
        if info.data.get("function") == "conical" and exponent <= 1:
            raise ValueError("must be greater than 1 for a conical function")
        return exponent


class AcceptanceSettings(Section):
    cell_slope: Amount = 0.02
    cell_r2: Amount = 0.95
    trip_end_slope: Amount = 0.01
    trip_end_r2: Amount = 0.98
    intercept: Amount = 0.02
    trip_length_change: Amount = 0.05
    sector_change: Amount = 0.05
    group_within: Amount = 0.15
    single_within: Amount = 0.25
    within_share: Amount = 0.95
    least_per_hour: Amount = 150.0
    geh: Amount = 5.0
    geh_share: Amount = 0.85
    coincidence: Amount = 0.70


class Settings(Section):
    period_start: Clock | None = None
    period_minutes: Positive = 60.0
    counts: list[CountsBlock] = []
    seed: SeedBlock = Field(default_factory=SeedBlock)
    files: FileSettings = Field(default_factory=FileSettings)
    gtfs: GtfsSettings = Field(default_factory=GtfsSettings)
    assignment: AssignmentSettings = Field(default_factory=AssignmentSettings)
    rules: RuleSettings = Field(default_factory=RuleSettings)
    adjustment: AdjustmentSettings = Field(default_factory=AdjustmentSettings)
    controls: ControlSettings = Field(default_factory=ControlSettings)
    classes: list[ClassSettings] = []
    crowding: CrowdingSettings = Field(default_factory=CrowdingSettings)
    acceptance: AcceptanceSettings = Field(default_factory=AcceptanceSettings)

    @property
    def period(self) -> Period:
        return Period(clock_of(self.period_start) if self.period_start else None, self.period_minutes)

    @property
    def least_flow(self) -> float:
        """In the period. Smaller flows are reported, but not judged."""
        return self.acceptance.least_per_hour * self.period_minutes / 60

    def assignment_of(self, demand_class: ClassSettings) -> AssignmentSettings:
        """The values under [assignment], with those that the class states in their place."""
        own = demand_class.assignment
        stated = {key: value for key, value in own if key in own.model_fields_set}
        return self.assignment.model_copy(update=stated)
