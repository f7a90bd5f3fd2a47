"""The paper's protocol on any network: take the matrix as the truth, spoil it, count some segments, and adjust."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, ValidationError
from scipy import sparse

from emme_bridge.pipeline.routing import Router, unassigned_trips
from emme_bridge.results import record
from emme_bridge.scenario.controls.sectors import read_sectors
from emme_bridge.scenario.demand import Demand
from emme_bridge.scenario.read import Request, Scenario, read_scenario, with_empty_cells
from emme_bridge.scenario.settings.model import Amount, Method, Penalty, Positive, Section
from emme_bridge.support import measures
from emme_bridge.support.progress import Progress
from formats.errors import InputError, Notes, shown
from formats.matrices.matrix import Array
from solvers.adjustment.auto.effects import Covariates
from solvers.adjustment.damm import RHO
from solvers.adjustment.methods import DEFAULT_K, solve
from solvers.adjustment.problem import Options, Problem
from solvers.adjustment.shares import RouteShares
from solvers.assignment.routes import KINDS, VOLUME, Routes

_Listed = BeforeValidator(lambda value: value.replace(",", " ").split() if isinstance(value, str) else value)


class Protocol(Section):
    methods: Annotated[list[Method], _Listed, Field(min_length=1)] = ["msd", "mcg", "damm", "exact", "auto"]
    share: Annotated[Positive, Field(le=1)] = 0.031
    seed_noise: Literal["uniform", "normal"] = "uniform"
    spreads: Annotated[list[Annotated[Amount, Field(le=1)]], _Listed, Field(min_length=1)] = [0.2]
    count_noise: Annotated[Amount, Field(le=1)] = 0.0
    trip_ends: bool = False
    complete: bool = False
    printed_rule: bool = False
    ks: Annotated[list[Penalty], _Listed] = []
    rhos: Annotated[list[Positive], _Listed] = []
    draws: int = 1
    random_seed: int = 1

    @staticmethod
    def checked(flags: dict[str, Any]) -> "Protocol":
        try:
            return Protocol(**{key: value for key, value in flags.items() if value is not None})
        except ValidationError as failure:
            error = failure.errors()[0]
            key = {"spreads": "spread", "ks": "k", "rhos": "rho"}.get(str(error["loc"][0]), str(error["loc"][0]))
            raise InputError(f"--{key.replace('_', '-')} has {shown(error['input'])}. {error['msg']}.") from None

    def variants(self) -> Iterator[tuple[str, str, Options]]:
        """A name, a method and its options."""
        for method in self.methods:
            ks = [None] if method == "auto" else self.ks or [DEFAULT_K[method]]
            rhos = self.rhos if method == "damm" and self.rhos else [None]
            for k, rho, complete in product(
                ks, rhos, [False, True][: 1 + (self.complete and method in ("damm", "exact"))]
            ):
                name = (
                    method
                    + f" k={k or 0:g}" * bool(k and self.ks)
                    + f" rho={rho or RHO:g}" * bool(rho)
                    + " complete" * complete
                )
                yield name, method, Options(k, rho, complete=complete, printed_rule=self.printed_rule)


@dataclass(frozen=True)
class Experiment:
    runs: pd.DataFrame  # a row for each draw of each case. The case "seed" is no adjustment.
    means: pd.DataFrame
    history: pd.DataFrame  # of the first draw
    scatters: dict[str, dict[str, Array]]  # by case, of the first draw: truth, seed, trips, counts, loads
    summary: dict[str, Any]


def _problem(
    demand: Demand, routes: Routes, volumes: Array, protocol: Protocol, spread: float, draw: int
) -> tuple[Problem, Array]:
    """And the counted segments. Each spread scales the same random numbers."""
    rng, truth = np.random.default_rng([protocol.random_seed, draw]), demand.seed
    used = np.flatnonzero(volumes > 1e-9)
    counted = np.sort(rng.choice(used, int(np.clip(round(protocol.share * len(volumes)), 1, len(used))), replace=False))
    counts = np.maximum(volumes[counted] * rng.normal(1, protocol.count_noise, len(counted)), 0)
    seed, filled = truth.copy(), truth > 0
    noise = rng.uniform(-1, 1, filled.sum()) if protocol.seed_noise == "uniform" else rng.standard_normal(filled.sum())
    seed[filled] *= np.maximum(1 + spread * noise, 0.01)
    cells = np.arange(len(truth))
    sides = [sparse.csr_matrix((np.ones(len(cells)), (side, cells))) for side in (demand.origins, demand.destinations)]
    ends = sparse.vstack(sides, "csr") if protocol.trip_ends else sparse.csr_matrix((0, len(cells)))
    observed = sparse.eye(len(volumes), KINDS * len(volumes), format="csr")[counted]
    observed.resize(len(counted) + ends.shape[0], observed.shape[1])
    shares = RouteShares(
        routes, observed, sparse.vstack([sparse.csr_matrix((len(counted), len(cells))), ends], "csr"), cells
    )
    problem = Problem.plain(shares.cheapest(), seed, np.r_[counts, ends @ truth])
    held = ~demand.travelling(routes.costs)
    seed[held] = truth[held]  # No method may mend them, so they are not spoilt.
    return replace(problem, lower=np.where(held, seed, 0.0), upper=np.where(held, seed, np.inf)), counted


def _traits(scenario: Scenario, routes: Routes) -> Covariates:
    demand = scenario.demand
    sectors = read_sectors(scenario.folder, None, {}, demand.zones, scenario.coordinates, scenario.notes)
    return Covariates(
        demand.origins,
        demand.destinations,
        routes.costs,
        demand.class_index,
        None,
        scenario.coordinates,
        sectors.in_space,
    )


def run_experiment(request: Request, protocol: Protocol, threads: int, progress: Progress) -> Experiment:
    with progress.stage("read", "Reading the folder"):
        scenario, _ = read_scenario(request, Notes(), adjusting=False)
        scenario = (
            replace(scenario, demand=with_empty_cells(scenario.demand.classes)) if protocol.complete else scenario
        )
    with progress.stage("assign", "Assigning the true matrix"):
        routing = Router(scenario, threads, progress).route(scenario.demand.seed)
        unassigned_trips(scenario, routing)
    demand, routes, truth = scenario.demand, routing.routes, scenario.demand.seed
    volumes, covariates = routes.loads(truth)[VOLUME], _traits(scenario, routes)
    if not volumes.any():
        raise InputError(
            f"{request.folder}: every trip walks, so there is nothing to count. Check the walk weight and the lines."
        )
    runs, history, scatters = [], [], {}
    for draw, spread in product(range(1, protocol.draws + 1), protocol.spreads):
        with progress.stage("solve", f"Adjusting: draw {draw}, seed noise {spread:g}"):
            problem, counted = _problem(demand, routes, volumes, protocol, spread, draw)
            counts, others = problem.counts[: len(counted)], np.setdiff1d(np.arange(len(volumes)), counted)
            for name, method, options in [("seed", "", Options()), *protocol.variants()]:
                progress.detail(name)
                case, trips = name + f", noise {spread:g}" * (len(protocol.spreads) > 1), problem.seed
                row: dict[str, Any] = {
                    "case": case,
                    "method": method,
                    "k": options.k,
                    "rho": options.rho,
                    "complete": options.complete,
                    "spread": spread,
                    "draw": draw,
                }
                if method:
                    known = (np.arange(len(problem.counts)) >= len(counted)) & (method == "auto")
                    posed, start = (
                        replace(problem, errors=np.where(known, 1e-3 * problem.counts, np.nan)),
                        time.perf_counter(),
                    )
                    solution = solve(posed, method, options, covariates).solution
                    row |= {
                        "seconds": time.perf_counter() - start,
                        "steps": solution.iterations,
                        "inner_steps": solution.inner_steps,
                    }
                    row, trips = row | {"converged": float(solution.converged)}, solution.demand
                    history += [{"case": case, **step._asdict()} for step in solution.history if draw == 1]
                loads = routes.loads(trips)[VOLUME]
                row |= measures.of_adjustment(
                    counts, loads[counted], problem.seed, trips, len(demand.zones), scenario.settings.period_minutes
                )
                row |= {
                    "truth_norm": np.linalg.norm(trips - truth),
                    "uncounted_rmse": measures.rmse((loads - volumes)[others]),
                }
                runs.append(row | {"least_cell": trips.min(), "in_empty_cells": trips[truth == 0].sum()})
                if draw == 1:
                    shown_cells = {
                        "truth": truth[truth > 0],
                        "seed": problem.seed[truth > 0],
                        "trips": trips[truth > 0],
                    }
                    scatters[case] = shown_cells | {"counts": counts, "loads": loads[counted]}
    table = pd.DataFrame(runs).astype(dict.fromkeys(("k", "rho", "inner_steps"), float))
    means = table.drop(columns="draw").groupby(["case", "method", "complete"], sort=False, as_index=False).mean()
    summary = {
        "format": record.FORMAT,
        "protocol": protocol.model_dump(),
        "counts": len(counted),
        **record.record_of(scenario, routing),
    }
    summary |= {"warnings": scenario.notes.warnings, "seconds": progress.seconds}
    return Experiment(table, means, pd.DataFrame(history), scatters, record.plain(summary))
