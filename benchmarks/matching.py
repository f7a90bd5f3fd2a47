"""The share of an operator's rows that are placed right, on generated cities. Prints a table of docs/ridership.md."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tables import markdown
from emme_bridge.experiments.city import WINNIPEG, Size, make_city
from emme_bridge.experiments.export import write_demand, write_table, write_table_network, write_text
from emme_bridge.experiments.operator_stops import (
    CRS,
    calls_of,
    operator_stops,
    projected,
    with_short_turns,
    without_stops,
)
from emme_bridge.scenario.read import read_for_adjustment
from emme_bridge.scenario.request import Request
from formats.errors import Notes

_SEEDS = range(101, 106)  # None was used in choosing the matcher's limits.
_FIRST_ROW = 2  # as a spreadsheet numbers it
RIGHT, UNMATCHED, WRONG = "right", "unmatched", "wrong"


@dataclass(frozen=True)
class Case:
    scatter: float  # metres, of each coordinate
    table_lacks: float = 0.0  # the share of the stops
    network_lacks: float = 0.0


def verdicts(folder: Path, case: Case, seed: int, size: Size = WINNIPEG) -> pd.DataFrame:
    """For each row of the table: its verdict, and whether the network has its stop.

    A row is right if it is at its node, on just those lines of its route that stop there in its direction.
    One whose stop the network lacks is right at the stop before or after, likewise.
    """
    rng = np.random.default_rng([seed, 2])
    city = with_short_turns(projected(make_city(size, seed)))
    stops = operator_stops(city, case.scatter, rng)
    city = without_stops(city, case.network_lacks, rng)
    lines_at = calls_of(city).groupby(["route", "way", "node"])["line"].agg(set).to_dict()
    stops["is_in_network"] = [key in lines_at for key in zip(stops["route"], stops["way"], stops["node"], strict=True)]
    present = stops["node"].where(stops["is_in_network"]).groupby(stops["line"])
    stops = stops.assign(before=present.ffill(), after=present.bfill())
    stops = stops[rng.random(len(stops)) >= case.table_lacks].reset_index(drop=True)

    write_table_network(city, folder)
    write_demand(folder / "demand.csv", city.demand)
    write_table(folder / "ridership.csv", stops[["route", "direction", "sequence", "lat", "lon"]].assign(ons=10))
    write_text(folder / "emme-bridge.toml", ["[files]", f'crs = "{CRS}"'])
    places = _places(folder)

    found = []
    for k, stop in enumerate(stops.to_dict("records")):
        nodes = (stop["before"], stop["after"])
        right = [{(line, node) for line in lines_at[stop["route"], stop["way"], node]} for node in nodes]
        own = places.get(k + _FIRST_ROW)
        found.append(UNMATCHED if own is None else RIGHT if own in right else WRONG)
    return stops[["is_in_network"]].assign(verdict=found)


def _places(folder: Path) -> dict[int, set[tuple[str, int]]]:
    """By row of the table, its lines and nodes, as `adjust` reads them."""
    matches = read_for_adjustment(Request(folder), Notes()).counts.matches
    places: dict[int, set[tuple[str, int]]] = {}
    if matches:
        joined = matches.rows.merge(matches.places, on="of")
        for row, line, node in zip(joined["row"], joined["line"], joined["inode"], strict=True):
            places.setdefault(row, set()).add((line, node))
    return places


def main() -> None:
    rows = []
    for scatter in (25, 100):
        cases = {
            "none": Case(scatter),
            "a tenth, from the table": Case(scatter, table_lacks=0.1),
            "a tenth, from the network": Case(scatter, network_lacks=0.1),
        }
        for lacking, case in cases.items():
            with tempfile.TemporaryDirectory() as scratch:
                found = pd.concat(verdicts(Path(scratch), case, seed) for seed in _SEEDS)
            shares = found["verdict"].value_counts(normalize=True).reindex([RIGHT, UNMATCHED, WRONG], fill_value=0.0)
            row = {"Metres off": scatter, "Stops missing": lacking, "Rows": f"{len(found):,}"}
            row |= {verdict.capitalize(): f"{shares[verdict]:.2%}" for verdict in shares.index}
            of_present = (found["verdict"][found["is_in_network"]] == RIGHT).mean()
            rows.append(row | {"Right, of the network's own stops": f"{of_present:.2%}"})
    print(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
