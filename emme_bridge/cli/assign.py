"""The command `assign`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from emme_bridge.cli.flags import FolderArgument, MatrixFlag, MatrixNameFlag, QuietFlag, SpecificationFlag, ThreadsFlag


def assign(
    folder: FolderArgument,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to write.  [default: FOLDER/assigned]")] = None,
    matrix: MatrixFlag = None,
    matrix_name: MatrixNameFlag = None,
    specification: SpecificationFlag = None,
    costs: Annotated[bool, Option("--costs", help="Also write each pair's cost.")] = False,
    threads: ThreadsFlag = None,
    quiet: QuietFlag = False,
) -> None:
    """Assign the matrix by optimal strategies, and write the loads."""
    from emme_bridge.api import run_assignment
    from emme_bridge.cli.progress import showing_progress
    from emme_bridge.cli.summaries import show_assignment
    from emme_bridge.cli.terminal import say_published
    from emme_bridge.outputs.files import write_assigned
    from emme_bridge.outputs.publish import require_apart
    from emme_bridge.scenario.request import Request
    from emme_bridge.support.failure import ExitCode

    request = Request.of(folder, matrix=matrix, matrix_name=matrix_name, specification=specification)
    target = out or folder / "assigned"
    require_apart(target, [folder])
    with showing_progress(quiet=quiet) as progress:
        result = run_assignment(request, threads, progress, with_parts=costs)
        published = write_assigned(result, target, costs=costs)
    if not quiet:
        show_assignment(result)
    say_published(published, "The loads are in segments.csv.", quiet=quiet)
    if not result.converged:
        raise typer.Exit(ExitCode.NOT_CONVERGED)
