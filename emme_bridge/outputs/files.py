"""Which files a result is written as."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import pandas as pd

from emme_bridge.outputs.matches import write_matches
from emme_bridge.outputs.matrices import emme_targets, matrix_writer
from emme_bridge.outputs.publish import Published, publish, require_apart
from emme_bridge.outputs.safe_write import Writer
from emme_bridge.outputs.summary import adjustment_summary, assignment_summary, seconds_of
from emme_bridge.results.result import AdjustmentResult, AdjustmentTables, AssignmentResult, JobResult
from formats.matrices.zones_file import FILE_NAME as ZONES_FILE
from formats.tables.csv_out import write_csv

# By the form of a binary seed, the form in which it comes back. An .emx file cannot hold zone numbers.
_BINARY_FORM = {"omx": "omx", "mtx": "mtx", "emx": "mtx"}
_DECIMALS_OF_SECONDS = 4


def write_assigned(result: AssignmentResult, folder: Path, *, costs: bool) -> Published:
    return publish_result(result, assignment_summary(result), assigned_files(result, costs=costs), folder)


def write_adjusted(result: AdjustmentResult, folder: Path, output_matrix: str | None) -> Published:
    return publish_result(result, adjustment_summary(result), adjusted_files(result, output_matrix), folder)


def publish_result(result: JobResult, summary: dict[str, Any], files: dict[str, Writer], folder: Path) -> Published:
    """Write the files, and last the summary, which gains the time that this took."""
    require_apart(folder, result.provenance.folders)
    start = time.perf_counter()

    def seconds() -> dict[str, float]:
        timings = replace(result.timings, solve=result.timings.solve or 0.0, write=time.perf_counter() - start)
        return {stage: round(taken, _DECIMALS_OF_SECONDS) for stage, taken in seconds_of(timings).items()}

    return publish(folder, files, lambda: summary | {"seconds": seconds()}, result.provenance.inputs)


def csv_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, Writer]:
    return {f"{name}.csv": partial(write_csv, table=table) for name, table in tables.items()}


def assigned_files(result: AssignmentResult, *, costs: bool) -> dict[str, Writer]:
    tables = {"segments": result.segments}
    if costs:
        tables["costs"] = result.costs
    return csv_files(tables) | _zones_file(result)


def adjusted_files(result: AdjustmentResult, output_matrix: str | None) -> dict[str, Writer]:
    """The workbook comes first, as it takes longest, and the files are written side by side."""
    # openpyxl and jinja2 are slow to import, and only this job needs them.
    from emme_bridge.outputs.page.report import write_report
    from emme_bridge.outputs.workbook.book import write_workbook

    files: dict[str, Writer] = {
        "review.xlsx": partial(write_workbook, result=result),
        "adjusted.311": emme_matrices(result, output_matrix),
        **_further_matrices(result),
        **csv_files(_csv_tables(result.tables)),
        **_zones_file(result),
        "report.html": partial(write_report, result=result),
    }
    if result.matching:
        files["matches.csv"] = partial(write_matches, matching=result.matching)
    return files


def _zones_file(result: JobResult) -> dict[str, Writer]:
    return {ZONES_FILE: partial(write_csv, table=result.zone_ids.table())} if result.zone_ids else {}


def emme_matrices(result: AdjustmentResult, output_matrix: str | None) -> Writer:
    """The .311 file: one matrix for each class."""
    demand = result.demand
    writers = []
    for k, target in enumerate(emme_targets(demand.classes, output_matrix)):
        description = f"adjusted {demand.classes[k].name}"
        writers.append(matrix_writer("311", demand.cells(result.trips, k), target.name, description, target.replaces))

    def write(out: IO[bytes]) -> None:
        for writer in writers:
            writer(out)

    return write


def _further_matrices(result: AdjustmentResult) -> dict[str, Writer]:
    """Each class in its seed's binary format, if it came in one; and, of several classes, each as CSV."""
    demand = result.demand
    files = {}
    for k, each in enumerate(demand.classes):
        name = "adjusted"
        forms = []
        if each.matrix.form in _BINARY_FORM:
            forms.append(_BINARY_FORM[each.matrix.form])
        if len(demand.classes) > 1:
            name = f"adjusted_{each.name}"
            forms.append("csv")
        for form in forms:
            files[f"{name}.{form}"] = matrix_writer(
                form, demand.cells(result.trips, k), name, description="", ids=demand.ids
            )
    return files


def _csv_tables(tables: AdjustmentTables) -> dict[str, pd.DataFrame]:
    written = {
        "adjusted": tables.matrix,
        "segments": tables.segments,
        "fit": tables.fit,
        "routes": tables.routes,
        "changes": tables.changes,
        "trip_ends": tables.trip_ends,
        "sectors": tables.sectors,
        "trip_lengths": tables.trip_lengths,
        "history": tables.history,
        "acceptance": tables.acceptance,
        "suspects": tables.suspects,
    }
    if len(tables.tradeoff):
        written["tradeoff"] = tables.tradeoff
    if tables.methods is not None:
        written["methods"] = tables.methods
    if len(tables.controls):
        written["controls"] = tables.controls
    if len(tables.next_counts):
        written["next_counts"] = tables.next_counts
    return written
