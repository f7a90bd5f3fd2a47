"""What the commands show of their results. It is apart from their flags, which must load without pandas."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from emme_bridge.cli.terminal import aligned, figure, say, say_table, say_warnings, wrapped
from emme_bridge.outputs.summary import json_ready
from emme_bridge.results.check.model import Inspection
from emme_bridge.results.result import AdjustmentResult, AssignmentResult
from formats.errors import counted, printable

_EXPERIMENT_COLUMNS = {
    "steps": "steps",
    "count_rmse": "count RMSE",
    "demand_norm": "from seed",
    "truth_norm": "from truth",
    "uncounted_rmse": "uncounted RMSE",
    "seconds": "seconds",
}
_METHOD_COLUMNS = {"steps": "steps", "count_rmse": "count RMSE", "left_out_rmse": "left out", "demand_norm": "moved"}


def show_adjustment(result: AdjustmentResult) -> None:
    say_table(_before_and_after(result))
    convergence = result.convergence
    state = "converged" if convergence.converged else "did NOT converge"
    say(f"Method {convergence.method} {state} in {counted(convergence.iterations, 'step')}. {convergence.reason}")
    say(" ".join(result.findings))
    say(result.provenance.weights)
    if host := result.agreement:
        say(
            f"On the same matrix, our loads are within GEH 5 of the host's on {host.geh_under_5:.0%} "
            f"of segments (RMSE {figure(host.rmse)})."
        )
    for notice in result.notices:
        say(notice)
    if result.tables.methods is not None:
        rows = [["method", *_METHOD_COLUMNS.values()]]
        for method in result.tables.methods.to_dict("records"):
            rows.append([method["method"], *(figure(method[key]) for key in _METHOD_COLUMNS)])
        say_table(rows)
    if result.provenance.unused_files:
        say(f"Not used: {', '.join(result.provenance.unused_files)}")
    say_warnings(result.warnings)
    say()
    say(result.verdict.headline)
    for number, step in enumerate(result.verdict.next_steps, 1):
        say(f"{step.text} See the sheet {step.sheet}." if step.sheet else step.text, prefix=f"  {number}. ")
        if step.command:
            say(step.command, prefix="       ")
    say()


def _before_and_after(result: AdjustmentResult) -> list[tuple[str, str, str]]:
    before, after = result.fit.before, result.fit.after
    rows = [
        ("", "pattern" if result.pattern else "before", "after"),
        (f"RMSE of {result.fit.counts_used:,} counts", figure(before.count_rmse), figure(after.count_rmse)),
    ]
    if not result.pattern:
        rows.append(("RMSE of counts left out", figure(before.count_rmse), figure(result.evidence.left_out_rmse)))
    rows += [
        ("Counts with GEH under 5", f"{before.geh_under_5:.0%}", f"{after.geh_under_5:.0%}"),
        ("Trips", figure(result.change.before.trips), figure(result.change.after.trips)),
    ]
    if result.host_rmse:
        of_seed, *of_rounds = result.host_rmse
        for number, rmse in enumerate(of_rounds, 1):
            rows.append((f"RMSE in the host, round {number}", figure(of_seed), figure(rmse)))
    return rows


def show_assignment(result: AssignmentResult) -> None:
    figures = {"Trips": result.trips, "Trips with no path": result.unassigned_trips, "Boardings": result.boardings}
    say_table([(name, figure(value)) for name, value in figures.items()])
    say(result.provenance.weights)
    say_warnings(result.warnings)


def show_experiment_means(means: pd.DataFrame) -> None:
    rows = [["", *_EXPERIMENT_COLUMNS.values(), "converged"]]
    for case in means.to_dict("records"):
        converged = ""  # for the seed, which no method touched
        if not math.isnan(case["converged"]):
            converged = "yes" if case["converged"] == 1 else "no"
        rows.append([case["case"], *(figure(case[key]) for key in _EXPERIMENT_COLUMNS), converged])
    print(aligned(rows))


def show_inspection(found: Inspection) -> None:
    files = [(name, ", ".join(roles)) for name, roles in found.roles.items()]
    files += [(name, "not used") for name in found.unused_files or []]
    print(aligned(files, text_columns=2))

    sizes = {
        "zones": found.zones,
        "nodes": found.nodes,
        "links": found.links,
        "lines": found.lines,
        "segments": found.segments,
        "stops": found.stops,
        "vehicle trips": found.vehicle_trips,
        "cells": found.cells,
        "trips": found.trips,
        "counts": found.counts,
        "counted boardings": found.counted_boardings or None,
        "unmatched rows": found.unmatched_rows if found.understood else None,
        "rows used": found.table_rows,
        "boardings": found.table_boardings,
    }
    rows = []
    for name, size in sizes.items():
        if size is not None:
            rows.append((name, f"{size:,.1f}" if isinstance(size, float) else f"{size:,}"))
    if rows:
        print(f"\n{aligned(rows)}")
    if found.date:
        print(f"\nThe feed's trips are those of {found.date}, {found.period}.")
    if found.no_seed:
        print("\nThere is no seed. The cells and trips are those of a pattern, made from trip costs and the counts.")

    for name, understood in (found.understood or {}).items():
        print(f"\n{printable(name)} is a ridership table, and is read so:")
        print(aligned([(key.replace("_", " "), text) for key, text in understood.items()], text_columns=2))

    for heading, settings in (found.specification or {}).items():
        print(f"\nSettings with the specification ({printable(heading)}):")
        for line in _setting_lines(settings):
            print(wrapped(line, prefix="  "))

    print()
    if found.weights:
        print(wrapped(found.weights))
    for warning in found.warnings:
        print(wrapped(warning, prefix="Warning: "))
    if not found.warnings and not found.error:
        print("Nothing looks doubtful.")


def _setting_lines(settings: Mapping[str, Any]) -> Iterator[str]:
    for key, value in settings.items():
        if key == "levels":
            yield from (f"level {number} = {_as_toml(level)}" for number, level in enumerate(value))
        elif key == "by_mode":
            yield from (f"by_mode.{mode} = {_as_toml(own)}" for mode, own in value.items())
        else:
            yield f"{key} = {_as_toml(value)}"


def _as_toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_as_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_toml, value)) + "]"
    return f"{value:g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def show_inspection_as_json(found: Inspection) -> None:
    held = {key: value for key, value in asdict(found).items() if value is not None}
    print(json.dumps(json_ready(held)))
