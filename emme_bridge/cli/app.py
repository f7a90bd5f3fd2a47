"""The command line: flags and help. Each command imports what it needs only when it runs."""

import gc
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from emme_bridge.support.version import VERSION

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False, no_args_is_help=True)

Folder = Annotated[Path, Argument(metavar="FOLDER", help="The scenario: network, matrix, counts and settings.")]
Matrix = Annotated[str | None, Option(metavar="FILE", help="The file that holds the matrix.")]
MatrixName = Annotated[str | None, Option(metavar="NAME", help="Which of a file's matrices, by name or as mf7.")]
Threads = Annotated[int | None, Option(metavar="N", min=1, help="Threads to use.  [default: all cores]")]
Quiet = Annotated[bool, Option("--quiet", help="Show only errors.")]
OutputMatrix = Annotated[
    str | None, Option(metavar="mfNN", help="The EMME matrix that importing the .311 file replaces.")
]
OutFile = Annotated[
    Path, Argument(metavar="OUT", help="Its ending picks the format: .311, .csv, .xlsx, .omx, .mtx, .emx.")
]
Zones = Annotated[Path | None, Option(metavar="FILE", help="A base network or .nwp that gives the zone numbers.")]


def _version(wanted: bool) -> None:
    if wanted:
        print(f"emme-bridge {VERSION}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def top(version: Annotated[bool, Option("--version", callback=_version, help="Show the version.")] = False) -> None:
    """Adjust an EMME transit demand matrix to passenger counts.

    To try it: emme-bridge init demo --sample, then emme-bridge adjust demo

    Exit codes: 0 done; 2 bad input, nothing written; 3 written, but not converged; 1 a fault of ours.
    """


@app.command()
def adjust(
    folder: Folder,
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
    matrix: Matrix = None,
    matrix_name: MatrixName = None,
    counts: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="Use these counts only: a table, an edited review.xlsx or an @attribute. May be repeated.",
        ),
    ] = None,
    volumes: Annotated[
        str | None, Option(metavar="FILE", help="Your own assignment's segment loads, to fit in it.")
    ] = None,
    assigned_matrix: Annotated[
        str | None, Option(metavar="FILE", help="The matrix behind --volumes.  [default: the seed]")
    ] = None,
    host_command: Annotated[
        str | None, Option(metavar="COMMAND", help="Your command that assigns {matrix} and writes {volumes}.")
    ] = None,
    rounds: Annotated[int, Option(metavar="N", min=1, help="Rounds with --host-command.")] = 3,
    exchange: Annotated[
        Path | None, Option(metavar="DIR", help="For the macro and the Modeller tool: their exports and our reply.")
    ] = None,
    compare: Annotated[bool, Option("--compare", help="Also run all five methods side by side.")] = False,
    output_matrix: OutputMatrix = None,
    threads: Threads = None,
    quiet: Quiet = False,
) -> None:
    """Adjust the matrix to the counts, and write it with a review."""
    from emme_bridge.cli import adjust as adjusting

    settings = {"method": method, "k": k, "rho": rho, "tolerance": tolerance, "max_steps": max_steps}
    switches = {"complete": complete or None, "compare": compare or None}
    files = {
        "matrix": matrix,
        "matrix_name": matrix_name,
        "counts": counts,
        "volumes": volumes,
        "assigned_matrix": assigned_matrix,
    }
    order = adjusting.Order(out or folder / "adjusted", output_matrix, threads, quiet, host_command, rounds, exchange)
    raise typer.Exit(adjusting.adjust(folder, settings | switches | files, order))


@app.command()
def assign(
    folder: Folder,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to write.  [default: FOLDER/assigned]")] = None,
    matrix: Matrix = None,
    matrix_name: MatrixName = None,
    costs: Annotated[bool, Option("--costs", help="Also write each pair's cost.")] = False,
    threads: Threads = None,
    quiet: Quiet = False,
) -> None:
    """Assign the matrix by optimal strategies, and write the loads."""
    from emme_bridge.cli import adjust as adjusting

    order = adjusting.Order(out or folder / "assigned", None, threads, quiet)
    raise typer.Exit(adjusting.assign(folder, {"matrix": matrix, "matrix_name": matrix_name}, order, costs))


@app.command()
def check(
    path: Annotated[Path, Argument(metavar="FOLDER|FILE", help="A scenario, or one file by itself.")],
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    matrix: Matrix = None,
    matrix_name: MatrixName = None,
) -> None:
    """Say what was read and what is doubtful, without solving."""
    from emme_bridge.cli.check import show_check

    show_check(path, {"matrix": matrix, "matrix_name": matrix_name}, as_json)


