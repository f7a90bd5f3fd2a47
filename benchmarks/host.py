"""The fit in a host that routes unlike us, and with crowding. Prints a table of docs/validation.md."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.tables import markdown
from emme_bridge import api
from emme_bridge.experiments.city import WINNIPEG
from emme_bridge.experiments.export import write_demand, write_table, write_text
from emme_bridge.experiments.samples import SEGMENT_KEY, write_scenario
from emme_bridge.support import measures

HOST: dict[str, Any] = {"wait_weight": 2, "walk_weight": 2, "boarding_minutes": 5}
CROWDED: dict[str, Any] = {"crowding": {"enabled": True}}
SMALL_VEHICLES = ["t vehicles", "a 1 'bus' b 9 30 45", "a 2 'metro' r 9 90 120"]


def city_counted_under(folder: Path, settings: dict[str, Any]) -> pd.DataFrame:
    """Writes a city with small vehicles, whose counts are the true matrix's loads under these settings."""
    truth = write_scenario(folder, WINNIPEG).demand
    write_text(folder / "vehicles.202", SMALL_VEHICLES)
    write_demand(folder.parent / "truth.311", truth)
    loads = api.assign(folder, matrix=folder.parent / "truth.311", **settings).segments
    counts = pd.read_csv(folder / "counts.csv")[SEGMENT_KEY].merge(loads)
    counts = counts[SEGMENT_KEY].assign(count=counts["volume"])
    write_table(folder / "counts.csv", counts)
    return counts


def fit_of(counts: pd.DataFrame, loads: pd.DataFrame) -> tuple[float, float]:
    """The RMSE, and the share of counts with GEH under 5."""
    both = counts.merge(loads)
    geh = measures.geh(both["volume"].to_numpy(), both["count"].to_numpy(), 60)
    return measures.rmse(both["volume"] - both["count"]), float((geh < 5).mean())


def host_rounds(folder: Path, method: str, adopt: bool) -> tuple[list[tuple[float, float]], dict[str, float]]:
    """The host's fit with the seed and after each of three rounds, and the weights that the search found."""
    counts, matrix, fits = city_counted_under(folder, HOST), folder / "demand.311", []
    (folder / "emme-bridge.toml").unlink()
    for done in range(4):
        loads = api.assign(folder, matrix=matrix, **HOST).segments
        fits.append(fit_of(counts, loads))
        if done < 3:
            write_table(volumes := folder.parent / "loads.csv", loads)
            result = api.adjust(folder, method=method, volumes=volumes, assigned_matrix=matrix, adopt_weights=adopt)
            write_table(matrix := folder.parent / "last.csv", result.matrix)
    return fits, result.summary["host"]["best_weights"]


def crowded_fits(folder: Path, method: str) -> list[tuple[float, float]]:
    """Fresh congested assignments of the seed and the result; and the result in empty vehicles."""
    counts, new = city_counted_under(folder, CROWDED), folder.parent / "new.csv"
    write_table(new, api.adjust(folder, method=method, **CROWDED).matrix)
    runs: tuple[Any, ...] = ((None, CROWDED), (new, CROWDED), (new, {}))
    return [fit_of(counts, api.assign(folder, matrix=matrix, **settings).segments) for matrix, settings in runs]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for method in ("exact", "auto"):
            for adopt in (True, False):
                fits, weights = host_rounds(Path(scratch, f"{method}{adopt}"), method, adopt)
                rows.append((f"Host, weights {'adopted' if adopt else 'only offered'}", method, fits))
            rows.append(("Crowding", method, crowded_fits(Path(scratch, method), method)[:2]))
    table = [(case, m, " / ".join(f"{e:.2f}" for e, _ in fits), f"{fits[-1][1]:.0%}") for case, m, fits in sorted(rows)]
    print(markdown(pd.DataFrame(table, columns=["Case", "Method", "Count RMSE: seed / after each run", "GEH under 5"])))
    print(f"\nThe search found {weights}.")


if __name__ == "__main__":
    main()
