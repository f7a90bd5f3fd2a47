"""What `adjust` and `assign` return. docs/outputs.md describes the columns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from emme_bridge.results.acceptance import Verdict
from emme_bridge.scenario.demand import Demand
from formats.matrices.matrix import Array


@dataclass(frozen=True, repr=False)
class _Outcome:
    summary: dict[str, Any]  # as summary.json holds it
    segments: pd.DataFrame
    folders: list[Path]  # where the inputs are, and so where the results may not go
    inputs: list[Path]

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    @property
    def converged(self) -> bool:
        return self.summary["converged"]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.summary['scenario']}: {len(self.warnings)} warnings>"


@dataclass(frozen=True, repr=False)
class Assigned(_Outcome):
    costs: pd.DataFrame

    def write(self, directory: str | Path, costs: bool = True) -> Path:
        """Write all the files or none. Returns the folder that they are in."""
        from emme_bridge.outputs.files import write_assigned

        return write_assigned(self, Path(directory), costs).folder


@dataclass(frozen=True, repr=False)
class Result(_Outcome):
    matrix: pd.DataFrame
    changes: pd.DataFrame
    fit: pd.DataFrame
    members: pd.DataFrame  # the further rows of each group of counts; `of` is a row of `fit`
    controls: pd.DataFrame
    trip_ends: pd.DataFrame
    sectors: pd.DataFrame
    trip_lengths: pd.DataFrame
    largest_changes: pd.DataFrame
    next_counts: pd.DataFrame
    history: pd.DataFrame
    acceptance: pd.DataFrame
    methods: pd.DataFrame | None
    verdict: Verdict
    nodes: pd.DataFrame  # node, x, y
    counted_segments: pd.DataFrame  # count, segment: rows of `fit` and of `segments`; and `end`, for a stop
    demand: Demand = field(repr=False)
    trips: Array = field(repr=False)  # by cell of `demand`

    @property
    def findings(self) -> list[str]:
        return self.summary["findings"]

    def write(self, directory: str | Path, output_matrix: str | None = None) -> Path:
        """Write all the files or none. Returns the folder that they are in, which differs if `directory` is locked.

        `output_matrix`, such as "mf12", is the EMME matrix that importing adjusted.311 will replace.
        """
        from emme_bridge.outputs.files import write_adjusted

        return write_adjusted(self, Path(directory), output_matrix).folder