@app.command()
def apply(
    result: Annotated[Path, Argument(metavar="RESULT", help="The folder that adjust wrote.")],
    matrix: Annotated[Path, Argument(metavar="MATRIX", help="The forecast matrix.")],
    out: OutFile,
    by: Annotated[str, Option("--by", "--mode", metavar="RULE", help="ratio, difference or pivot.")] = "pivot",
    matrix_name: MatrixName = None,
    demand_class: Annotated[str | None, Option("--class", metavar="NAME", help="Which class's adjustment.")] = None,
    output_matrix: OutputMatrix = None,
) -> None:
    """Carry an adjustment over to a forecast matrix."""
    from emme_bridge.cli.apply import apply_adjustment

    apply_adjustment(result, matrix, out, by, matrix_name, demand_class, output_matrix)


@app.command()
def convert(
    source: Annotated[Path, Argument(metavar="IN", help="A matrix in any supported format.")],
    out: OutFile,
    matrix_name: MatrixName = None,
    zones: Zones = None,
    output_matrix: OutputMatrix = None,
) -> None:
    """Convert a matrix between any two supported formats."""
    from emme_bridge.cli.convert import convert_matrix

    convert_matrix(source, out, matrix_name, zones, output_matrix)


@app.command()
def init(
    folder: Folder,
    sample: Annotated[bool, Option("--sample", help="Write a synthetic city to try things on.")] = False,
    emme: Annotated[bool, Option("--emme", help="Also write the EMME macro and the Modeller tool.")] = False,
) -> None:
    """Write commented settings and a counts template. Overwrites nothing."""
    from emme_bridge.cli.init import initialise

    initialise(folder, sample, emme)


@app.command()
def experiment(
    folder: Folder,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to write.  [default: FOLDER/experiment]")] = None,
    methods: Annotated[str, Option(metavar="LIST", help="With commas between.")] = "msd,mcg,damm,exact,auto",
    share: Annotated[float, Option(metavar="S", help="The share of segments that is counted.")] = 0.031,
    seed_noise: Annotated[str, Option(metavar="KIND", help="uniform or normal.")] = "uniform",
    spread: Annotated[
        str, Option(metavar="LIST", help="The size of the seed's noise, as a share of each cell.")
    ] = "0.2",
    count_noise: Annotated[float, Option(metavar="S", help="The counts' normal error, as a share.")] = 0.0,
    trip_ends: Annotated[bool, Option("--trip-ends", help="Also give the true productions and attractions.")] = False,
    complete: Annotated[
        bool, Option("--complete", help="Also solve with empty cells free, by damm and exact.")
    ] = False,
    printed_rule: Annotated[bool, Option("--printed-rule", help="Stop damm as the paper prints it.")] = False,
    k: Annotated[str | None, Option("--k", metavar="LIST", help="A grid of k.  [default: each method's own]")] = None,
    rho: Annotated[str | None, Option(metavar="LIST", help="A grid of rho, for damm.")] = None,
    draws: Annotated[int, Option(metavar="N", min=1, help="Draws of the seed and the counts.")] = 1,
    random_seed: Annotated[int, Option(metavar="N", min=0, help="The same number gives the same draws.")] = 1,
    matrix: Matrix = None,
    matrix_name: MatrixName = None,
    threads: Threads = None,
    quiet: Quiet = False,
) -> None:
    """Compare the methods, taking the matrix as the truth."""
    from emme_bridge.cli.experiment import show_experiment
    from emme_bridge.experiments.protocol import Protocol

    grids = {"methods": methods, "spreads": spread, "ks": k, "rhos": rho}
    noise = {
        "share": share,
        "seed_noise": seed_noise,
        "count_noise": count_noise,
        "draws": draws,
        "random_seed": random_seed,
    }
    protocol = Protocol.checked(
        grids | noise | {"trip_ends": trip_ends, "complete": complete, "printed_rule": printed_rule}
    )
    show_experiment(
        folder, {"matrix": matrix, "matrix_name": matrix_name}, protocol, out or folder / "experiment", threads, quiet
    )


@app.command()
def watch(
    inbox: Annotated[Path, Argument(metavar="INBOX", help="Each sub-folder or .zip in it is a job.")],
    once: Annotated[bool, Option("--once", help="Run the jobs that are there, and stop.")] = False,
    settle: Annotated[
        float, Option(metavar="SECONDS", min=0, help="How long a job's files must rest unchanged.")
    ] = 5.0,
    threads: Threads = None,
) -> None:
    """Run each job that is dropped in a folder."""
    from emme_bridge.cli.terminal import say
    from emme_bridge.drop.watcher import Watcher

    Watcher(inbox, settle, threads, say).run(once)


def main() -> None:
    from emme_bridge.support.failure import explain

    for stream in (sys.stdout, sys.stderr):  # An old console must not fail on a name that it cannot show.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(100_000, 50, 100)  # Reading and writing make many small objects, and next to no cycles.
    try:
        app(prog_name="emme-bridge", windows_expand_args=False)
    except Exception as error:
        code, message = explain(error)
        print(message, file=sys.stderr)
        sys.exit(code)
    finally:
        gc.freeze()  # Spare the interpreter a last sweep over everything that was imported.
