"""Our problems, as other packages take them: AequilibraE for assignment; PIQP, OSQP and Clarabel for `exact`."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.assignment.network import CostedNetwork


def edges_of(network: CostedNetwork) -> tuple[pd.DataFrame, Ints, int]:
    """The smallest graph for the textbook algorithm: a vertex for each stop of each line, and centroids split in two.

    Returns the edges, the vertex at which trips arrive at each node, and the number of vertices.
    """
    nodes, segment = len(network.centroid), np.arange(len(network.tail))
    arrival = np.where(network.centroid, nodes + np.cumsum(network.centroid) - 1, np.arange(nodes))
    aboard = (
        arrival.max() + 1 + segment + np.repeat(np.arange(len(network.line_start) - 1), np.diff(network.line_start))
    )

    def edges(kind: str, kept: Any, tail: Ints, head: Ints, minutes: Any, frequency: Any = np.inf) -> pd.DataFrame:
        table = pd.DataFrame({"tail": tail, "head": head, "trav_time": minutes, "freq": frequency, "kind": kind})
        return table.assign(segment=np.arange(len(table)))[kept]

    parts = [
        edges("board", network.frequency > 0, network.tail, aboard, network.boarding_cost, network.frequency),
        edges("ride", slice(None), aboard, aboard + 1, network.ride_cost),
        edges("alight", network.can_alight, aboard + 1, arrival[network.head], 0.0),
        edges("walk", slice(None), network.walk_tail, arrival[network.walk_head], network.walk_cost),
    ]
    return pd.concat(parts, ignore_index=True), arrival, int(aboard.max()) + 2


def aequilibrae(
    network: CostedNetwork, origins: Ints, destinations: Ints, trips: Floats, threads: int
) -> tuple[Floats, float]:
    """The segments' volumes, and the seconds that `HyperpathGenerating.assign` alone took."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from aequilibrae.paths import HyperpathGenerating

        edges, arrival, vertices = edges_of(network)
        zones = np.union1d(origins, destinations)
        ends = {"o_vert_ids": zones, "d_vert_ids": arrival[zones], "nodes_to_indices": np.arange(vertices)}
        model = HyperpathGenerating(edges[["tail", "head", "trav_time", "freq"]], **ends)
        start = time.perf_counter()
        model.assign(
            origins.astype(np.uint32), arrival[destinations].astype(np.uint32), np.array(trips), threads=threads
        )
        seconds = time.perf_counter() - start
    return model._edges["volume"].to_numpy()[edges["kind"] == "ride"], seconds


def _programme(shares: sparse.csc_matrix, seed: Floats, counts: Floats, k: float) -> tuple[Any, Any, Floats]:
    """For x = g - seed and the misfit r: minimise (x'x + k r'r) / 2 with Px - r = counts - P seed, x >= -seed."""
    m, n = shares.shape
    return (
        sparse.diags(np.r_[np.ones(n), np.full(m, k)], format="csc"),
        sparse.hstack([shares, -sparse.identity(m)], "csc"),
        counts - shares @ seed,
    )


def piqp(shares: sparse.csc_matrix, seed: Floats, counts: Floats, k: float) -> Floats:
    import piqp as package

    cost, rows, gap = _programme(shares, seed, counts, k)
    solver = package.SparseSolver()
    solver.setup(
        cost, np.zeros(cost.shape[0]), rows, gap, None, None, None, np.r_[-seed, np.full(len(gap), -np.inf)], None
    )
    solver.solve()
    return seed + solver.result.x[: len(seed)]


def osqp(shares: sparse.csc_matrix, seed: Floats, counts: Floats, k: float) -> Floats:
    import osqp as package

    cost, rows, gap = _programme(shares, seed, counts, k)
    solver, limits = package.OSQP(), sparse.vstack([rows, sparse.eye(len(seed), cost.shape[0])], "csc")
    bounds = np.r_[gap, -seed], np.r_[gap, np.full(len(seed), np.inf)]
    solver.setup(
        cost, np.zeros(cost.shape[0]), limits, *bounds, eps_abs=1e-6, eps_rel=1e-6, polishing=False, verbose=False
    )
    return seed + solver.solve(raise_error=False).x[: len(seed)]


def clarabel(shares: sparse.csc_matrix, seed: Floats, counts: Floats, k: float) -> Floats:
    import clarabel as package

    cost, rows, gap = _programme(shares, seed, counts, k)
    settings, limits = package.DefaultSettings(), sparse.vstack([rows, -sparse.eye(len(seed), cost.shape[0])], "csc")
    settings.verbose = False
    cones = [package.ZeroConeT(len(gap)), package.NonnegativeConeT(len(seed))]
    return (
        seed
        + np.array(
            package.DefaultSolver(cost, np.zeros(cost.shape[0]), limits, np.r_[gap, seed], cones, settings).solve().x
        )[: len(seed)]
    )


QP_SOLVERS: dict[str, Callable[[sparse.csc_matrix, Floats, Floats, float], Floats]] = {
    "PIQP": piqp,
    "OSQP": osqp,
    "Clarabel": clarabel,
}
