"""Logit route choice, by Dial's method. Riders choose one path beforehand, and wait for each of its lines alone."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from formats.arrays import Flags, Floats, Ints
from solvers.arrays import sums_by
from solvers.assignment.costed_network import CostedNetwork
from solvers.assignment.levels import unfold
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, LOAD_KINDS, VOLUME

_DISPERSION = 0.3  # A path that costs a minute more has exp(-this) of the riders.
_MIN_COST = 1e-3  # of an arc, so that every arc of a best path leads nearer the destination


class _Arcs(NamedTuple):
    """Between vertices: the nodes, and then one on board each segment. Each is [arc]."""

    tail: Ints
    head: Ints
    cost: Floats

    def only(self, chosen: Flags) -> "_Arcs":
        return _Arcs(self.tail[chosen], self.head[chosen], self.cost[chosen])


def logit_loads(network: CostedNetwork, origins: Ints, destinations: Ints, trips: Floats) -> Floats:
    """The table [kind of load, segment], without entries and exits. Every step of a path leads nearer its end."""
    unfolded = unfold(network, destinations)
    table = _loads_on_one_level(unfolded.network, unfolded.origin[origins], unfolded.destination[destinations], trips)
    return np.array([sums_by(unfolded.own_segment, loads, len(network.tail)) for loads in table])


def _loads_on_one_level(network: CostedNetwork, origins: Ints, destinations: Ints, trips: Floats) -> Floats:
    nodes, segments = len(network.centroid), len(network.tail)
    arcs = _arcs_of(network)
    flows = np.zeros(len(arcs.cost))
    enters_a_centroid = np.r_[network.centroid, np.zeros(segments, bool)][arcs.head]
    for destination in np.unique(destinations):
        is_open = np.isfinite(arcs.cost) & (~enters_a_centroid | (arcs.head == destination))
        bound_there = destinations == destination
        starting = sums_by(origins[bound_there], trips[bound_there], nodes + segments)
        flows[is_open] += _flows(arcs.only(is_open), destination, starting)

    boarding, alighting, staying = flows[: 3 * segments].reshape(3, segments)
    table = np.zeros((LOAD_KINDS, segments))
    table[VOLUME] = alighting + staying
    table[BOARDINGS] = boarding
    table[ALIGHTINGS] = alighting
    return table


def _arcs_of(network: CostedNetwork) -> _Arcs:
    """For each segment a boarding, then an alighting, then staying aboard; and then the walks. Closed ones cost inf."""
    aboard = len(network.centroid) + np.arange(len(network.tail))
    goes_on = np.ones(len(aboard), bool)
    goes_on[network.line_start[1:] - 1] = False
    boarding = np.where(network.headway > 0, network.headway * network.wait_factor + network.boarding_cost, np.inf)
    alighting = np.where(network.can_alight, network.ride_cost, np.inf)
    staying = np.where(goes_on, network.ride_cost, np.inf)
    return _Arcs(
        tail=np.r_[network.tail, aboard, aboard, network.walk_tail],
        head=np.r_[aboard, network.head, np.roll(aboard, -1), network.walk_head],
        cost=np.maximum(np.r_[boarding, alighting, staying, network.walk_cost], _MIN_COST),
    )


def _flows(arcs: _Arcs, destination: int, starting: Floats) -> Floats:
    """[arc]: the riders to one destination. `starting` is [vertex]."""
    size = len(starting)
    backward = sparse.csr_matrix((arcs.cost, (arcs.head, arcs.tail)), (size, size))
    to_go = sparse.csgraph.dijkstra(backward, indices=np.array([destination])).ravel()
    nearer = np.isfinite(to_go[arcs.tail]) & (to_go[arcs.head] < to_go[arcs.tail])
    tail, head, cost = arcs.only(nearer)
    weight = np.exp(-_DISPERSION * np.maximum(cost + to_go[head] - to_go[tail], 0))

    # Numbered from the destination outward, the vertices make both systems triangular.
    order = np.argsort(to_go, kind="stable")
    rank = np.argsort(order)
    system = (sparse.identity(size) - sparse.csr_matrix((weight, (rank[tail], rank[head])), (size, size))).tocsr()
    paths = spsolve_triangular(system, (order == destination).astype(float))  # the summed weight of those from there on
    per_path = np.divide(starting[order], paths, out=np.zeros(size), where=paths > 0)
    arriving = spsolve_triangular(system.T.tocsr(), per_path, lower=False)
    flows = np.zeros(len(nearer))
    flows[nearer] = arriving[rank[tail]] * weight * paths[rank[head]]
    return flows
