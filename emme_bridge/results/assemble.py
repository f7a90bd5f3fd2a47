"""Gather everything that is known of a run into its result."""

from dataclasses import asdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from emme_bridge.pipeline.loose_loads import warn_of_loose_loads
from emme_bridge.pipeline.routing import Routing
from emme_bridge.pipeline.run import Run
from emme_bridge.pipeline.unassigned import unassigned_trips
from emme_bridge.results.change.largest import largest_changes
from emme_bridge.results.change.model import change_of
from emme_bridge.results.change.tables import cell_table, sector_flows, trip_ends
from emme_bridge.results.change.trip_lengths import trip_lengths
from emme_bridge.results.convergence import Convergence, convergence_of
from emme_bridge.results.cost_table import cost_table
from emme_bridge.results.evidence.compare import compare_methods
from emme_bridge.results.evidence.intervals import (
    StandardErrors,
    cells_with_intervals,
    next_counts,
    sectors_with_intervals,
    segments_with_intervals,
    standard_errors,
    trip_ends_with_intervals,
)
from emme_bridge.results.evidence.left_out import predict_left_out
from emme_bridge.results.evidence.model import Evidence, evidence_of
from emme_bridge.results.evidence.second_opinion import opinion_of
from emme_bridge.results.evidence.tradeoff import TradeOff, trade_off
from emme_bridge.results.fit.conflicts import serious_conflicts
from emme_bridge.results.fit.flags import diagnose
from emme_bridge.results.fit.misfits import warn_of_misfits
from emme_bridge.results.fit.model import Fit, fit_of
from emme_bridge.results.fit.route_gaps import RouteGaps, route_gaps, route_table
from emme_bridge.results.fit.table import control_table, count_table, with_blanks
from emme_bridge.results.matches import matching_of
from emme_bridge.results.matrix_table import long_table, with_ids
from emme_bridge.results.provenance import provenance_of
from emme_bridge.results.result import AdjustmentResult, AdjustmentTables, AssignmentResult
from emme_bridge.results.segments import counted_segments, segment_table, with_class_volumes
from emme_bridge.results.stop_names import names_by_node, with_stop_names
from emme_bridge.results.suspects import suspect_table
from emme_bridge.results.verdict.facts import facts_of
from emme_bridge.results.verdict.findings import findings_of, notices_of
from emme_bridge.results.verdict.held import Held
from emme_bridge.results.verdict.judgement import verdict_of
from emme_bridge.scenario.model import Scenario
from emme_bridge.support.progress import Progress
from solvers.assignment.routes import VOLUME
from solvers.compiled import side_by_side


def assignment_result(scenario: Scenario, routing: Routing, progress: Progress) -> AssignmentResult:
    demand = scenario.demand
    unassigned = unassigned_trips(scenario, routing)
    warn_of_loose_loads(routing, scenario.notes)
    with progress.stage("assign", "Loading the trips"):
        segments = segment_table(scenario, routing, routing.routes.loads(demand.seed))
        segments = with_class_volumes(segments, demand, routing, demand.seed)

    provenance = provenance_of(scenario, routing)
    return AssignmentResult(
        provenance=provenance,
        unassigned_trips=unassigned,
        warnings=scenario.notes.warnings,
        timings=progress.timings,
        zone_ids=demand.ids,
        segments=segments,
        costs=with_ids(cost_table(demand, routing), demand.ids),
        converged=provenance.crowding is None or provenance.crowding.gap <= scenario.settings.crowding.gap,
        trips=float(demand.seed.sum()),
        boardings=float(segments["boardings"].sum(min_count=1)),
    )


class _AtCounts(NamedTuple):
    """The evidence of the counts."""

    table: pd.DataFrame
    controls: pd.DataFrame
    fit: Fit
    gaps: RouteGaps
    convergence: Convergence
    evidence: Evidence
    tradeoff: TradeOff


