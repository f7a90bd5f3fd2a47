"""The fit in a host that routes unlike us, and with crowding. Prints a table of docs/validation.md."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.tables import markdown
from emme_bridge.api import adjust, assign
from emme_bridge.experiments.city import WINNIPEG
from emme_bridge.experiments.export import write_demand, write_table, write_text
from emme_bridge.experiments.samples import write_scenario
from emme_bridge.results.segments import SEGMENT_KEY
from emme_bridge.support import measures
from emme_bridge.support.measures import FitMeasures

HOST_WEIGHTS = {"wait_weight": 2.0, "walk_weight": 2.0, "boarding_minutes": 5.0}
_CROWDED = {"enabled": True}
_SMALL_VEHICLES = ["t vehicles", "a 1 'bus' b 9 30 45", "a 2 'metro' r 9 90 120"]
_ROUNDS = 3
_PERIOD_MINUTES = 60


class HostRounds(NamedTuple):
    fits: list[FitMeasures]  # in the host: with the seed, and after each round
    best_weights: dict[str, float] | None  # that the search found


class CrowdedFits(NamedTuple):
    """Each is from a fresh assignment."""

    seed: FitMeasures
    adjusted: FitMeasures
    in_empty_vehicles: FitMeasures  # of the adjusted matrix


def _write_city(folder: Path, loads_of: Callable[[Path], pd.DataFrame]) -> pd.DataFrame:
    """A city with small vehicles. Returns its counts, which are the loads that `loads_of` gives the true matrix."""
    truth = folder.parent / "truth.311"
    write_demand(truth, write_scenario(folder, WINNIPEG).demand)
    write_text(folder / "vehicles.202", _SMALL_VEHICLES)
    counted = pd.read_csv(folder / "counts.csv")[SEGMENT_KEY].merge(loads_of(truth))
    counts = counted[SEGMENT_KEY].assign(count=counted["volume"])
    write_table(folder / "counts.csv", counts)
    return counts


def _fit_of(counts: pd.DataFrame, loads: pd.DataFrame) -> FitMeasures:
    both = counts.merge(loads)
    return measures.of_fit(both["volume"].to_numpy(), both["count"].to_numpy(), _PERIOD_MINUTES)


def host_rounds(folder: Path, method: str, *, adopt: bool) -> HostRounds:
    def host_loads(matrix: Path) -> pd.DataFrame:
        return assign(folder, matrix=matrix, assignment=HOST_WEIGHTS).segments

    counts = _write_city(folder, host_loads)
    (folder / "emme-bridge.toml").unlink()
    matrix, volumes = folder / "demand.311", folder.parent / "loads.csv"
    loads = host_loads(matrix)
    fits = [_fit_of(counts, loads)]
    for _ in range(_ROUNDS):
        write_table(volumes, loads)
        result = adjust(folder, method=method, volumes=volumes, assigned_matrix=matrix, adopt_weights=adopt)
        matrix = folder.parent / "last.csv"
        write_table(matrix, result.matrix)
        loads = host_loads(matrix)
        fits.append(_fit_of(counts, loads))
    return HostRounds(fits, result.summary["host"]["best_weights"])


def crowded_fits(folder: Path, method: str) -> CrowdedFits:
    def crowded_loads(matrix: Path) -> pd.DataFrame:
        return assign(folder, matrix=matrix, crowding=_CROWDED).segments

    counts = _write_city(folder, crowded_loads)
    adjusted = folder.parent / "new.csv"
    write_table(adjusted, adjust(folder, method=method, crowding=_CROWDED).matrix)
    return CrowdedFits(
        seed=_fit_of(counts, crowded_loads(folder / "demand.311")),
        adjusted=_fit_of(counts, crowded_loads(adjusted)),
        in_empty_vehicles=_fit_of(counts, assign(folder, matrix=adjusted).segments),
    )


def _row(case: str, method: str, fits: list[FitMeasures]) -> tuple[str, ...]:
    return case, method, " / ".join(f"{fit.count_rmse:.2f}" for fit in fits), f"{fits[-1].geh_under_5:.0%}"


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for method in ("exact", "auto"):
            for how, adopt in (("adopted", True), ("only offered", False)):
                rounds = host_rounds(Path(scratch, f"{method} {how}"), method, adopt=adopt)
                rows.append(_row(f"Host, weights {how}", method, rounds.fits))
            crowded = crowded_fits(Path(scratch, method), method)
            rows.append(_row("Crowding", method, [crowded.seed, crowded.adjusted]))
    titles = ["Case", "Method", "Count RMSE: seed / after each run", "GEH under 5"]
    print(markdown(pd.DataFrame(sorted(rows), columns=titles)))
    print(f"\nThe search found {rounds.best_weights}.")


if __name__ == "__main__":
    main()
