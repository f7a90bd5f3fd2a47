"""The command `check`: what was read, which file plays which role, and what is doubtful."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from emme_bridge.cli.terminal import columns, showing, wrapped
from emme_bridge.pipeline import doubts, jobs
from emme_bridge.pipeline.problem import require_honoured
from emme_bridge.pipeline.routing import Router, unassigned_trips
from emme_bridge.results.record import plain, weights_sentence
from emme_bridge.scenario.counts.read import read_counts
from emme_bridge.scenario.demand import NoMatrix
from emme_bridge.scenario.lone_file import check_file
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.read import Request, open_folder, read_scenario
from emme_bridge.support.progress import Progress
from formats.errors import InputError, Notes

FIGURES = ("zones", "nodes", "links", "lines", "segments", "cells", "trips", "counts")


def _sizes(network: Network) -> dict[str, Any]:
    found = {} if network.zones is None else {"zones": len(network.zones)}
    found |= {} if network.links is None else {"nodes": len(network.nodes), "links": network.links}
    return found | {"lines": len(network.lines), "segments": len(network.segments)}


def _whole(request: Request, progress: Progress) -> dict[str, Any]:
    notes = Notes()
    with jobs.working(None) as threads:
        with progress.stage("read", "Reading the folder"):
            scenario, survey = read_scenario(request, notes, adjusting=True)
            assert survey
            require_honoured(scenario.settings.adjustment.method, scenario, survey)
            router = Router(scenario, threads, progress)
        with progress.stage("assign", "Looking for paths"):
            routing = router.route(scenario.demand.seed)
    demand, folder = scenario.demand, scenario.folder
    found = {"zones": len(demand.zones), **_sizes(scenario.network), "cells": np.count_nonzero(demand.seed)}
    found |= {"trips": demand.seed.sum(), "unassigned_trips": unassigned_trips(scenario, routing)}
    if router.services:
        doubts.of_service(scenario, router.services[0])
    if survey.counts:
        found["counts"] = len(survey.counts.table)
        doubts.of_counts(scenario, survey.counts, routing)
    else:
        notes.warn(
            "The folder has no counts, so it can be assigned but not adjusted. "
            "'emme-bridge init FOLDER' writes a table to fill in."
        )
    found |= {"weights": weights_sentence(scenario), "roles": folder.roles, "unused_files": folder.unused()}
    return found | {"warnings": notes.warnings}


def check_folder(request: Request, progress: Progress) -> dict[str, Any]:
    """If the network can be read but something else cannot, its sizes come with an `error`."""
    try:
        return _whole(request, progress)
    except InputError as error:
        folder, settings = open_folder(request, notes := Notes())
        network = read_network(folder, settings, notes)
        found = _sizes(network) | {"roles": folder.roles}
        if not isinstance(error, NoMatrix):
            return found | {"warnings": notes.warnings, "error": str(error)}
        notes.warn(str(error))
        if counts := read_counts(folder, network, (), notes):
            found["counts"] = len(counts.table)
        return found | {"unused_files": folder.unused(), "warnings": notes.warnings}


def _print(found: dict[str, Any]) -> None:
    roles = [(name, ", ".join(roles)) for name, roles in found["roles"].items()]
    print(columns(roles + [(name, "not used") for name in found.get("unused_files", [])], left=2))
    if figures := [(key, f"{found[key]:,.{int(key == 'trips')}f}") for key in FIGURES if key in found]:
        print(f"\n{columns(figures)}")
    print()
    if "weights" in found:
        print(wrapped(found["weights"]))
    for warning in found["warnings"]:
        print(wrapped(warning, "Warning: "))
    if not found["warnings"] and "error" not in found:
        print("Nothing looks doubtful.")


def show_check(path: Path, options: dict[str, Any], as_json: bool) -> None:
    with showing(as_json) as progress:
        whole = path.is_dir()
        found = (
            check_folder(Request.of(path, **options), progress) if whole else check_file(path, options["matrix_name"])
        )
    if as_json:
        print(json.dumps(plain(found)))
    else:
        _print(found)
    if "error" in found:
        raise InputError(found["error"])
