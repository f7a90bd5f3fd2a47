"""Random networks with journey levels and the extended assignment's rules of choice."""

from dataclasses import replace

import numpy as np

from benchmarks.cases import CostedCells
from solvers.assignment.costed_network import Levels, Logit
from tests.support.problems import random_network

MODES = 3  # of lines, and as many of walks
MAX_LEVELS = 5
ZONES = 8  # at most, so that the oracle is quick; some are centroids, and the others stops
ZONES_AT_STOPS = 3


def extended_network(seed, ties=False, scale=1, **rules):
    """`random_network` with 1 to 5 levels, parallel walks and zones at stops. Rules that are not given are drawn."""
    rng = np.random.default_rng([seed, 1])
    network = with_further_walks(random_network(seed, ties, scale).network, rng)
    network = with_levels(network, rng, ties)
    logit = Logit(scale=rng.choice([0, 0.05, 0.2, 1]), truncation=rng.choice([0, 0.05, 0.3, 0.9]))
    drawn = {
        "total_impedance": bool(rng.random() < 0.6),
        "logit": logit if rng.random() < 0.4 else None,
        "connector_to_connector": str(rng.choice(["allowed", "rerouted", "unassigned"])),
    }
    centroids = rng.permutation(np.flatnonzero(network.centroid))[: ZONES - ZONES_AT_STOPS]
    stops = rng.permutation(np.unique(network.tail))[:ZONES_AT_STOPS]
    zones = np.r_[centroids, stops]
    origins, destinations = (ends.ravel() for ends in np.meshgrid(zones, zones))
    return CostedCells(replace(network, **drawn | rules), origins, destinations, rng.uniform(1, 20, len(origins)))


def with_further_walks(network, rng):
    """Some beside other walks, one between two centroids, and connectors from each centroid to one shared stop."""
    beside = rng.choice(len(network.walk_tail), len(network.walk_tail) // 5)
    centroids = np.flatnonzero(network.centroid)
    sharing = centroids[rng.random(len(centroids)) < 0.5]
    shared = np.full(len(sharing), rng.choice(network.tail))
    tail = np.r_[network.walk_tail[beside], centroids[0], sharing, shared]
    head = np.r_[network.walk_head[beside], centroids[1], shared, sharing]
    return replace(
        network,
        walk_tail=np.r_[network.walk_tail, tail],
        walk_head=np.r_[network.walk_head, head],
        walk_cost=np.r_[network.walk_cost, like(network.walk_cost, len(tail), rng)],
    )


def with_levels(network, rng, ties):
    """They only rise, or form cycles. Some end no trip, and the last may be a dead end, which forbids a move."""
    count = rng.integers(1, MAX_LEVELS + 1)
    held = np.arange(count)[:, None]
    least = held if rng.random() < 0.5 else 0

    def transitions(share_that_changes):
        """[level, mode]"""
        changes = rng.random((count, MODES)) < share_that_changes
        return np.where(changes, rng.integers(least, count, (count, MODES)), held)

    by_line_mode, by_walk_mode = transitions(0.8), transitions(rng.choice([0, 0.3]))
    may_end = rng.random(count) < 0.6
    usable = count
    if count > 2 and rng.random() < 0.3:
        usable = count - 1
        may_end[-1] = False
        by_line_mode[-1] = by_walk_mode[-1] = count - 1
    may_end[rng.integers(usable)] = True

    shape = count, len(network.tail)
    by_level = {
        # Were it free, riders who board their own line again to change level could do so at any stop: a tie.
        "boarding_cost": like(network.boarding_cost, shape, rng) * rng.choice([0.01, 1, 10], (count, 1)),
        "wait_factor": network.wait_factor * rng.choice([1, 2], (count, 1)),
        "headway": network.headway * (rng.choice([1, 2], shape) if ties else rng.uniform(0.5, 2, shape)),
    }
    levels = Levels(
        may_end=may_end,
        after_boarding=by_line_mode[:, rng.integers(MODES, size=len(network.line_start) - 1)],
        after_walking=by_walk_mode[:, rng.integers(MODES, size=len(network.walk_tail))],
    )
    return replace(network, levels=levels, **{name: array for name, array in by_level.items() if rng.random() < 0.7})


def like(costs, shape, rng):
    """New costs in the range of these, and whole if they are, so that ties stay ties and none is made."""
    if (costs == costs.round()).all():
        return rng.choice(costs, shape)
    return rng.uniform(costs.min(), costs.max(), shape)
