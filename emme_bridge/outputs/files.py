"""Which files a result is written as."""

import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import IO, Any

import pandas as pd

from emme_bridge.outputs.matrices import emme_targets, matrix_writer
from emme_bridge.outputs.publish import Published, Writer, publish, require_apart
from emme_bridge.results.result import Assigned, Result
from formats.tables.csv_out import write_csv


def csv_writers(tables: Mapping[str, pd.DataFrame | None]) -> dict[str, Writer]:
    return {f"{name}.csv": partial(write_csv, table=table) for name, table in tables.items() if table is not None}


def _publish(result: Assigned | Result, folder: Path, writers: dict[str, Writer], start: float) -> Published:
    require_apart(folder, result.folders)

    def summary() -> dict[str, Any]:
        seconds = {"solve": 0.0} | result.summary["seconds"] | {"write": time.perf_counter() - start}
        order = ("read", "assign", "solve", "evidence", "host", "write")
        return result.summary | {"seconds": {key: round(seconds[key], 4) for key in order if key in seconds}}

    return publish(folder, writers, summary, result.inputs)


def write_assigned(result: Assigned, folder: Path, costs: bool) -> Published:
    tables = {"segments": result.segments, "costs": result.costs if costs else None}
    return _publish(result, folder, csv_writers(tables), time.perf_counter())


def emme_matrices(result: Result, output_matrix: str | None) -> Writer:
    """The .311 file: one matrix for each class."""
    demand, writers = result.demand, []
    for k, (name, number) in enumerate(emme_targets(demand.classes, output_matrix)):
        writers.append(
            matrix_writer("311", demand.cells(result.trips, k), name, f"adjusted {demand.classes[k].name}", number)
        )

    def write(out: IO[bytes]) -> None:
        for writer in writers:
            writer(out)

    return write


def write_adjusted(result: Result, folder: Path, output_matrix: str | None) -> Published:
    from emme_bridge.outputs.page.report import write_report
    from emme_bridge.outputs.workbook.book import write_workbook

    start, demand = time.perf_counter(), result.demand
    writers: dict[str, Writer] = {"review.xlsx": partial(write_workbook, result=result)}
    writers["adjusted.311"] = emme_matrices(result, output_matrix)
    for k, each in enumerate(demand.classes):
        several, binary = (
            len(demand.classes) > 1,
            {"omx": ["omx"], "mtx": ["mtx"], "emx": ["mtx"]}.get(each.origin.form, []),
        )
        for form in binary + ["csv"] * several:
            name = f"adjusted_{each.name}" if several else "adjusted"
            writers[f"{name}.{form}"] = matrix_writer(form, demand.cells(result.trips, k), name, "")
    names = ("segments", "fit", "changes", "trip_ends", "sectors", "trip_lengths", "history", "acceptance", "methods")
    tables = {"adjusted": result.matrix} | {name: getattr(result, name) for name in names}
    tables |= {name: table for name in ("controls", "next_counts") if len(table := getattr(result, name))}
    writers |= csv_writers(tables)
    writers["report.html"] = partial(write_report, result=result)
    return _publish(result, folder, writers, start)
