"""The records of a finished job. They are internal: `api.py` makes the public results from them."""

from dataclasses import dataclass, field

import pandas as pd

from emme_bridge.pipeline.start import Agreement
from emme_bridge.results.change.model import Change
from emme_bridge.results.convergence import Convergence
from emme_bridge.results.evidence.model import Evidence
from emme_bridge.results.fit.model import Fit
from emme_bridge.results.fit.route_gaps import RouteGaps
from emme_bridge.results.matches import Matching
from emme_bridge.results.provenance import Provenance
from emme_bridge.results.verdict.acceptance import AcceptanceTest, tests_in
from emme_bridge.results.verdict.held import Held
from emme_bridge.results.verdict.model import Verdict
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.pattern import Pattern
from emme_bridge.support.progress import Timings
from formats.arrays import Floats
from formats.matrices.zone_ids import ZoneIds


@dataclass(frozen=True, kw_only=True, repr=False)
class AdjustmentTables:
    """These are public, as attributes of `Result`. docs/outputs.md describes their columns."""

    matrix: pd.DataFrame
    changes: pd.DataFrame
    segments: pd.DataFrame
    fit: pd.DataFrame
    members: pd.DataFrame  # the further rows of each group of counts; `of` is a row of `fit`
    routes: pd.DataFrame = field(default_factory=pd.DataFrame)
    controls: pd.DataFrame
    trip_ends: pd.DataFrame
    sectors: pd.DataFrame
    trip_lengths: pd.DataFrame
    largest_changes: pd.DataFrame
    next_counts: pd.DataFrame
    history: pd.DataFrame
    acceptance: pd.DataFrame
    tradeoff: pd.DataFrame = field(default_factory=pd.DataFrame)  # empty with no seed
    suspects: pd.DataFrame = field(default_factory=pd.DataFrame)
    methods: pd.DataFrame | None
    nodes: pd.DataFrame  # node, x, y
    counted_segments: pd.DataFrame  # count, segment: rows of `fit` and of `segments`; and `end`, for a stop


@dataclass(frozen=True, kw_only=True, repr=False)
class JobResult:
    """What the result of any job has."""

    provenance: Provenance
    unassigned_trips: float
    warnings: list[str]
    timings: Timings
    zone_ids: ZoneIds | None = None  # None where zones have nothing but their numbers


@dataclass(frozen=True, kw_only=True, repr=False)
class AssignmentResult(JobResult):
    segments: pd.DataFrame
    costs: pd.DataFrame
    converged: bool  # False if a congested assignment stopped short of its gap
    trips: float
    boardings: float  # NaN for a proportions table


@dataclass(frozen=True, kw_only=True, repr=False)
class AdjustmentResult(JobResult):
    demand: Demand
    trips: Floats  # [cell of `demand`]
    tables: AdjustmentTables
    convergence: Convergence
    fit: Fit
    route_gaps: RouteGaps
    pattern: Pattern | None  # what stood in for the seed, if there was none
    matching: Matching | None  # if an operator's table was read
    stop_names: dict[int, str]  # by node, of those that have one
    change: Change
    evidence: Evidence
    held: Held | None  # if --within-guidance changed the matrix
    agreement: Agreement | None  # with a host's loads
    host_rmse: tuple[float, ...]  # with --host-command: at the counts, for the seed and after each round
    findings: list[str]
    notices: list[str]  # limits of this run's figures, which are no fault of the inputs
    verdict: Verdict

    @property
    def tests(self) -> list[AcceptanceTest]:
        return tests_in(self.tables.acceptance)
