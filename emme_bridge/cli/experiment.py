"""The command `experiment`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from emme_bridge.cli.flags import FolderArgument, MatrixFlag, MatrixNameFlag, QuietFlag, SpecificationFlag, ThreadsFlag


def experiment(
    folder: FolderArgument,
    out: Annotated[Path | None, Option(metavar="DIR", help="Where to write.  [default: FOLDER/experiment]")] = None,
    methods: Annotated[str, Option(metavar="LIST", help="With commas between.")] = "msd,mcg,damm,exact,auto",
    riders: Annotated[
        str,
        Option(
            metavar="KIND", help="Whose routes are counted: model, spread, shared, scattered, logit, headways, walks."
        ),
    ] = "model",
    counted: Annotated[
        str, Option(metavar="KIND", help="segments, whole lines, or stops (ons and offs).")
    ] = "segments",
    share: Annotated[
        float | None,
        Option(metavar="S", help="The share of segments, or of lines, that is counted.  [default: 0.031, 1/3 or 1/2]"),
    ] = None,
    seed_noise: Annotated[str, Option(metavar="KIND", help="uniform, normal or growth.")] = "uniform",
    spread: Annotated[
        str, Option(metavar="LIST", help="The size of the seed's noise, as a share of each cell.")
    ] = "0.2",
    count_noise: Annotated[float, Option(metavar="S", help="The counts' normal error, as a share.")] = 0.0,
    trip_ends: Annotated[bool, Option("--trip-ends", help="Also give the true productions and attractions.")] = False,
    trust_routes: Annotated[bool, Option("--trust-routes", help="auto takes the model's routes as right.")] = False,
    complete: Annotated[
        bool, Option("--complete", help="Also solve with empty cells free, by damm and exact.")
    ] = False,
    printed_rule: Annotated[bool, Option("--printed-rule", help="Stop damm as the paper prints it.")] = False,
    k: Annotated[str | None, Option("--k", metavar="LIST", help="A grid of k.  [default: each method's own]")] = None,
    rho: Annotated[str | None, Option(metavar="LIST", help="A grid of rho, for damm.")] = None,
    draws: Annotated[int, Option(metavar="N", min=1, help="Draws of the seed and the counts.")] = 1,
    random_seed: Annotated[int, Option(metavar="N", min=0, help="The same number gives the same draws.")] = 1,
    matrix: MatrixFlag = None,
    matrix_name: MatrixNameFlag = None,
    specification: SpecificationFlag = None,
    threads: ThreadsFlag = None,
    quiet: QuietFlag = False,
) -> None:
    """Compare the methods, taking the matrix as the truth."""
    from emme_bridge.cli.progress import showing_progress
    from emme_bridge.cli.summaries import show_experiment_means
    from emme_bridge.cli.terminal import say, say_warnings
    from emme_bridge.experiments.files import write_experiment
    from emme_bridge.experiments.protocol import Protocol
    from emme_bridge.experiments.trials import run_experiment
    from emme_bridge.outputs.publish import require_apart
    from emme_bridge.scenario.request import Request
    from emme_bridge.support.threads import limited_threads

    protocol = Protocol.from_flags(
        methods=methods,
        riders=riders,
        counted=counted,
        share=share,
        seed_noise=seed_noise,
        spreads=spread,
        count_noise=count_noise,
        trip_ends=trip_ends,
        trust_routes=trust_routes,
        complete=complete,
        printed_rule=printed_rule,
        ks=k,
        rhos=rho,
        draws=draws,
        random_seed=random_seed,
    )
    request = Request.of(folder, matrix=matrix, matrix_name=matrix_name, specification=specification)
    target = out or folder / "experiment"
    require_apart(target, [folder])
    with showing_progress(quiet=quiet) as progress, limited_threads(threads) as threads:
        found = run_experiment(request, protocol, threads, progress)
        published = write_experiment(found, target)
    show_experiment_means(found.means)
    for notice in published.notices:
        say(notice)
    if not quiet:
        say(found.provenance.weights)
        say_warnings(found.warnings)
        say(f"Written to {published.folder}. The plots are in experiment.html.")
