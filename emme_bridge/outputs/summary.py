"""summary.json: the one place where the records of a result become JSON. docs/outputs.md describes the keys."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from emme_bridge.results.matches import Matching
from emme_bridge.results.result import AdjustmentResult, AssignmentResult, JobResult
from emme_bridge.support.progress import Timings

FORMAT = 1


def json_ready(value: object) -> Any:
    """What JSON can hold. An infinite k is "inf", and a figure that does not exist is null."""
    if isinstance(value, dict):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and math.isnan(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    return value


def seconds_of(timings: Timings) -> dict[str, float]:
    return {stage: seconds for stage, seconds in asdict(timings).items() if seconds is not None}


def job_summary(result: JobResult) -> dict[str, Any]:
    """The keys that every job's summary has."""
    provenance = result.provenance
    return {
        "version": provenance.version,
        "scenario": provenance.scenario,
        "routes": provenance.network_form,
        "weights": provenance.weights,
        "default_weights": list(provenance.default_weights),
        "crowding": json_ready(asdict(provenance.crowding)) if provenance.crowding else None,
        "settings": json_ready(provenance.settings.model_dump()),
        "inputs": json_ready(provenance.hashes),
        "roles": json_ready(provenance.roles),
        "unused_files": list(provenance.unused_files),
        "warnings": result.warnings,
        "seconds": seconds_of(result.timings),
    }


def assignment_summary(result: AssignmentResult) -> dict[str, Any]:
    own = {
        "format": FORMAT,
        "converged": result.converged,
        "trips": result.trips,
        "unassigned_trips": result.unassigned_trips,
        "boardings": result.boardings,
    }
    return {**json_ready(own), **job_summary(result)}


def _riders(result: AdjustmentResult) -> dict[str, object]:
    gaps, learnt = result.route_gaps, result.route_gaps.weights
    weights = None
    if learnt:
        weights = {
            "by_class": {each.name: own for each, own in zip(result.demand.classes, learnt.by_class, strict=True)},
            "adopted": learnt.adopted,
            "rmse": learnt.fit.count_rmse,
            "geh_under_5": learnt.fit.geh_under_5,
        }
    return {"routes_trusted": not gaps.allowed, "route_share": gaps.share, "learnt_weights": weights}


def _matches(matching: Matching) -> dict[str, float]:
    return {
        "rows": len(matching.rows),
        "unmatched_rows": matching.unmatched_rows,
        "unmatched_share": matching.unmatched_share,
    }


def adjustment_summary(result: AdjustmentResult) -> dict[str, Any]:
    convergence, fit, change, evidence = result.convergence, result.fit, result.change, result.evidence
    figures = {
        "format": FORMAT,
        "method": convergence.method,
        "converged": convergence.converged,
        "reason": convergence.reason,
        "iterations": convergence.iterations,
        "inner_iterations": convergence.inner_iterations,
        "k": convergence.k,
        "rho": convergence.rho,
        "objective": convergence.objective,
        "duality_gap": convergence.duality_gap,
        "rmse_before": fit.before.count_rmse,
        "rmse_after": fit.after.count_rmse,
        "rmse_left_out": evidence.left_out_rmse,
        "left_out_ratio": evidence.against_seed.ratio if evidence.against_seed else None,
        "left_out_method": evidence.left_out_method,
        "trips_before": change.before.trips,
        "trips_after": change.after.trips,
        "unassigned_trips": result.unassigned_trips,
        "counts_used": fit.counts_used,
        "seen_share": evidence.seen_share,
        "measures": {
            "before": asdict(fit.before) | asdict(change.before),
            "after": asdict(fit.after) | asdict(change.after),
        },
    }
    context = {
        "notices": result.notices,
        "no_seed": result.pattern is not None,
        "pattern": asdict(result.pattern) if result.pattern else None,
        "trip_length": asdict(change.trip_length) if change.trip_length else {},
        "sectors": change.sector_source,
        "host": asdict(result.agreement) if result.agreement else None,
        "riders": _riders(result),
        "expected_error": asdict(evidence.expected_error) if evidence.expected_error else None,
        "guidance": asdict(result.held) if result.held else None,
        "matches": _matches(result.matching) if result.matching else None,
    }
    summary = {
        **json_ready(figures),
        "findings": result.findings,
        **json_ready(context),
        **job_summary(result),
        "verdict": asdict(result.verdict),
    }
    if result.provenance.crowding:
        summary["crowding"]["rounds"] = convergence.crowding_rounds
    if result.host_rmse:
        summary["host_rounds"] = [{"round": number, "rmse": rmse} for number, rmse in enumerate(result.host_rmse)]
    return summary
