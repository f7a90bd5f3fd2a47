"""Scenario folders whose counts our own model did not make, and whose true matrix is known."""

import shutil
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cases import DATA
from emme_bridge.experiments.city import WALK, WINNIPEG, Size, make_city
from emme_bridge.experiments.city_demand import out_of_date
from emme_bridge.experiments.counting import USUAL_SHARE, Counted, DrawnCounts, draw_counts
from emme_bridge.experiments.export import write_demand, write_emme_network, write_table, write_text
from emme_bridge.experiments.riders import Riders, missing_walks, real_loads
from emme_bridge.pipeline.prepare import prepare_assignment
from emme_bridge.pipeline.routing import Router
from emme_bridge.scenario.request import Request
from emme_bridge.support.progress import Progress
from formats.matrices.cells import Cells
from solvers.assignment.routes import ALIGHTINGS, BOARDINGS, VOLUME

_SETTINGS = ["[assignment]", "boarding_minutes = 2"]
_NETWORK_FILES = ("base.211", "modes.201", "transit.221", "vehicles.202", "emme-bridge.toml")
_NOISE = 0.05  # of counts on board
_SHARES_OF_LINKS = (0.1, 0.25, 0.5, 1.0)  # that are counted in London
_UNDERGROUND_SHARE = 0.06  # of its segments, where few are counted: about 150


@dataclass(frozen=True)
class RiderCase:
    group: str  # Cases of a group share a row of the table.
    name: str
    folder: Path
    truth: pd.DataFrame  # origin, destination, trips


_TASTES: tuple[Riders, ...] = ("spread", "shared")
_MISMATCHES: tuple[Riders, ...] = ("logit", "headways", "walks")
_ON_BOARD: tuple[Counted, ...] = ("segments", "lines")


def rider_cases(root: Path, draws: range) -> Iterator[RiderCase]:
    """Writes each case under `root`. Each draw has a city of its own. Real cases are left out where absent."""
    for number in draws:
        if DATA.is_dir():
            yield from _real_routes(root, number)
            for riders, counted in product(_TASTES, _ON_BOARD):
                yield _on_the_underground(root, riders, counted, number)
        for riders, counted in product((*_TASTES, *_MISMATCHES), _ON_BOARD):
            yield city_case(root, riders, counted, number=number)
        yield city_case(root, "scattered", "stops", number=number)
    if DATA.is_dir():
        for name in ("riders-few", "riders-lines", "riders-stops"):
            yield RiderCase(name, name, DATA / name, _truth_in(DATA / name))


def _start(root: Path, name: str) -> tuple[Path, np.random.Generator]:
    folder = root / name.replace(", ", "_").replace(" ", "_").replace("%", "")
    folder.mkdir(parents=True)
    return folder, np.random.default_rng(zlib.crc32(name.encode()))


def _truth_in(source: Path) -> pd.DataFrame:
    return pd.read_csv(source / "expected" / "truth.csv")


def _copy_network(source: Path, folder: Path) -> Router:
    """Returns a router whose seed is the truth."""
    for name in _NETWORK_FILES:
        shutil.copyfile(source / name, folder / name)
    return prepare_assignment(Request(folder, matrix=source / "expected" / "truth.csv"), 1, Progress())


def _write_seed(folder: Path, router: Router, rng: np.random.Generator) -> None:
    """The truth, before uneven growth."""
    scenario = router.scenario
    assert scenario.coordinates is not None
    write_demand(
        folder / "demand.311", out_of_date(scenario.demand.classes[0].seed, scenario.coordinates, "growth", rng)
    )


