"""The sample scenarios. `python -m emme_bridge.experiments.samples FOLDER` writes them all."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from emme_bridge import api
from emme_bridge.experiments.city import SMALL, WINNIPEG, City, Size, make_city, out_of_date
from emme_bridge.experiments.export import (
    write_demand,
    write_emme_network,
    write_table,
    write_table_network,
    write_text,
)
from emme_bridge.pipeline import jobs
from emme_bridge.scenario.read import Request
from emme_bridge.support.progress import Progress
from formats.matrices.matrix import Cells
from solvers.assignment.routes import KINDS

SEGMENT_KEY = ["line", "inode", "jnode", "loop_idx"]
SETTINGS = ["period_minutes = 60", "", "[assignment]", "wait_factor = 0.5", "wait_weight = 2", "walk_weight = 2"]
SETTINGS += ["boarding_minutes = 4", "boarding_weight = 1"]


def draw_counts(segments: pd.DataFrame, number: int, noise: float, rng: np.random.Generator) -> pd.DataFrame:
    """Counts on some of the segments that have riders, each off by a normal share of itself."""
    used = np.flatnonzero(segments["volume"] > 1e-6)
    chosen = segments.iloc[np.sort(rng.choice(used, min(number, len(used)), replace=False))]
    return chosen[SEGMENT_KEY].assign(count=np.maximum(chosen["volume"] * rng.normal(1, noise, len(chosen)), 0))


def write_scenario(
    folder: Path, size: Size, fault: str = "growth", noise: float = 0.05, seed: int = 1, form: str = "311"
) -> City:
    """A city whose counts come from its true matrix, and whose seed is off by `fault`. The city holds the truth."""
    city, rng = make_city(size, seed), np.random.default_rng([seed, 1])
    write_emme_network(city, folder)
    write_text(folder / "emme-bridge.toml", SETTINGS)
    write_demand(folder / f"demand.{form}", city.demand)
    counts = draw_counts(api.assign(folder, matrix=folder / f"demand.{form}").segments, size.counts, noise, rng)
    write_table(folder / "counts.csv", counts.round({"count": 0 if noise else 6}))
    write_demand(folder / f"demand.{form}", out_of_date(city.demand, city.zone_coordinates, fault, rng))
    return city


def write_sample_city(folder: Path) -> None:
    write_scenario(folder, WINNIPEG)
    about = (
        "A synthetic city of 154 zones. "
        "Its matrix is from before some years of uneven growth, and its counts have 5% error."
    )
    write_text(folder / "README.md", [about])


def write_textbook(folder: Path) -> None:
    """The four lines of Spiess and Florian (1989). Stops A, X, Y and B are nodes 11 to 14, and zones 1 to 4."""
    stops, coordinates = [11, 12, 13, 14], [(0, 0), (2, 1), (4, 1), (6, 0)]
    nodes = [(n - 10, x, y + 0.3, True) for n, (x, y) in zip(stops, coordinates, strict=True)]
    nodes += [(n, x, y, False) for n, (x, y) in zip(stops, coordinates, strict=True)]
    rides = [
        ("L1", 11, 14, 25),
        ("L2", 11, 12, 7),
        ("L2", 12, 13, 6),
        ("L3", 12, 13, 4),
        ("L3", 13, 14, 4),
        ("L4", 13, 14, 10),
    ]
    links = [(i, j, 0.0, "p") for n in stops for i, j in ((n - 10, n), (n, n - 10))]
    links += [(11, 14, 6.0, "b"), (11, 12, 2.2, "b"), (12, 13, 2.0, "b"), (13, 14, 2.2, "b")]
    city = City(
        pd.DataFrame(nodes, columns=["node", "x", "y", "centroid"]),
        pd.DataFrame(links, columns=["inode", "jnode", "length", "modes"]),
        pd.DataFrame({"line": ["L1", "L2", "L3", "L4"], "mode": "b", "headway": [12.0, 12.0, 30.0, 6.0]}),
        pd.DataFrame(rides, columns=["line", "inode", "jnode", "minutes"]),
        Cells(np.arange(1, 5), np.array([0, 0, 1, 2]), np.array([2, 3, 3, 3]), np.array([60.0, 240.0, 70.0, 120.0])),
    )
    write_emme_network(city, folder)
    write_demand(folder / "demand.311", city.demand)
    write_text(
        folder / "counts.csv", ["line,inode,jnode,loop_idx,count", "L1,11,14,1,140", "L2,12,13,1,255", "L4,13,14,1,270"]
    )


def write_three_ways(root: Path) -> None:
    """One small town as EMME exports, as plain tables, and as a proportions table."""
    city = write_scenario(root / "town_emme", SMALL)
    scenario, _, router = jobs.prepare(Request(root / "town_emme"), 1, Progress())
    demand, segments = scenario.demand, scenario.network.segments
    shares = (
        router.route(demand.seed).routes.shares(sparse.eye(len(segments), KINDS * len(segments), format="csr")).tocoo()
    )
    pairs = {
        end: demand.zones[side[shares.col]]
        for end, side in (("origin", demand.origins), ("destination", demand.destinations))
    }
    keys = {name: segments[name].to_numpy()[shares.row] for name in SEGMENT_KEY}
    write_table(
        root / "town_proportions" / "proportions.csv", pd.DataFrame(pairs | keys | {"share": shares.data.round(12)})
    )
    write_table_network(city, root / "town_tables")
    write_text(root / "town_tables" / "emme-bridge.toml", SETTINGS)
    for name in ("town_tables", "town_proportions"):
        write_demand(root / name / "demand.csv", demand.classes[0].seed)
        (root / name / "counts.csv").write_bytes((root / "town_emme" / "counts.csv").read_bytes())


def write_all(root: Path) -> None:
    write_textbook(root / "textbook")
    write_sample_city(root / "city")
    write_three_ways(root)


if __name__ == "__main__":
    write_all(Path(sys.argv[1]))
