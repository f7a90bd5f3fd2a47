"""What `emme_bridge` exports, and the two main jobs as the command line and the drop folder run them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from emme_bridge.outputs.files import adjusted_files, assigned_files, publish_result
from emme_bridge.outputs.summary import adjustment_summary, assignment_summary
from emme_bridge.pipeline.allow_for_riders import allow_for_riders
from emme_bridge.pipeline.host_agreement import assign_seed
from emme_bridge.pipeline.method_rules import options_of
from emme_bridge.pipeline.own_arrays import problem_of_arrays
from emme_bridge.pipeline.prepare import prepare_adjustment, prepare_assignment
from emme_bridge.pipeline.run import adjust_from
from emme_bridge.results.assemble import adjustment_result, assignment_result
from emme_bridge.results.matches import match_table
from emme_bridge.results.result import AdjustmentResult, AdjustmentTables, AssignmentResult
from emme_bridge.results.verdict.model import Verdict
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.model import Scenario
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.settings.layers import layer_of, settings_from
from emme_bridge.support.progress import Progress
from emme_bridge.support.threads import limited_threads
from formats.arrays import Floats
from formats.errors import InputError
from solvers.adjustment import methods
from solvers.adjustment.problem import Solution


@dataclass(frozen=True, kw_only=True, repr=False)
class _PublicResult:
    summary: dict[str, Any]  # as summary.json holds it
    folders: list[Path]  # where the inputs are, and so where the results may not go
    inputs: list[Path]

    @property
    def warnings(self) -> list[str]:
        warnings: list[str] = self.summary["warnings"]
        return warnings

    @property
    def converged(self) -> bool:
        return bool(self.summary["converged"])

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.summary['scenario']}: {len(self.warnings)} warnings>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Assigned(_PublicResult):
    """What `assign` returns. docs/outputs.md describes the columns."""

    segments: pd.DataFrame
    costs: pd.DataFrame
    _record: AssignmentResult

    def write(self, directory: str | Path, costs: bool = True) -> Path:
        """Write all the files or none. Returns the folder that they are in."""
        record = replace(self._record, segments=self.segments, costs=self.costs)
        return publish_result(record, self.summary, assigned_files(record, costs=costs), Path(directory)).folder


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(_PublicResult, AdjustmentTables):
    """What `adjust` returns. Its tables are those of `AdjustmentTables`, and docs/outputs.md describes them."""

    verdict: Verdict
    demand: Demand
    trips: Floats  # by cell of `demand`
    _record: AdjustmentResult

    @property
    def findings(self) -> list[str]:
        findings: list[str] = self.summary["findings"]
        return findings

    @cached_property
    def matches(self) -> pd.DataFrame:
        """As matches.csv. It is empty unless an operator's table was read, and is built when first asked for."""
        return match_table(self._record.matching)

    def write(self, directory: str | Path, output_matrix: str | None = None) -> Path:
        """Write all the files or none. Returns the folder that they are in, which differs if `directory` is locked.

        `output_matrix`, such as "mf12", is the EMME matrix that importing adjusted.311 will replace.
        """
        record = replace(self._record, tables=self, verdict=self.verdict, demand=self.demand, trips=self.trips)
        return publish_result(record, self.summary, adjusted_files(record, output_matrix), Path(directory)).folder


def adjust(folder: str | Path, *, threads: int | None = None, **overrides: Any) -> Result:
    """Adjust the matrix of a scenario folder to its counts. Nothing is written until `Result.write`.

    Overrides are the files `matrix` and `volumes`; `counts` and `assigned_matrix` (one or a list); a Modeller
    `specification` (a file or a dict); any setting by its own name (`method="exact"`, `wait_weight=2`); or a section
    as a dict (`controls={"max_ratio": 2}`). `counts` also takes dicts like a [[counts]] block.
    Bad input raises `InputError`. A solver that runs out of steps does not: see `Result.converged`.
    """
    record = run_adjustment(Request.of(folder, **overrides), threads, Progress())
    return Result(
        summary=adjustment_summary(record),
        folders=record.provenance.folders,
        inputs=record.provenance.inputs,
        verdict=record.verdict,
        demand=record.demand,
        trips=record.trips,
        _record=record,
        **vars(record.tables),
    )


def assign(folder: str | Path, *, threads: int | None = None, **overrides: Any) -> Assigned:
    """Assign the matrix of a scenario folder by optimal strategies. Overrides are as for `adjust`."""
    record = run_assignment(Request.of(folder, **overrides), threads, Progress())
    return Assigned(
        summary=assignment_summary(record),
        folders=record.provenance.folders,
        inputs=record.provenance.inputs,
        segments=record.segments,
        costs=record.costs,
        _record=record,
    )


def solve(
    proportions: Any,
    seed: ArrayLike,
    counts: ArrayLike,
    method: str = "exact",
    k: float | None = None,
    *,
    rho: float | None = None,
    tolerance: float | None = None,
    max_steps: int | None = None,
    complete: bool = False,
    printed_rule: bool = False,
) -> Solution:
    """Find g >= 0 that minimises 1/2 |g - seed|^2 + k/2 |proportions x g - counts|^2.

    `proportions` is a sparse or dense matrix [count, cell]. k defaults to 20000 for exact and damm, and to
    1000 for msd and mcg; it may be `math.inf`. Method auto has its own model, and no k. Cells whose seed is
    0 stay 0 unless `complete`. The result has `demand`, `converged`, `reason`, `iterations` and `history`.
    """
    given = layer_of(
        method=method,
        k=k,
        rho=rho,
        tolerance=tolerance,
        max_steps=max_steps,
        complete=complete,
        printed_rule=printed_rule,
    )
    settings = settings_from([given]).adjustment
    problem = problem_of_arrays(proportions, seed, counts)
    with limited_threads(None):
        estimate = methods.solve(problem, settings.method, options_of(settings))
    if not estimate.in_reach.any():
        raise InputError("No count is usable: no cell that has trips passes any of them.")
    return estimate.solution


def run_adjustment(
    request: Request, threads: int | None, progress: Progress, precondition: Callable[[Scenario], object] | None = None
) -> AdjustmentResult:
    """`precondition` may refuse the scenario, by raising, before any time is spent on it."""
    with limited_threads(threads) as threads:
        scenario, router = prepare_adjustment(request, threads, progress)
        if precondition:
            precondition(scenario)
        start = allow_for_riders(assign_seed(scenario, router, progress), progress)
        return adjustment_result(adjust_from(start, progress), progress)


def run_assignment(
    request: Request, threads: int | None, progress: Progress, *, with_parts: bool = True
) -> AssignmentResult:
    """Without `with_parts`, the parts of the costs are left blank, which saves time."""
    with limited_threads(threads) as threads:
        router = prepare_assignment(request, threads, progress)
        with progress.stage("assign", "Assigning the trips"):
            routing = router.route(router.scenario.demand.seed, with_parts=with_parts)
        return assignment_result(router.scenario, routing, progress)
