"""How near `auto` comes to the true matrix, beside Spiess's method. Prints the tables of docs/validation.md."""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.cases import Case, accuracy_cases
from benchmarks.tables import markdown
from emme_bridge.pipeline import jobs
from emme_bridge.results.uncertainty import interval
from emme_bridge.support import measures
from formats.matrices.matrix import Array
from solvers.adjustment.auto.next_counts import most_worth_counting
from solvers.adjustment.methods import Estimate, solve
from solvers.adjustment.problem import Options

_PERIODS = {"bart-saturday": 1080, "london-dlr": 180, "london-underground": 180}


def auto(case: Case, counted: Array, counts: Array) -> Estimate:
    return solve(case.problem(counted, counts), "auto", Options(), case.covariates)


def against_msd(case: Case, counted: Array, counts: Array, found: Estimate) -> dict[str, float]:
    problem = case.problem(counted, counts)
    loads = problem.loads(case.seed)
    scaled = np.where(case.held, 1, loads @ problem.counts / (loads @ loads)) * case.seed
    solutions = {
        "msd": solve(problem, "msd", Options()),
        "factor": solve(replace(problem, seed=scaled), "msd", Options()),
        "auto": found,
    }
    errors = {name: case.errors(estimate.solution.demand, counted) for name, estimate in solutions.items()}
    return {f"{name} {what}": left[k] for name, left in errors.items() for k, what in enumerate(("cells", "segments"))}


def with_exact_counts(case: Case, counted: Array) -> dict[str, float]:
    volumes = case.volumes(case.truth)
    found = auto(case, counted, volumes)
    geh = measures.geh(case.volumes(found.solution.demand)[counted], volumes[counted], _PERIODS.get(case.name, 60))
    return {"worst GEH": geh[found.in_reach].max()}


def with_a_wild_count(
    case: Case, counted: Array, counts: Array, found: Estimate, rng: np.random.Generator
) -> dict[str, float]:
    assert found.posterior
    wild, spoilt = rng.choice(counted[found.in_reach]), counts.copy()
    spoilt[wild] *= 10
    bent = auto(case, counted, spoilt)
    assert bent.posterior
    rise = case.errors(bent.solution.demand, counted)[1] / case.errors(found.solution.demand, counted)[1] - 1
    named = wild in counted[bent.in_reach][bent.posterior.wild]
    return {"wild named": float(named), "wild rise": rise, "wrongly named": found.posterior.wild.sum()}


def with_draws(
    case: Case, counted: Array, counts: Array, found: Estimate, rng: np.random.Generator
) -> dict[str, float]:
    """How often the intervals hold the truth, and what a quarter more counts gains."""
    assert found.posterior and case.covariates.sectors is not None
    trips, cells, sectors = found.solution.demand, case.cells, case.covariates.sectors
    errors = np.zeros((len(trips), found.posterior.draw_count))
    errors[found.moving] = np.hstack(list(found.posterior.errors()))
    uncounted = ~np.isin(np.arange(len(counts)), counted)
    pairs = sectors[cells.origins] * (sectors.max() + 1) + sectors[cells.destinations]
    sums = {
        "segments": lambda g: case.volumes(g)[uncounted],
        "trip ends": lambda g: np.r_[np.bincount(cells.origins, g), np.bincount(cells.destinations, g)],
        "sectors": lambda g: np.bincount(pairs, g),
    }
    figures = {}
    for name, total in sums.items():
        spread, truth = np.sqrt(np.mean([total(draw) ** 2 for draw in errors.T], axis=0)), total(case.truth)
        modelled = spread > 1e-9
        spread = np.hypot(spread, found.posterior.drift * total(case.seed * case.held))
        low, high = interval(np.maximum(total(trips), 0), spread)
        figures[f"held: {name}"] = ((low <= truth) & (truth <= high))[modelled].mean()
    volumes, more = case.volumes(trips), min(50, len(counted) // 4)
    drawn = np.array([case.volumes(draw) for draw in errors.T]).T
    best = most_worth_counting(drawn, found.posterior.count_variance(volumes), uncounted, more)[0]
    for name, added in (
        ("chosen", best),
        ("random", rng.choice(np.flatnonzero(uncounted & (volumes > 0)), len(best), False)),
    ):
        after = auto(case, np.union1d(counted, added), counts).solution.demand
        figures[f"next: {name}"] = case.errors(after, counted)[1] / case.errors(trips, counted)[1]
    return figures


def measure(draws: range, city_seed: int, quick: bool) -> pd.DataFrame:
    rows = []
    for base in accuracy_cases(city_seed):
        for number in draws:
            (case, counted, counts), rng = base.draw(number), np.random.default_rng(number)
            found = auto(case, counted, counts)
            row = {"case": case.name, **against_msd(case, counted, counts, found)}
            if not quick:
                row |= with_exact_counts(case, counted) | with_a_wild_count(case, counted, counts, found, rng)
                row |= with_draws(case, counted, counts, found, rng)
            rows.append(row)
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5)
    parser.add_argument(
        "--first", type=int, default=101, help="The first draw. The defaults were chosen on draws below 100."
    )
    parser.add_argument(
        "--city", type=int, default=11, help="The generator's seed. The defaults were chosen on city 1."
    )
    parser.add_argument("--quick", action="store_true", help="Only the first table.")
    flags = parser.parse_args()
    with jobs.working(None):
        runs = measure(range(flags.first, flags.first + flags.draws), flags.city, flags.quick)
    by_case = runs.groupby("case", sort=False)
    left = by_case[list(runs.columns[1:7])].mean()
    left.loc["geometric mean"] = np.exp(np.log(left).mean())
    for what in ("cells", "segments"):
        left[f"auto / msd {what}"] = left[f"auto {what}"] / left[f"msd {what}"]
    print("The share of the seed's error that is left, in cells and on uncounted segments:\n")
    print(markdown(left.reset_index(), ".2f"))
    if not flags.quick:
        trust = (
            by_case[list(runs.columns[7:])]
            .mean()
            .assign(**{"worst GEH": by_case["worst GEH"].max(), "worst rise": by_case["wild rise"].max()})
        )
        print("\n" + markdown(trust.reset_index(), ".2f"))


if __name__ == "__main__":
    main()
