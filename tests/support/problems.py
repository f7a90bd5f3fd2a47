"""Random networks and problems, and generated cities as arrays."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

from benchmarks.cases import case_of
from emme_bridge.experiments.samples import write_scenario
from solvers.adjustment.problem import Problem
from solvers.adjustment.shares import StoredShares
from solvers.assignment.network import CostedNetwork


def random_network(seed, ties=False, scale=1):
    """With loops, stop bans, lines that do not run and cut-off zones. With `ties`, costs are 0, 1 or 2."""
    rng = np.random.default_rng(seed)
    zones, stops = rng.integers(2, 25), rng.integers(4, 30) if scale == 1 else 25 * scale

    def costs(size):
        return rng.integers(0, 3, size).astype(float) if ties else rng.uniform(0.5, 10, size)

    routes = [
        zones + np.cumsum(rng.integers(1, stops, rng.integers(2, 10))) % stops
        for _ in range(rng.integers(1, 14) if scale == 1 else 10 * scale)
    ]
    tail, head = np.concatenate([r[:-1] for r in routes]), np.concatenate([r[1:] for r in routes])
    lengths = [len(r) - 1 for r in routes]
    connectors = np.column_stack([rng.integers(0, zones, 2 * zones), zones + rng.integers(0, stops, 2 * zones)])
    walks = np.vstack([connectors, connectors[:, ::-1], zones + rng.integers(0, stops, (stops, 2))])
    network = CostedNetwork(
        centroid=np.arange(zones + stops) < zones,
        line_start=np.r_[0, np.cumsum(lengths)],
        tail=tail,
        head=head,
        ride_cost=costs(len(tail)),
        headway=np.repeat(rng.choice([0, 4, 10, 10, 30.0], len(routes)), lengths) * (rng.random(len(tail)) > 0.15),
        wait_factor=np.full(len(tail), rng.choice([0, 0.5]) if ties else 0.5),
        boarding_cost=costs(len(tail)) * (not ties) / 5,
        can_alight=rng.random(len(tail)) > 0.15,
        walk_tail=walks[:, 0],
        walk_head=walks[:, 1],
        walk_cost=2 * costs(len(walks)),
    )
    origins, destinations = np.nonzero(~np.eye(zones, dtype=bool))
    return network, origins, destinations, rng.uniform(1, 20, len(origins))


def random_problem(seed, rows=12, cells=60, noise=0.0):
    """And a matrix that meets the counts, when there is no noise."""
    rng = np.random.default_rng(seed)
    shares = sparse.csc_matrix(rng.uniform(0.2, 1, (rows, cells)) * (rng.random((rows, cells)) < 0.25))
    truth = rng.lognormal(2, 1, cells)
    counts = shares @ truth * rng.lognormal(0, noise, rows)
    return Problem.plain(StoredShares(shares), truth * rng.uniform(0.6, 1.4, cells), counts), truth


@cache
def city_case(size):
    with tempfile.TemporaryDirectory() as scratch:
        city = write_scenario(Path(scratch), size, "uniform", noise=0)
        return case_of("city", Path(scratch), city.demand, size.counts)
