"""The cells that changed most, with the counts that pulled hardest on each in the direction in which it went."""

import numpy as np
import pandas as pd

from emme_bridge.pipeline.run import Run
from emme_bridge.support.measures import relative_change
from formats.arrays import Floats, Ints

_LARGEST = 100
_NAMED = 3  # counts for each cell
_MIN_PULL = 0.1  # A count is named if it pulls at least this share of the strongest pull.


def largest_changes(run: Run) -> pd.DataFrame:
    demand = run.scenario.demand
    moved = np.abs(run.trips - demand.seed)
    cells = np.argpartition(-moved, min(_LARGEST, len(moved) - 1))[:_LARGEST]
    cells = cells[np.lexsort((cells, -moved[cells]))]
    cells = cells[moved[cells] > 0]

    table = pd.DataFrame(
        {"origin": demand.zones[demand.origins[cells]], "destination": demand.zones[demand.destinations[cells]]}
    )
    if len(demand.classes) > 1:
        table["class"] = demand.class_names[cells].tolist()
    seed, trips = demand.seed[cells], run.trips[cells]
    return table.assign(
        seed=seed,
        trips=trips,
        difference=trips - seed,
        change=relative_change(trips, seed),
        driven_by=_drivers(run, cells),
    )


def _drivers(run: Run, cells: Ints) -> list[str]:
    """For each of these cells, in words."""
    if len(cells) < len(run.trips):
        shares = run.problem.shares.columns(cells).matrix()
    else:  # `columns` would take a list of every cell to be in their own order.
        shares = run.problem.shares.matrix()[:, cells]
    pulls, labels = _pulls(run), run.last.labelled.labels
    otherwise = "the wider pattern of change" if run.estimate.posterior else "its limits"

    drivers = []
    for column, cell in enumerate(cells):
        entries = slice(shares.indptr[column], shares.indptr[column + 1])
        rows = shares.indices[entries]
        direction = np.sign(run.trips[cell] - run.scenario.demand.seed[cell])
        along = shares.data[entries] * pulls[rows] * direction
        strongest = np.argsort(-along, kind="stable")[:_NAMED]
        named = strongest[along[strongest] > _MIN_PULL * along.max(initial=0)]
        drivers.append("; ".join(labels[row] for row in rows[named]) or otherwise)
    return drivers


def _pulls(run: Run) -> Floats:
    """By row of the problem: how hard it pulls on each trip that passes it. Only their ratios matter."""
    problem, estimate = run.problem, run.estimate
    if estimate.posterior:
        return estimate.by_count(estimate.posterior.pulls)
    if run.scenario.settings.adjustment.method == "exact":
        return problem.precision * (problem.counts - problem.loads(estimate.solution.demand))
    # The other methods stop short of an optimum, so the seed's misfit is the better guide.
    before = problem.loads(run.scenario.demand.seed)
    return problem.weights * (problem.counts - before) / np.maximum(before, 1)