def _real_routes(root: Path, number: int) -> Iterator[RiderCase]:
    source = DATA / "london-loads"
    counts = pd.read_csv(source / "counts.csv")
    link = counts["group"].fillna(counts.index.to_series().astype(str))  # A link with several services is a group.
    links = link.unique()
    for share, seed in product(_SHARES_OF_LINKS, ("growth", "2008")):
        if seed == "2008" and share == 1 and number % 100 != 1:  # That case has nothing to draw.
            continue
        name = f"london, {seed}, {share:.0%}, {number}"
        folder, rng = _start(root, name)
        router = _copy_network(source, folder)
        if seed == "growth":
            _write_seed(folder, router, rng)
        else:
            shutil.copyfile(source / "seeds" / "2008.311", folder / "demand.311")
        chosen = rng.choice(links, round(share * len(links)), replace=False)
        write_table(folder / "counts.csv", counts[link.isin(chosen)])
        yield RiderCase(
            f"real routes, {seed}" + (", all links" if seed == "2008" and share == 1 else ""),
            name,
            folder,
            _truth_in(source),
        )


def _on_the_underground(root: Path, riders: Riders, counted: Counted, number: int) -> RiderCase:
    source = DATA / "london-underground"
    name = f"underground, {riders}, {counted}, {number}"
    folder, rng = _start(root, name)
    router = _copy_network(source, folder)
    share = _UNDERGROUND_SHARE if counted == "segments" else USUAL_SHARE[counted]
    _write_counts(folder, router, riders, counted, share, rng)
    _write_seed(folder, router, rng)
    return RiderCase(_group_of(riders, counted), name, folder, _truth_in(source))


def city_case(
    root: Path, riders: Riders, counted: Counted, *, number: int, size: Size = WINNIPEG, share: float | None = None
) -> RiderCase:
    """A generated city whose counts are those of these riders, and whose seed is from before uneven growth."""
    name = f"city, {riders}, {counted}, {number}"
    folder, rng = _start(root, name)
    city = make_city(size, random_seed=number)
    write_emme_network(city, folder)
    write_text(folder / "emme-bridge.toml", _SETTINGS)
    write_demand(folder / "demand.311", city.demand)
    router = prepare_assignment(Request(folder), 2, Progress())
    _write_counts(folder, router, riders, counted, share or USUAL_SHARE[counted], rng)
    _write_seed(folder, router, rng)
    if riders == "walks":
        missing = missing_walks(router.services[0].walks, city.demand.zones, rng)
        links = city.links.copy()
        closed = pd.MultiIndex.from_frame(links[["inode", "jnode"]]).isin(missing)
        links.loc[closed, "modes"] = links.loc[closed, "modes"].str.replace(WALK, "")
        write_emme_network(replace(city, links=links[links["modes"] != ""]), folder)
    return RiderCase(_group_of(riders, counted), name, folder, long_cells(city.demand))


def _group_of(riders: Riders, counted: Counted) -> str:
    return f"{riders}, {counted}" if riders in _TASTES else riders


def _write_counts(
    folder: Path, router: Router, riders: Riders, counted: Counted, share: float, rng: np.random.Generator
) -> None:
    segments = router.scenario.network.segments
    loads = real_loads(riders, router, router.scenario.demand.seed, rng)
    noise = 0.0 if counted == "stops" else _NOISE
    drawn = draw_counts(loads, segments["line_index"].to_numpy(), counted, share=share, noise=noise, rng=rng)
    write_table(folder / "counts.csv", _counts_table(segments, drawn))


def _counts_table(segments: pd.DataFrame, drawn: DrawnCounts) -> pd.DataFrame:
    table = segments.iloc[drawn.segments][["line", "inode", "jnode", "loop_idx"]]
    if (drawn.kinds == VOLUME).all():
        return table.assign(count=drawn.values.round())
    at_stops = pd.DataFrame(
        {
            "type": [{BOARDINGS: "boardings", ALIGHTINGS: "alightings"}[kind] for kind in drawn.kinds],
            "line": table["line"].to_numpy(),
            "inode": np.where(drawn.kinds == BOARDINGS, table["inode"], table["jnode"]),
            "count": drawn.values,
        }
    )
    return at_stops.groupby(["type", "line", "inode"], sort=False)[["count"]].sum().round(1).reset_index()


def long_cells(cells: Cells) -> pd.DataFrame:
    origins, destinations = cells.zones[cells.origins], cells.zones[cells.destinations]
    return pd.DataFrame({"origin": origins, "destination": destinations, "trips": cells.values})
