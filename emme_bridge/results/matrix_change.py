"""How the matrix changed: by zone, by sector, by trip length and by cell."""

import numpy as np
import pandas as pd

from emme_bridge.pipeline.run import Run
from emme_bridge.support.measures import change
from formats.matrices.matrix import Array

LARGEST = 100
_BANDS = 15


def cell_table(run: Run) -> pd.DataFrame:
    """Every cell that has trips before or after."""
    demand = run.scenario.demand
    kept = (demand.seed != 0) | (run.trips != 0)
    seed, trips = demand.seed[kept], run.trips[kept]
    table = {"origin": demand.zones[demand.origins[kept]], "destination": demand.zones[demand.destinations[kept]]}
    table |= {
        "seed": seed,
        "trips": trips,
        "difference": trips - seed,
        "ratio": trips / np.where(seed > 0, seed, np.nan),
    }
    if len(demand.classes) > 1:
        table["class"] = demand.class_names[kept]
    return pd.DataFrame(table, copy=False)


def sector_pairs(run: Run) -> Array:
    demand, sectors = run.scenario.demand, run.survey.sectors
    return sectors.of_zone[demand.origins] * len(sectors.names) + sectors.of_zone[demand.destinations]


def trip_ends(run: Run) -> pd.DataFrame:
    demand, sectors = run.scenario.demand, run.survey.sectors
    table = pd.DataFrame({"zone": demand.zones, "sector": np.array(sectors.names, object)[sectors.of_zone]})
    for name, side in (("productions", demand.origins), ("attractions", demand.destinations)):
        for when, trips in (("before", demand.seed), ("after", run.trips)):
            table[f"{name}_{when}"] = np.bincount(side, trips, len(table))
        table[f"{name}_change"] = change(table[f"{name}_after"], table[f"{name}_before"])
        table[f"{name}_low"] = table[f"{name}_high"] = np.nan
    return table


def sector_flows(run: Run) -> pd.DataFrame:
    names, pairs = np.array(run.survey.sectors.names, object), sector_pairs(run)
    before, after = (np.bincount(pairs, trips, len(names) ** 2) for trips in (run.scenario.demand.seed, run.trips))
    table = pd.DataFrame({"from_sector": np.repeat(names, len(names)), "to_sector": np.tile(names, len(names))})
    return table.assign(before=before, after=after, change=change(after, before), low=np.nan, high=np.nan)


def trip_lengths(run: Run) -> tuple[pd.DataFrame, dict[str, float]]:
    """By the cost of the trip in weighted minutes, without intrazonal trips and those that have no path."""
    demand, costs = run.scenario.demand, run.seed_routing.routes.costs
    kept = np.isfinite(costs) & (demand.origins != demand.destinations)
    costs, both = costs[kept], {"before": demand.seed[kept], "after": run.trips[kept]}
    if not all(trips.any() for trips in both.values()):
        return pd.DataFrame({name: np.zeros(0) for name in ("from_minutes", "to_minutes", "before", "after")}), {}
    figures = {}
    for when, trips in both.items():
        figures[f"mean_{when}"] = mean = float(np.average(costs, weights=trips))
        figures[f"sd_{when}"] = float(np.sqrt(np.average((costs - mean) ** 2, weights=trips)))
    rough = max(figures["mean_before"] + 3 * figures["sd_before"], 1e-6) / _BANDS
    width = next(
        m * 10.0 ** np.floor(np.log10(rough)) for m in (1, 2, 5, 10) if m * 10.0 ** np.floor(np.log10(rough)) >= rough
    )
    bands = np.minimum(costs // width, np.ceil(rough * _BANDS / width)).astype(int)
    table = pd.DataFrame({"from_minutes": np.arange(bands.max() + 1) * width})
    table["to_minutes"] = np.r_[table["from_minutes"][1:], max(width * len(table), np.ceil(costs.max()))]
    table = table.assign(**{when: np.bincount(bands, trips) for when, trips in both.items()})
    shares = [table[when] / table[when].sum() for when in both]
    return table, figures | {"coincidence": float(np.minimum(*shares).sum() / np.maximum(*shares).sum())}


def largest_changes(run: Run) -> pd.DataFrame:
    """With the counts that pulled hardest on each cell, in the direction in which it went."""
    demand, problem, estimate = run.scenario.demand, run.posed.problem, run.estimate
    moved = np.abs(run.trips - demand.seed)
    cells = np.argpartition(-moved, min(LARGEST, len(moved) - 1))[:LARGEST]
    cells = cells[np.lexsort((cells, -moved[cells]))]
    cells = cells[moved[cells] > 0]
    if estimate.posterior:
        pull = np.zeros(len(problem.counts))
        pull[estimate.in_reach] = estimate.posterior.pulls
    elif run.scenario.settings.adjustment.method == "exact":
        pull = problem.precision * (problem.counts - problem.loads(estimate.solution.demand))
    else:
        before = problem.loads(demand.seed)
        pull = problem.weights * (problem.counts - before) / np.maximum(before, 1)
    labels = run.posed.labels
    shares, drivers = (
        problem.shares.columns(cells).matrix() if len(cells) < len(moved) else problem.shares.matrix()[:, cells],
        [],
    )
    for k, cell in enumerate(cells):
        span = slice(shares.indptr[k], shares.indptr[k + 1])
        score = shares.data[span] * pull[shares.indices[span]] * np.sign(run.trips[cell] - demand.seed[cell])
        best = [
            labels[shares.indices[span][at]]
            for at in np.argsort(-score, kind="stable")[:3]
            if score[at] > 0.1 * max(score.max(), 0)
        ]
        drivers.append("; ".join(best) or ("the wider pattern of change" if estimate.posterior else "its limits"))
    seed, trips = demand.seed[cells], run.trips[cells]
    table = pd.DataFrame(
        {"origin": demand.zones[demand.origins[cells]], "destination": demand.zones[demand.destinations[cells]]}
    )
    if len(demand.classes) > 1:
        table["class"] = demand.class_names[cells].tolist()
    return table.assign(seed=seed, trips=trips, difference=trips - seed, change=change(trips, seed), driven_by=drivers)
