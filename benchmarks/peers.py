"""Our problems, as other packages take them: AequilibraE for assignment; PIQP, OSQP and Clarabel for `exact`."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from solvers.arrays import Floats, Ints
from solvers.assignment.costed_network import CostedNetwork

_OSQP_TOLERANCE = 1e-6


class TextbookGraph(NamedTuple):
    """The smallest graph for the textbook algorithm: a vertex for each stop of a line, and centroids split in two."""

    # tail, head, trav_time and freq, as AequilibraE names them; kind; and segment, the number within that kind
    edges: pd.DataFrame
    arrival: Ints  # [node]: the vertex at which trips arrive there
    vertex_count: int


class TimedVolumes(NamedTuple):
    volumes: Floats  # [segment]
    seconds: float


def textbook_graph(network: CostedNetwork) -> TextbookGraph:
    node_count = len(network.centroid)
    second_vertex = node_count + np.cumsum(network.centroid) - 1
    arrival = np.where(network.centroid, second_vertex, np.arange(node_count))

    # A line has one more stop than it has segments. `aboard` is the vertex at each segment's tail.
    line_of_segment = np.repeat(np.arange(len(network.line_start) - 1), np.diff(network.line_start))
    aboard = arrival.max() + 1 + np.arange(len(network.tail)) + line_of_segment

    board = _edges("board", tail=network.tail, head=aboard, minutes=network.boarding_cost, frequency=network.frequency)
    ride = _edges("ride", tail=aboard, head=aboard + 1, minutes=network.ride_cost)
    alight = _edges("alight", tail=aboard + 1, head=arrival[network.head], minutes=0.0)
    walk = _edges("walk", tail=network.walk_tail, head=arrival[network.walk_head], minutes=network.walk_cost)
    edges = pd.concat([board[network.frequency > 0], ride, alight[network.can_alight], walk], ignore_index=True)
    last_vertex = int(aboard.max()) + 1
    return TextbookGraph(edges=edges, arrival=arrival, vertex_count=last_vertex + 1)


def _edges(
    kind: str, *, tail: Ints, head: Ints, minutes: Floats | float, frequency: Floats | float = np.inf
) -> pd.DataFrame:
    table = pd.DataFrame({"tail": tail, "head": head, "trav_time": minutes, "freq": frequency, "kind": kind})
    return table.assign(segment=np.arange(len(table)))


def aequilibrae(network: CostedNetwork, origins: Ints, destinations: Ints, trips: Floats, threads: int) -> TimedVolumes:
    """The segments' volumes, and the seconds that `HyperpathGenerating.assign` alone took."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from aequilibrae.paths import HyperpathGenerating

        graph = textbook_graph(network)
        zones = np.union1d(origins, destinations)
        model = HyperpathGenerating(
            graph.edges[["tail", "head", "trav_time", "freq"]],
            o_vert_ids=zones,
            d_vert_ids=graph.arrival[zones],
            nodes_to_indices=np.arange(graph.vertex_count),
        )
        start = time.perf_counter()
        model.assign(
            origins.astype(np.uint32), graph.arrival[destinations].astype(np.uint32), np.array(trips), threads=threads
        )
        seconds = time.perf_counter() - start
    volumes = model._edges["volume"].to_numpy()[graph.edges["kind"] == "ride"]
    return TimedVolumes(volumes=volumes, seconds=seconds)


@dataclass(frozen=True)
class _QuadraticProgramme:
    """J, in the variables x = g - seed [cell] and then the misfit r [count]:

    minimise (x'x + k r'r) / 2    with    Px - r = counts - P seed    and    x >= -seed
    """

    seed: Floats  # [cell]
    quadratic_cost: sparse.csc_matrix  # [variable, variable]
    equations: sparse.csc_matrix  # [count, variable]
    right_side: Floats  # [count]

    @property
    def linear_cost(self) -> Floats:
        return np.zeros(self.quadratic_cost.shape[0])

    @property
    def x_of_variables(self) -> sparse.dia_matrix:
        """[cell, variable]: picks out x."""
        return sparse.eye(len(self.seed), self.quadratic_cost.shape[0])

    def trips(self, variables: Floats) -> Floats:
        return self.seed + variables[: len(self.seed)]


def _programme(shares: sparse.csc_matrix, seed: Floats, counts: Floats, k: float) -> _QuadraticProgramme:
    rows, cells = shares.shape
    return _QuadraticProgramme(
        seed=seed,
        quadratic_cost=sparse.diags(np.r_[np.ones(cells), np.full(rows, k)], format="csc"),
        equations=sparse.hstack([shares, -sparse.identity(rows)], format="csc"),
        right_side=counts - shares @ seed,
    )


def piqp(shares: sparse.csc_matrix, seed: Floats, counts: Floats, k: float) -> Floats:
    import piqp as package

    programme = _programme(shares, seed, counts, k)
    solver = package.SparseSolver()
    solver.setup(
        P=programme.quadratic_cost,
        c=programme.linear_cost,
        A=programme.equations,
        b=programme.right_side,
        x_l=np.r_[-seed, np.full(len(counts), -np.inf)],
    )
    solver.solve()
    return programme.trips(solver.result.x)


def osqp(shares: sparse.csc_matrix, seed: Floats, counts: Floats, k: float) -> Floats:
    import osqp as package

    programme = _programme(shares, seed, counts, k)
    solver = package.OSQP()
    solver.setup(
        P=programme.quadratic_cost,
        q=programme.linear_cost,
        A=sparse.vstack([programme.equations, programme.x_of_variables], format="csc"),
        l=np.r_[programme.right_side, -seed],
        u=np.r_[programme.right_side, np.full(len(seed), np.inf)],
        eps_abs=_OSQP_TOLERANCE,
        eps_rel=_OSQP_TOLERANCE,
        polishing=False,
        verbose=False,
    )
    return programme.trips(solver.solve(raise_error=False).x)


def clarabel(shares: sparse.csc_matrix, seed: Floats, counts: Floats, k: float) -> Floats:
    import clarabel as package

    programme = _programme(shares, seed, counts, k)
    settings = package.DefaultSettings()
    settings.verbose = False
    solver = package.DefaultSolver(
        P=programme.quadratic_cost,
        q=programme.linear_cost,
        A=sparse.vstack([programme.equations, -programme.x_of_variables], format="csc"),
        b=np.r_[programme.right_side, seed],
        cones=[package.ZeroConeT(len(counts)), package.NonnegativeConeT(len(seed))],
        settings=settings,
    )
    return programme.trips(np.array(solver.solve().x))


# Each takes P, the seed, the counts and k, and returns the trips that minimise J.
QP_SOLVERS: dict[str, Callable[[sparse.csc_matrix, Floats, Floats, float], Floats]] = {
    "PIQP": piqp,
    "OSQP": osqp,
    "Clarabel": clarabel,
}