def _at_counts(run: Run, progress: Progress) -> _AtCounts:
    progress.detail("conflicts between counts")
    diagnosis = diagnose(run)
    flags = diagnosis.flags
    progress.detail("lines left out")
    left_out = predict_left_out(run)
    counts = count_table(run, flags, left_out.loads)
    controls = control_table(run, flags)
    fit = fit_of(run, counts, flags)
    gaps = route_gaps(run, counts)
    counts["route_gap"] = gaps.by_count
    opinion = opinion_of(run, progress)
    conflicts = serious_conflicts(run, diagnosis, gaps, opinion)
    warn_of_misfits(run, counts, controls, flags, conflicts)
    convergence = convergence_of(run, fit, int(conflicts.sum()))
    evidence = evidence_of(run, counts, left_out, diagnosis, opinion)
    progress.detail("the trade-off")
    tradeoff = trade_off(run, counts, left_out)
    progress.detail("intervals and suspects")
    return _AtCounts(counts, controls, fit, gaps, convergence, evidence, tradeoff)


class _OnNetwork(NamedTuple):
    """The evidence of the loads and the network. It gives no warnings, whose order would then depend on the threads."""

    segments: pd.DataFrame
    errors: StandardErrors | None
    suspects: pd.DataFrame


def _on_network(run: Run, progress: Progress) -> _OnNetwork:
    segments = segment_table(run.scenario, run.last.routing, run.after)
    segments["seed_volume"] = np.maximum(run.before[VOLUME], 0)
    errors = standard_errors(run, segments["volume"].to_numpy())
    segments = segments_with_intervals(segments, errors)
    segments = with_class_volumes(segments, run.scenario.demand, run.last.routing, run.trips)
    return _OnNetwork(segments, errors, suspect_table(run, progress))


def adjustment_result(run: Run, progress: Progress) -> AdjustmentResult:
    scenario = run.scenario
    with progress.stage("evidence", "Weighing the evidence"):
        at_counts, on_network = side_by_side(lambda: _at_counts(run, progress), lambda: _on_network(run, progress))
        counts, controls, fit, gaps, convergence, evidence, tradeoff = at_counts
        segments, errors, suspects = on_network
        lengths = trip_lengths(run)
        change = change_of(run, lengths.change)
        cells = cells_with_intervals(cell_table(run), run, errors)
        ends = trip_ends_with_intervals(trip_ends(run), errors)
        sectors = sectors_with_intervals(sector_flows(run), errors)

        methods = compare_methods(run, progress) if scenario.settings.adjustment.compare else None
        routes, to_count = route_table(run, counts, gaps), next_counts(segments, errors)
        facts = facts_of(
            run,
            counts=counts,
            gaps=gaps,
            evidence=evidence,
            tradeoff=tradeoff,
            convergence=convergence,
            routes=routes,
            suspects=suspects,
            next_counts=to_count,
        )
        ids, timetable = scenario.demand.ids, scenario.network.timetable
        tables = AdjustmentTables(
            matrix=with_ids(long_table(scenario.demand.cells(run.trips)), ids),
            changes=with_ids(cells, ids),
            segments=segments,
            fit=with_stop_names(counts, timetable),
            members=with_stop_names(with_blanks(scenario.counts.members), timetable),
            routes=routes,
            controls=controls,
            trip_ends=with_ids(ends, ids),
            sectors=sectors,
            trip_lengths=lengths.table,
            largest_changes=with_ids(largest_changes(run), ids),
            next_counts=with_stop_names(to_count, timetable),
            history=pd.DataFrame(run.estimate.solution.history),
            acceptance=pd.DataFrame(map(asdict, [*facts.fit_tests, *facts.change_tests])),
            tradeoff=tradeoff.table,
            suspects=suspects,
            methods=methods,
            nodes=scenario.network.nodes[["node", "x", "y"]],
            counted_segments=counted_segments(scenario),
        )
        provenance = provenance_of(scenario, run.last.routing, run.agreement)
        held = Held.of(tradeoff, facts.change_tests) if run.last.is_held else None
    return AdjustmentResult(
        provenance=provenance,
        unassigned_trips=run.unassigned_trips,
        warnings=scenario.notes.warnings,
        timings=progress.timings,
        zone_ids=ids,
        demand=scenario.demand,
        trips=run.trips,
        tables=tables,
        convergence=convergence,
        fit=fit,
        route_gaps=gaps,
        pattern=scenario.pattern,
        matching=matching_of(scenario.counts.matches, timetable) if scenario.counts.matches else None,
        stop_names=names_by_node(scenario.network, scenario.counts.matches),
        change=change,
        evidence=evidence,
        held=held,
        agreement=run.agreement,
        host_rmse=run.host_rmse,
        findings=findings_of(run, fit, change, evidence, gaps, held),
        notices=notices_of(run, evidence),
        verdict=verdict_of(facts),
    )
