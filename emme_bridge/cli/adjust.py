"""The command `adjust`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from emme_bridge.cli.flags import (
    CountsFlag,
    FolderArgument,
    MatrixFlag,
    MatrixNameFlag,
    NoSeedFlag,
    OutputMatrixFlag,
    QuietFlag,
    SpecificationFlag,
    ThreadsFlag,
)


def adjust(
    folder: FolderArgument,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to write.  [default: FOLDER/adjusted]")] = None,
    method: Annotated[
        str | None, Option(metavar="NAME", help="auto, exact, msd, mcg or damm.  [default: auto]")
    ] = None,
    k: Annotated[
        float | None, Option("--k", metavar="K|inf", help="The weight of counts against the seed; not for auto.")
    ] = None,
    rho: Annotated[float | None, Option(metavar="R", help="The penalty of damm.  [default: 19]")] = None,
    tolerance: Annotated[
        float | None, Option(metavar="E", help="When to stop; each method has its own default.")
    ] = None,
    max_steps: Annotated[int | None, Option(metavar="N", help="The most steps to take.")] = None,
    complete: Annotated[bool, Option("--complete", help="Let empty cells gain trips.")] = False,
    trust_routes: Annotated[
        bool, Option("--trust-routes", help="Take the routes as right, and so meet the counts closely.")
    ] = False,
    within_guidance: Annotated[
        bool, Option("--within-guidance", help="Give the best fit that passes every test of change.")
    ] = False,
    seed_kind: Annotated[
        str | None, Option(metavar="KIND", help="survey (even it out), detailed (do not) or auto.  [default: auto]")
    ] = None,
    no_seed: NoSeedFlag = False,
    matrix: MatrixFlag = None,
    matrix_name: MatrixNameFlag = None,
    specification: SpecificationFlag = None,
    counts: CountsFlag = None,
    volumes: Annotated[
        str | None, Option(metavar="FILE", help="Your own assignment's segment loads, to fit in it.")
    ] = None,
    assigned_matrix: Annotated[
        list[str] | None,
        Option(metavar="FILE", help="The matrix behind --volumes. May be repeated for classes.  [default: the seed]"),
    ] = None,
    host_command: Annotated[
        str | None, Option(metavar="COMMAND", help="Your command that assigns {matrix} and writes {volumes}.")
    ] = None,
    rounds: Annotated[int, Option(metavar="N", min=1, help="Rounds with --host-command.")] = 3,
    exchange: Annotated[
        Path | None, Option(metavar="DIR", help="For the macro and the Modeller tool: their exports and our reply.")
    ] = None,
    compare: Annotated[bool, Option("--compare", help="Also run all five methods side by side.")] = False,
    output_matrix: OutputMatrixFlag = None,
    threads: ThreadsFlag = None,
    quiet: QuietFlag = False,
) -> None:
    """Adjust the matrix to the counts, and write it with a review."""
    from emme_bridge.api import run_adjustment
    from emme_bridge.cli.progress import showing_progress
    from emme_bridge.cli.summaries import show_adjustment
    from emme_bridge.cli.terminal import say, say_published
    from emme_bridge.host.exchange import answer
    from emme_bridge.host.loop import HostCommand, adjust_with_host
    from emme_bridge.outputs.files import write_adjusted
    from emme_bridge.outputs.matrices import emme_targets
    from emme_bridge.outputs.publish import Published, require_apart
    from emme_bridge.results.result import AdjustmentResult
    from emme_bridge.scenario.model import Scenario
    from emme_bridge.scenario.request import Request
    from emme_bridge.support.failure import ExitCode

    # Each of these overrides the folder's file or setting of the same name. None leaves it alone.
    request = Request.of(
        folder,
        method=method,
        k=k,
        rho=rho,
        tolerance=tolerance,
        max_steps=max_steps,
        complete=complete or None,
        trust_routes=trust_routes or None,
        within_guidance=within_guidance or None,
        seed_kind=seed_kind,
        no_seed=no_seed or None,
        compare=compare or None,
        matrix=matrix,
        matrix_name=matrix_name,
        specification=specification,
        counts=counts,
        volumes=volumes,
        assigned_matrix=assigned_matrix,
    )
    target = out or folder / "adjusted"

    def require_output_matrix(scenario: Scenario) -> None:
        emme_targets(scenario.demand.classes, output_matrix)

    def run(request: Request) -> tuple[AdjustmentResult, Published]:
        require_apart(target, [folder])
        with showing_progress(quiet=quiet) as progress:
            if host_command:
                host = HostCommand.of(host_command, rounds)
                result = adjust_with_host(request, host, threads, progress, require_output_matrix)
            else:
                result = run_adjustment(request, threads, progress, require_output_matrix)
            progress.begin("Writing the results")
            published = write_adjusted(result, target, output_matrix)
        if not quiet:
            show_adjustment(result)
        elif not result.convergence.converged:
            say(f"Not converged. {result.convergence.reason}")
        advice = "Open review.xlsx or report.html first; adjusted.311 is the matrix for EMME."
        if result.provenance.network_form == "gtfs":
            advice = "Open review.xlsx or report.html first; adjusted.csv is the matrix, and zones.csv names its zones."
        say_published(published, advice, quiet=quiet)
        return result, published

    if exchange:
        result = answer(exchange, request, run, output_matrix)
    else:
        result, _ = run(request)
    if not result.convergence.converged:
        raise typer.Exit(ExitCode.NOT_CONVERGED)
