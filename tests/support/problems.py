"""Random networks and problems, and generated cities as arrays."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benchmarks.cases import CostedCells, case_of
from emme_bridge.experiments.city import WINNIPEG
from emme_bridge.experiments.samples import write_scenario
from solvers.adjustment.methods import solve
from solvers.adjustment.problem import Options, Problem
from solvers.adjustment.shares import StoredShares
from solvers.arrays import Floats
from solvers.assignment.costed_network import CostedNetwork

MINIMISERS_OF_J = ["exact", "msd", "mcg", "damm"]
BANNED_SHARE = 0.15  # of the stops of a random line: once for boarding, and again for alighting


class RandomProblem(NamedTuple):
    problem: Problem
    truth: Floats  # [cell]: it meets the counts, when there is no noise


def random_network(seed, ties=False, scale=1):
    """With loops, stop bans, lines that do not run and cut-off zones. With `ties`, costs are 0, 1 or 2."""
    rng = np.random.default_rng(seed)
    zone_count = rng.integers(2, 25)
    if scale == 1:
        stop_count = rng.integers(4, 30)
        line_count = rng.integers(1, 14)
    else:
        stop_count = 25 * scale
        line_count = 10 * scale

    def random_costs(size):
        if ties:
            return rng.integers(0, 3, size).astype(float)
        return rng.uniform(0.5, 10, size)

    def random_stops(shape):
        return zone_count + rng.integers(0, stop_count, shape)

    def random_itinerary():
        """It may come back to a stop, but never stays at one."""
        length = rng.integers(2, 10)
        return zone_count + np.cumsum(rng.integers(1, stop_count, length)) % stop_count

    itineraries = [random_itinerary() for _ in range(line_count)]
    lengths = [len(stops) - 1 for stops in itineraries]
    segment_count = sum(lengths)
    connectors = np.column_stack([rng.integers(0, zone_count, 2 * zone_count), random_stops(2 * zone_count)])
    walk_tail, walk_head = np.vstack([connectors, connectors[:, ::-1], random_stops((stop_count, 2))]).T

    ride_cost = random_costs(segment_count)
    headway = np.repeat(rng.choice([0, 4, 10, 10, 30.0], line_count), lengths)
    headway[rng.random(segment_count) <= BANNED_SHARE] = 0
    wait_factor = rng.choice([0, 0.5]) if ties else 0.5
    boarding_cost = random_costs(segment_count) / 5
    if ties:
        boarding_cost[:] = 0
    network = CostedNetwork(
        centroid=np.arange(zone_count + stop_count) < zone_count,
        line_start=np.r_[0, np.cumsum(lengths)],
        tail=np.concatenate([stops[:-1] for stops in itineraries]),
        head=np.concatenate([stops[1:] for stops in itineraries]),
        ride_cost=ride_cost,
        headway=headway,
        wait_factor=np.full(segment_count, wait_factor),
        boarding_cost=boarding_cost,
        can_alight=rng.random(segment_count) > BANNED_SHARE,
        walk_tail=walk_tail,
        walk_head=walk_head,
        walk_cost=2 * random_costs(len(walk_tail)),
    )
    origins, destinations = np.nonzero(~np.eye(zone_count, dtype=bool))
    return CostedCells(network, origins, destinations, trips=rng.uniform(1, 20, len(origins)))


def random_problem(seed, rows=12, cells=60, noise=0.0):
    """Each count sees about a quarter of the cells, and the seed is within 40% of the truth."""
    rng = np.random.default_rng(seed)
    values = rng.uniform(0.2, 1, (rows, cells))
    shares = sparse.csc_matrix(np.where(rng.random((rows, cells)) < 0.25, values, 0))
    truth = rng.lognormal(2, 1, cells)
    counts = shares @ truth * rng.lognormal(0, noise, rows)
    problem = Problem.plain(StoredShares(shares), seed=truth * rng.uniform(0.6, 1.4, cells), counts=counts)
    return RandomProblem(problem, truth)


def plain_problem(shares, seed, counts):
    """The paper's problem, from lists."""
    table = sparse.csc_matrix(np.array(shares, float))
    return Problem.plain(StoredShares(table), np.array(seed, float), np.array(counts, float))


def adjusted(problem, method="exact", **options):
    """The trips from a method, which must converge."""
    solution = solve(problem, method, Options(**options)).solution
    assert solution.converged, solution.reason
    return solution.demand


def misfit(problem, trips):
    return np.linalg.norm(problem.loads(trips) - problem.counts)


@cache
def city_case(size):
    with tempfile.TemporaryDirectory() as scratch:
        city = write_scenario(Path(scratch), size, "uniform", noise=0)
        return case_of("city", Path(scratch), city.demand, size.counts)


def city_trial(number, fault="growth", noise=0.05):
    """A draw of the generated city of Winnipeg's size. Its routes are right, and are trusted."""
    return replace(replace(city_case(WINNIPEG), fault=fault).draw(number, noise), trust_routes=True)


def papers_experiment(size):
    return city_case(size).draw(1, noise=0).problem()
