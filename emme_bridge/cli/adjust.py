"""The commands `adjust` and `assign`."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emme_bridge.cli.terminal import columns, figure, say, say_warnings, showing
from emme_bridge.host import exchange
from emme_bridge.host.loop import adjust_with_host
from emme_bridge.outputs import files
from emme_bridge.outputs.matrices import emme_targets
from emme_bridge.outputs.publish import Published, require_apart
from emme_bridge.pipeline import jobs
from emme_bridge.results.result import Result
from emme_bridge.scenario.read import Request, Scenario
from emme_bridge.support.failure import explain

NOT_CONVERGED = 3


@dataclass(frozen=True)
class Order:
    """How to run, as opposed to what to adjust. No file in a scenario folder can set any of this."""

    out: Path
    output_matrix: str | None = None
    threads: int | None = None
    quiet: bool = False
    host_command: str | None = None
    rounds: int = 3
    exchange: Path | None = None


def adjust(folder: Path, options: dict[str, Any], order: Order) -> int:
    if not order.exchange:
        return 0 if _adjust(Request.of(folder, **options), order).converged else NOT_CONVERGED
    try:
        result = _adjust(Request.of(folder, **options | exchange.open_exchange(order.exchange)), order)
        exchange.reply(order.exchange, result, order.output_matrix)
    except Exception as error:
        exchange.refuse(order.exchange, explain(error)[1])
        raise
    return 0 if result.converged else NOT_CONVERGED


def _adjust(request: Request, order: Order) -> Result:
    def vet(scenario: Scenario) -> None:
        emme_targets(scenario.demand.classes, order.output_matrix)

    require_apart(order.out, [request.folder])
    with showing(order.quiet) as progress:
        if order.host_command:
            result = adjust_with_host(request, order.host_command, order.rounds, order.threads, progress, vet)
        else:
            result = jobs.adjust(request, order.threads, progress, vet)
        progress.begin("Writing the results")
        published = files.write_adjusted(result, order.out, order.output_matrix)
    if not order.quiet:
        _show(result)
    elif not result.converged:
        say(f"Not converged. {result.summary['reason']}")
    _show_published(
        published, order.quiet, "Open review.xlsx or report.html first; adjusted.311 is the matrix for EMME."
    )
    return result


def _show(result: Result) -> None:
    summary = result.summary
    before, after = summary["measures"]["before"], summary["measures"]["after"]
    rows = [
        ("", "before", "after"),
        (f"RMSE of {summary['counts_used']:,} counts", figure(before["count_rmse"]), figure(after["count_rmse"])),
        ("RMSE of counts left out", figure(before["count_rmse"]), figure(summary["rmse_left_out"])),
        ("Counts with GEH under 5", f"{before['geh_under_5']:.0%}", f"{after['geh_under_5']:.0%}"),
        ("Trips", figure(before["trips"]), figure(after["trips"])),
    ]
    for done in summary.get("host_rounds", [])[1:]:
        rows.append(
            (
                f"RMSE in the host, round {done['round']}",
                figure(summary["host_rounds"][0]["rmse"]),
                figure(done["rmse"]),
            )
        )
    print(f"\n{columns(rows)}\n", file=sys.stderr)
    state = "converged" if result.converged else "did NOT converge"
    say(
        f"Method {summary['method']} {state} in {summary['iterations']:,} "
        f"step{'s' * (summary['iterations'] != 1)}. {summary['reason']}"
    )
    say(" ".join(result.findings))
    say(summary["weights"])
    if host := summary["host"]:
        say(
            f"On the same matrix, our loads are within GEH 5 of the host's on {host['geh_under_5']:.0%} "
            f"of segments (RMSE {figure(host['rmse'])})."
        )
    for notice in summary["notices"]:
        say(notice)
    if result.methods is not None:
        table: list[tuple[str, ...]] = [("method", "steps", "count RMSE", "left out", "moved")]
        table += [
            (m.method, *map(figure, (m.steps, m.count_rmse, m.left_out_rmse, m.demand_norm)))
            for m in result.methods.itertuples()
        ]
        print(f"\n{columns(table)}\n", file=sys.stderr)
    if summary["unused_files"]:
        say(f"Not used: {', '.join(summary['unused_files'])}")
    say_warnings(result.warnings)
    say()
    say(result.verdict.headline)


def _show_published(published: Published, quiet: bool, advice: str) -> None:
    for notice in published.notices:
        say(notice)
    if not quiet:
        say(f"Written to {published.folder}")
        say(advice)


def assign(folder: Path, options: dict[str, Any], order: Order, costs: bool) -> int:
    require_apart(order.out, [folder])
    with showing(order.quiet) as progress:
        result = jobs.assign(Request.of(folder, **options), order.threads, progress)
        published = files.write_assigned(result, order.out, costs)
    if not order.quiet:
        names = {"trips": "Trips", "unassigned_trips": "Trips with no path", "boardings": "Boardings"}
        print(f"\n{columns([(name, figure(result.summary[key])) for key, name in names.items()])}\n", file=sys.stderr)
        say(result.summary["weights"])
        say_warnings(result.warnings)
    _show_published(published, order.quiet, "The loads are in segments.csv.")
    return 0 if result.converged else NOT_CONVERGED
