"""Adjust in rounds, with any package's command as the assignment."""

import os
import re
import shlex
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from emme_bridge.outputs.matrices import matrix_writer
from emme_bridge.outputs.publish import write_file
from emme_bridge.pipeline import jobs
from emme_bridge.pipeline.host_agreement import reconcile
from emme_bridge.pipeline.host_correction import correction_for
from emme_bridge.pipeline.run import adjust_once
from emme_bridge.results.assemble import result_of
from emme_bridge.results.result import Result
from emme_bridge.scenario.counts.model import is_used
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.host_loads import HostLoads, read_host_loads
from emme_bridge.scenario.read import Request, Scenario
from emme_bridge.support import measures
from emme_bridge.support.progress import Progress
from formats.errors import InputError, listed, shown
from formats.matrices.matrix import Array

_FILES = {"matrix": "matrix.311", "matrix_csv": "matrix.csv", "matrix_omx": "matrix.omx", "volumes": "volumes.csv"}
_PLACEHOLDER = re.compile(r"\{(" + "|".join(_FILES) + r")\}")


def split_command(command: str, windows: bool = os.name == "nt") -> list[str]:
    """Words, as a shell would split them, though none is run. A command with no placeholder gets two at its end."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if windows:  # There a backslash is part of a path, and an apostrophe part of a name.
        lexer.escape, lexer.quotes = "", '"'
    try:
        words = list(lexer)
    except ValueError as error:
        raise InputError(f"--host-command {shown(command)}: {error}. Check its quotes.") from None
    named = set(_PLACEHOLDER.findall(command))
    if not words or (named and ("volumes" not in named or len(named) == 1)):
        raise InputError("--host-command must be a command with both {matrix} (or {matrix_csv}) and {volumes} in it.")
    return words if named else [*words, "{matrix}", "{volumes}"]


def _host_loads(words: list[str], scenario: Scenario, trips: Array) -> HostLoads:
    demand = scenario.demand
    with tempfile.TemporaryDirectory(prefix="emme-bridge-", ignore_cleanup_errors=True) as scratch:
        paths = {key: Path(scratch, _FILES[key]) for key in _PLACEHOLDER.findall(" ".join(words))}
        for path in (path for key, path in paths.items() if key != "volumes"):
            write_file(path, matrix_writer(path.suffix[1:], demand.cells(trips), "demand", "to assign"))
        command = [_PLACEHOLDER.sub(lambda match: str(paths[match[1]]), word) for word in words]
        try:
            done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        except OSError as error:
            raise InputError(
                f"--host-command: {shown(words[0])} cannot be run ({error.strerror}). Give its full path."
            ) from None
        if done.returncode or not paths["volumes"].is_file():
            cause = f"ended with exit code {done.returncode}" if done.returncode else "wrote no {volumes} file"
            last = "\n".join(done.stdout.decode(errors="replace").strip().splitlines()[-10:])
            raise InputError(
                f"--host-command {cause}, so nothing was written." + f" Its last lines:\n{last}" * bool(last)
            )
        folder = Folder(Path(scratch), [], scenario.settings.files, scenario.notes)
        return read_host_loads(folder, paths["volumes"], scenario.network, trips, scenario.notes)


def adjust_with_host(
    request: Request,
    command: str,
    rounds: int,
    threads: int | None,
    progress: Progress,
    vet: Callable[[Scenario], object],
) -> Result:
    """The host assigns the seed and then each round's matrix, so the fit that is reported is the host's own."""
    words = split_command(command)
    with jobs.working(threads) as threads:
        scenario, survey, router = jobs.prepare(request, threads, progress)
        vet(scenario)
        if survey.host or len(scenario.demand.classes) > 1:
            raise InputError("--host-command cannot be used with --volumes or with [[classes]]. Remove one of them.")
        counts, trips, run = survey.counts, scenario.demand.seed, None
        used, loads = is_used(counts.table).to_numpy(), []
        for done in range(rounds + 1):
            with progress.stage("host", f"Running the host's assignment, {done + 1} of {rounds + 1}"):
                survey = replace(survey, host=_host_loads(words, scenario, trips))
            if not done:
                router, routing, agreement = reconcile(router, survey.host, progress)
            routes = run.routing.routes if run else routing.routes
            correction = correction_for(scenario, survey, routes)
            loads.append(routes.loads(trips) + correction)
            if done < rounds:
                run = adjust_once(survey, router, routing, progress)
                trips = run.trips
        assert run
        misfits = [np.maximum(counts.observed @ table.ravel(), 0) - counts.table["count"] for table in loads]
        errors = [measures.rmse(misfit[used]) for misfit in misfits]
        if errors[-1] > 1.2 * min(errors[:-1]) + 0.01:
            scenario.notes.warn(
                "The rounds do not converge: "
                f"the count RMSE in the host went {listed((f'{e:,.1f}' for e in errors), 20)}. "
                "Bring the settings nearer the host's, or use method auto, a smaller k or fewer rounds."
            )
        result = result_of(replace(run, before=loads[0], after=loads[-1]), agreement, progress)
    history = [{"round": k, "rmse": error} for k, error in enumerate(errors)]
    return replace(result, summary=result.summary | {"host_rounds": history})
