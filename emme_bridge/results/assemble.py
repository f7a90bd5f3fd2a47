"""Gather everything that is known of a run into its result."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from emme_bridge.outputs.matrices import long_table
from emme_bridge.pipeline.host_agreement import Agreement
from emme_bridge.pipeline.routing import Routing
from emme_bridge.pipeline.run import Run
from emme_bridge.results import acceptance, matrix_change, record, uncertainty
from emme_bridge.results.compare import compare_methods
from emme_bridge.results.findings import findings_of
from emme_bridge.results.fit import Fit, fit_of, with_blanks
from emme_bridge.results.result import Assigned, Result
from emme_bridge.scenario.read import Scenario
from emme_bridge.support import measures
from emme_bridge.support.progress import Progress
from formats.matrices.matrix import Cells
from solvers.adjustment.damm import RHO, RHO_AT_INFINITY
from solvers.adjustment.methods import DEFAULT_K
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, ENTRIES, EXITS, VOLUME


def assigned_of(scenario: Scenario, routing: Routing, unassigned: float, progress: Progress) -> Assigned:
    demand, costs = scenario.demand, routing.routes.costs
    with progress.stage("assign", "Loading the trips"):
        segments = record.segment_table(scenario, routing, routing.routes.loads(demand.seed))
    kept = np.isfinite(costs) & (demand.origins != demand.destinations)
    table = long_table(Cells(demand.zones, demand.origins[kept], demand.destinations[kept], costs[kept]), "minutes")
    if len(demand.classes) > 1:
        table["class"] = demand.class_names[kept]
    converged = not routing.equilibrium or routing.equilibrium.gap <= scenario.settings.crowding.gap
    summary = {
        "format": record.FORMAT,
        "converged": converged,
        "trips": demand.seed.sum(),
        "unassigned_trips": unassigned,
    }
    summary |= {"boardings": segments["boardings"].sum(min_count=1), **record.record_of(scenario, routing)}
    summary |= {"warnings": scenario.notes.warnings, "seconds": progress.seconds}
    return Assigned(record.plain(summary), segments, scenario.folder.folders, scenario.folder.used_paths, table)


def _headline_figures(run: Run, fit: Fit) -> dict[str, Any]:
    demand, settings, solution = run.scenario.demand, run.scenario.settings, run.estimate.solution
    used, method = fit.table[fit.used], settings.adjustment.method
    count, size = used["count"].to_numpy(), (len(demand.zones), settings.period_minutes)
    before = measures.of_adjustment(count, used["before"].to_numpy(), demand.seed, demand.seed, *size)
    after = measures.of_adjustment(count, used["after"].to_numpy(), demand.seed, run.trips, *size)
    reason, k = solution.reason, None if method == "auto" else settings.adjustment.k or DEFAULT_K[method]
    if clashes := int(used["flags"].str.contains("conflicting").sum()):
        reason += f" Not every count can be met: {clashes:,} of them conflict."
    return {
        "format": record.FORMAT,
        "method": method,
        "converged": solution.converged,
        "reason": reason,
        "iterations": solution.iterations,
        "inner_iterations": solution.inner_steps,
        "k": k,
        "rho": settings.adjustment.rho or (RHO_AT_INFINITY if k == np.inf else RHO) if method == "damm" else None,
        "objective": solution.objective,
        "duality_gap": solution.gap,
        "rmse_before": before["count_rmse"],
        "rmse_after": after["count_rmse"],
        "rmse_left_out": measures.rmse(used["left_out"] - count),
        "left_out_method": fit.left_out_method,
        "trips_before": before["trips"],
        "trips_after": after["trips"],
        "unassigned_trips": run.unassigned,
        "counts_used": len(used),
        "seen_share": fit.seen_share,
        "measures": {"before": before, "after": after},
    }


def _counted_segments(run: Run) -> pd.DataFrame:
    entries = run.counts.observed.tocoo()
    kind, segment = np.divmod(entries.col, len(run.scenario.network.segments))
    ends = {VOLUME: "", BOARDINGS: "inode", ENTRIES: "inode", ALIGHTINGS: "jnode", EXITS: "jnode"}
    return pd.DataFrame({"count": entries.row, "segment": segment, "end": pd.Series(kind).map(ends)})


def result_of(run: Run, agreement: Agreement | None, progress: Progress) -> Result:
    scenario, demand, posterior = run.scenario, run.scenario.demand, run.estimate.posterior
    with progress.stage("evidence", "Weighing the evidence"):
        fit = fit_of(run)
        segments = record.segment_table(scenario, run.routing, run.after)
        segments = segments.assign(seed_volume=np.maximum(run.before[VOLUME], 0), volume_low=np.nan, volume_high=np.nan)
        changes, ends, sectors = (
            matrix_change.cell_table(run),
            matrix_change.trip_ends(run),
            matrix_change.sector_flows(run),
        )
        lengths, length_figures = matrix_change.trip_lengths(run)
        if spread := uncertainty.spread_of(run, segments["volume"].to_numpy()):
            segments["volume_low"], segments["volume_high"] = uncertainty.interval(segments["volume"], spread.segments)
            sectors["low"], sectors["high"] = uncertainty.interval(sectors["after"], spread.sectors)
            for side in ("productions", "attractions"):
                ends[f"{side}_low"], ends[f"{side}_high"] = uncertainty.interval(
                    ends[f"{side}_after"], getattr(spread, side)
                )
        methods = compare_methods(run, fit.used, progress) if scenario.settings.adjustment.compare else None
        tests = acceptance.tests_of(scenario.settings, fit.table[fit.used], changes, ends, sectors, length_figures)
        largest, findings = matrix_change.largest_changes(run), findings_of(run, fit, length_figures)
        notices = [
            (
                "The fit is in our assignment, which may route trips unlike yours. "
                "To fit in yours, pass its loads with --volumes."
            )
        ]
        notices *= not agreement and scenario.network.form != "proportions"
        if posterior and posterior.approximate:
            notices.append(
                "With so many counts, the variances come from a sample, "
                "and left-out predictions and intervals are approximate."
            )
        if not fit.conflicts_searched:
            notices.append("With so many counts, conflicts were sought only between counts that see the same trips.")
        summary: dict[str, Any] = _headline_figures(run, fit) | {
            "findings": findings,
            "notices": notices,
            "trip_length": length_figures,
        }
        summary |= {"sectors": run.survey.sectors.source, "host": agreement and asdict(agreement)}
        summary |= record.record_of(scenario, run.routing)
        if summary["crowding"]:
            summary |= {"crowding": summary["crowding"] | {"rounds": run.rounds}}
    summary = record.plain(summary | {"warnings": scenario.notes.warnings, "seconds": progress.seconds})
    verdict = acceptance.verdict_of(tests, summary)
    return Result(
        summary=summary | {"verdict": asdict(verdict)},
        segments=segments,
        folders=scenario.folder.folders,
        inputs=scenario.folder.used_paths,
        matrix=long_table(demand.cells(run.trips)),
        changes=changes,
        fit=fit.table,
        members=with_blanks(run.counts.members),
        controls=fit.controls,
        trip_ends=ends,
        sectors=sectors,
        trip_lengths=lengths,
        largest_changes=largest,
        next_counts=uncertainty.next_counts(segments, spread),
        history=pd.DataFrame(run.estimate.solution.history),
        acceptance=tests,
        methods=methods,
        verdict=verdict,
        nodes=scenario.network.nodes[["node", "x", "y"]],
        counted_segments=_counted_segments(run),
        demand=demand,
        trips=run.trips,
    )
