"""The sample scenarios. `python -m emme_bridge.experiments.samples FOLDER` writes them all."""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from emme_bridge.api import assign
from emme_bridge.experiments.city import SMALL, WINNIPEG, City, Size, make_city
from emme_bridge.experiments.city_demand import SeedFault, out_of_date
from emme_bridge.experiments.export import (
    write_demand,
    write_emme_network,
    write_table,
    write_table_network,
    write_text,
)
from emme_bridge.experiments.fares import write_fares
from emme_bridge.experiments.feed_sample import write_feed_sample
from emme_bridge.experiments.operator_sample import write_operator_sample
from emme_bridge.pipeline.prepare import prepare_assignment
from emme_bridge.pipeline.routing import Router
from emme_bridge.results.segments import SEGMENT_KEY
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from emme_bridge.support.sparse_rows import volume_rows
from formats.matrices.cells import Cells

_SETTINGS = [
    "period_minutes = 60",
    "",
    "[assignment]",
    "wait_factor = 0.5",
    "wait_weight = 2",
    "walk_weight = 2",
    "boarding_minutes = 4",
    "boarding_weight = 1",
]
# Wide enough that many trips transfer.
_FARES_TOWN = Size(zones=24, nodes=144, links=560, lines=24, segments=320, cells=480, trips=14_000, counts=60)
_MIN_VOLUME = 1e-6  # A segment with fewer riders is never counted.
_DECIMALS_OF_EXACT_COUNTS = 6  # Noisy ones are whole.
_DECIMALS_OF_SHARES = 12


def draw_counts(segments: pd.DataFrame, number: int, noise: float, rng: np.random.Generator) -> pd.DataFrame:
    """Counts on some of the segments that have riders, each off by a normal share of itself."""
    used = np.flatnonzero(segments["volume"] > _MIN_VOLUME)
    chosen = segments.iloc[np.sort(rng.choice(used, min(number, len(used)), replace=False))]
    counts = np.maximum(chosen["volume"] * rng.normal(1, noise, len(chosen)), 0)
    return chosen[SEGMENT_KEY].assign(count=counts).round({"count": 0 if noise else _DECIMALS_OF_EXACT_COUNTS})


def write_scenario(
    folder: Path,
    size: Size,
    fault: SeedFault = "growth",
    noise: float = 0.05,
    random_seed: int = 1,
    fares: bool = False,
) -> City:
    """A city whose counts come from its true matrix, and whose seed is off by `fault`. The city holds the truth.

    With `fares`, its riders follow an extended specification with two journey levels.
    """
    city = make_city(size, random_seed)
    rng = np.random.default_rng([random_seed, 1])
    matrix = folder / "demand.311"
    write_emme_network(city, folder)
    if fares:
        write_fares(city, folder)
    else:
        write_text(folder / "emme-bridge.toml", _SETTINGS)
    write_demand(matrix, city.demand)
    write_table(folder / "counts.csv", draw_counts(assign(folder, matrix=matrix).segments, size.counts, noise, rng))
    write_demand(matrix, out_of_date(city.demand, city.zone_coordinates, fault, rng))
    return city


def write_sample_city(folder: Path) -> None:
    write_scenario(folder, WINNIPEG)
    about = (
        "A synthetic city of 154 zones. "
        "Its matrix is from before some years of uneven growth, and its counts have 5% error."
    )
    write_text(folder / "README.md", [about])


def sample_city_files() -> dict[str, bytes]:
    """By name."""
    with tempfile.TemporaryDirectory() as scratch:
        write_sample_city(Path(scratch))
        return {path.name: path.read_bytes() for path in sorted(Path(scratch).iterdir())}


def write_fares_sample(folder: Path) -> City:
    city = write_scenario(folder, _FARES_TOWN, fares=True)
    about = (
        f"A synthetic town of {_FARES_TOWN.zones} zones, with an extended specification of two journey levels. "
        "The first boarding pays @first_fare, each transfer the lower @transfer_fare, and rail also @distance_fare. "
        "Its matrix is from before some years of uneven growth, and its counts have 5% error."
    )
    write_text(folder / "README.md", [about])
    return city


def write_textbook(folder: Path) -> None:
    """The four lines of Spiess and Florian (1989). Stops A, X, Y and B are nodes 11 to 14, and zones 1 to 4."""
    stops = pd.DataFrame({"node": [11, 12, 13, 14], "x": [0, 2, 4, 6], "y": [0, 1, 1, 0], "centroid": False})
    zones = stops.assign(node=[1, 2, 3, 4], y=stops["y"] + 0.3, centroid=True)
    links = []
    for zone, stop in zip(zones["node"], stops["node"], strict=True):
        links += [(zone, stop, 0.0, "p"), (stop, zone, 0.0, "p")]
    links += [(11, 14, 6.0, "b"), (11, 12, 2.2, "b"), (12, 13, 2.0, "b"), (13, 14, 2.2, "b")]
    rides = [
        ("L1", 11, 14, 25),
        ("L2", 11, 12, 7),
        ("L2", 12, 13, 6),
        ("L3", 12, 13, 4),
        ("L3", 13, 14, 4),
        ("L4", 13, 14, 10),
    ]
    city = City(
        nodes=pd.concat([zones, stops], ignore_index=True),
        links=pd.DataFrame(links, columns=["inode", "jnode", "length", "modes"]),
        lines=pd.DataFrame({"line": ["L1", "L2", "L3", "L4"], "mode": "b", "headway": [12.0, 12.0, 30.0, 6.0]}),
        segments=pd.DataFrame(rides, columns=["line", "inode", "jnode", "minutes"]),
        demand=Cells(
            zones=zones["node"].to_numpy(),
            origins=np.array([0, 0, 1, 2]),
            destinations=np.array([2, 3, 3, 3]),
            values=np.array([60.0, 240.0, 70.0, 120.0]),
        ),
    )
    write_emme_network(city, folder)
    write_demand(folder / "demand.311", city.demand)
    counts = ["line,inode,jnode,loop_idx,count", "L1,11,14,1,140", "L2,12,13,1,255", "L4,13,14,1,270"]
    write_text(folder / "counts.csv", counts)


def write_three_ways(root: Path) -> None:
    """One small town as EMME exports, as plain tables, and as a proportions table."""
    as_emme, as_tables, as_proportions = root / "town_emme", root / "town_tables", root / "town_proportions"
    city = write_scenario(as_emme, SMALL)
    router = prepare_assignment(Request(as_emme), threads=1, progress=Progress())
    write_table(as_proportions / "proportions.csv", _proportions(router))
    write_table_network(city, as_tables)
    write_text(as_tables / "emme-bridge.toml", _SETTINGS)
    for folder in (as_tables, as_proportions):
        write_demand(folder / "demand.csv", router.scenario.demand.classes[0].seed)
        shutil.copyfile(as_emme / "counts.csv", folder / "counts.csv")


def _proportions(router: Router) -> pd.DataFrame:
    demand, segments = router.scenario.demand, router.scenario.network.segments
    shares = router.route(demand.seed).routes.shares(volume_rows(len(segments))).tocoo()
    pairs = pd.DataFrame(
        {
            "origin": demand.zones[demand.origins[shares.col]],
            "destination": demand.zones[demand.destinations[shares.col]],
        }
    )
    keys = segments[SEGMENT_KEY].iloc[shares.row].reset_index(drop=True)
    return pairs.join(keys).assign(share=shares.data.round(_DECIMALS_OF_SHARES))


def write_all(root: Path) -> None:
    write_textbook(root / "textbook")
    write_sample_city(root / "city")
    write_three_ways(root)
    write_fares_sample(root / "fares")
    write_operator_sample(root / "operator", _SETTINGS)
    write_feed_sample(root / "feed")


if __name__ == "__main__":
    write_all(Path(sys.argv[1]))
