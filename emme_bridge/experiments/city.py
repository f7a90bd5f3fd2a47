"""A synthetic city of any size: streets, trunk and feeder lines, and a gravity matrix. One seed gives one city."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from formats.matrices.matrix import Array, Cells

_SPACING = 0.45  # km between junctions
_FIRST_NODE = 10_001
WALK_SPEED = 4.5


@dataclass(frozen=True)
class Size:
    zones: int
    nodes: int
    links: int
    lines: int
    segments: int
    cells: int
    trips: float
    counts: int


SMALL = Size(zones=12, nodes=64, links=260, lines=14, segments=130, cells=110, trips=9000, counts=24)
WINNIPEG = Size(zones=154, nodes=906, links=3005, lines=133, segments=4347, cells=5394, trips=60_000, counts=136)
MEXICO_CITY = Size(
    zones=1705, nodes=7241, links=31720, lines=845, segments=46981, cells=20278, trips=1.5e6, counts=1470
)


@dataclass(frozen=True)
class City:
    nodes: pd.DataFrame  # node, x, y, centroid
    links: pd.DataFrame  # inode, jnode, length, modes
    lines: pd.DataFrame  # line, mode, headway
    segments: pd.DataFrame  # line, inode, jnode, minutes
    demand: Cells

    @property
    def zone_coordinates(self) -> Array:
        return self.nodes[self.nodes["centroid"]][["x", "y"]].to_numpy()


def _staircase(start: Array, end: Array, rng: np.random.Generator) -> Array:
    """Grid cells from start to end, in a few straight runs."""
    runs = []
    for axis in (0, 1):
        step = np.eye(2, dtype=int)[axis] * np.sign(end - start)
        runs.append([np.tile(step, (n, 1)) for n in rng.multinomial(abs(end - start)[axis], [0.5, 0.3, 0.2])])
    steps = np.vstack([run for pair in zip(*runs[:: rng.choice([1, -1])], strict=True) for run in pair])
    return np.vstack([start, start + np.cumsum(steps, axis=0)])


def _routes(size: Size, side: int, rng: np.random.Generator) -> list[tuple[str, Array]]:
    """Each route's mode, and the junctions that it serves."""
    pairs, centre = (size.lines + 1) // 2, np.full(2, (side - 1) / 2)
    trunks, routes = max(1, pairs // 25), []
    for k in range(trunks):
        angle = np.pi * (k + rng.uniform(0.2, 0.8)) / trunks
        along = np.outer(np.arange(-0.45 * side, 0.45 * side, min(3.0, side / 4)), [np.cos(angle), np.sin(angle)])
        stops = np.rint(centre + rng.normal(0, side / 20, 2) + along).clip(0, side - 1).astype(int)
        routes.append(("r", stops[np.r_[True, np.diff(stops, axis=0).any(axis=1)]]))
    stations, left = np.vstack([stops for _, stops in routes]), size.segments // 2 - sum(len(s) - 1 for _, s in routes)
    for k in range(trunks, pairs):
        wanted = left / (pairs - k) * (rng.uniform(0.6, 1.4) if k < pairs - 3 else 1)
        ends = rng.integers(0, side, (60, 2, 2))
        if k % 2:  # a feeder
            ends[:, 0] = stations[rng.integers(len(stations), size=60)]
        lengths = np.abs(ends[:, 0] - ends[:, 1]).sum(axis=1)
        start, end = ends[np.argmin(np.abs(lengths - wanted) + 1e9 * (lengths < 2))]
        routes.append(("b", _staircase(start, end, rng)))
        left -= len(routes[-1][1]) - 1
    return [(mode, stops[:, 0] * side + stops[:, 1]) for mode, stops in routes]


def _gravity(size: Size, coordinates: Array, rng: np.random.Generator) -> Cells:
    """Homes everywhere, jobs toward the centre. The cells that have trips are drawn in proportion to their pull."""
    width = np.ptp(coordinates, axis=0).max()
    inner = np.exp(-np.linalg.norm(coordinates - coordinates.mean(axis=0), axis=1) / (0.2 * width))
    homes, jobs = rng.lognormal(0, 0.5, size.zones), rng.lognormal(0, 0.6, size.zones) * (0.15 + inner)
    pull = np.hypot(*(np.subtract.outer(axis, axis) for axis in coordinates.T.astype(np.float32)))
    pull = np.outer(homes, jobs) * np.exp(-pull / (0.3 * width))
    np.fill_diagonal(pull, 0)
    keys = np.sort(np.argpartition(-pull.ravel() / rng.exponential(size=pull.size), size.cells - 1)[: size.cells])
    values = pull.ravel()[keys] * rng.lognormal(0, 0.5, size.cells)
    values = np.maximum(np.round(values * size.trips / values.sum(), 3), 0.001)
    return Cells(np.arange(1, size.zones + 1), *np.divmod(keys, size.zones), values)


def make_city(size: Size, seed: int = 1) -> City:
    """Every time and length has its own random part, so no two paths tie."""
    from scipy.spatial import KDTree

    rng, side = np.random.default_rng(seed), round(size.nodes**0.5)
    grid = np.arange(side * side).reshape(side, side)
    coordinates = (np.column_stack(np.divmod(grid.ravel(), side)) + rng.uniform(-0.3, 0.3, (side * side, 2))) * _SPACING
    routes = _routes(size, side, rng)
    ways: dict[tuple[int, int], str] = {}
    for mode, stops in routes:
        for pair in zip(
            np.minimum(stops[:-1], stops[1:]).tolist(), np.maximum(stops[:-1], stops[1:]).tolist(), strict=True
        ):
            ways[pair] = "".join(sorted(set(ways.get(pair, "") + ("bp" if mode == "b" else "r"))))
    across = list(zip(grid[:-1].ravel().tolist(), grid[1:].ravel().tolist(), strict=True))
    along = list(zip(grid[:, :-1].ravel().tolist(), grid[:, 1:].ravel().tolist(), strict=True))
    # The streets that run one way, and one that crosses them all, keep every junction within a walk of the others.
    needed = across + along[side // 2 * (side - 1) :][: side - 1]
    for k, pair in enumerate(needed + [along[k] for k in rng.permutation(len(along))]):
        if "p" not in ways.get(pair, "") and (k < len(needed) or 2 * len(ways) + 4 * size.zones < size.links):
            ways[pair] = ways.get(pair, "") + "p"
    homes = coordinates[rng.choice(len(coordinates), size.zones, replace=size.zones > len(coordinates))]
    zone_coordinates = homes + rng.uniform(-0.4, 0.4, homes.shape) * _SPACING
    xy = np.vstack([zone_coordinates, coordinates]).round(4)
    numbers = np.r_[1 : size.zones + 1, max(_FIRST_NODE, size.zones + 1) + np.arange(len(coordinates))]
    near = KDTree(coordinates).query(zone_coordinates, 2)[1] + size.zones
    ends = np.vstack(
        [np.array(list(ways)) + size.zones, np.column_stack([np.repeat(np.arange(size.zones), 2), near.ravel()])]
    )
    ends, modes = np.vstack([ends, ends[:, ::-1]]), 2 * [*ways.values(), *"p" * (2 * size.zones)]
    length = (np.linalg.norm(xy[ends[:, 0]] - xy[ends[:, 1]], axis=1) * rng.uniform(1, 1.1, len(ends)) + 0.02).round(6)
    links = pd.DataFrame({"inode": numbers[ends[:, 0]], "jnode": numbers[ends[:, 1]], "length": length, "modes": modes})
    lines = []
    segments: list[tuple[str, int, int, float]] = []
    for k, (mode, stops) in enumerate(routes, 1):
        headway = float(rng.choice([3, 4, 5] if mode == "r" else [5, 6, 8, 10, 12, 15, 20, 30]))
        speed = rng.uniform(32, 40) if mode == "r" else rng.uniform(15, 22)
        for letter, order in zip("ab", (stops + size.zones, stops[::-1] + size.zones), strict=True):
            name = f"{'M' if mode == 'r' else 'B'}{k}{letter}"
            minutes = (
                60 * np.linalg.norm(np.diff(xy[order], axis=0), axis=1) / speed * rng.uniform(0.9, 1.1, len(order) - 1)
            )
            lines.append((name, mode, headway))
            segments += zip(
                [name] * len(minutes), numbers[order[:-1]], numbers[order[1:]], minutes.round(6), strict=True
            )
    table, timed = (
        pd.DataFrame(lines[: size.lines], columns=["line", "mode", "headway"]),
        pd.DataFrame(segments, columns=["line", "inode", "jnode", "minutes"]),
    )
    nodes = pd.DataFrame({"node": numbers, "x": xy[:, 0], "y": xy[:, 1], "centroid": np.arange(len(xy)) < size.zones})
    links = links.sort_values(["inode", "jnode"], ignore_index=True)
    return City(nodes, links, table, timed[timed["line"].isin(table["line"])], _gravity(size, zone_coordinates, rng))


def out_of_date(truth: Cells, coordinates: Array, fault: str, rng: np.random.Generator) -> Cells:
    """A seed for a true matrix: before uneven "growth", from a small "survey", or with the paper's "uniform" 20%."""
    if fault == "uniform":
        values = truth.values * rng.uniform(0.8, 1.2, len(truth.values))
    elif fault == "survey":
        rate = 4 / truth.values.mean()  # An average cell has four respondents.
        values = rng.poisson(truth.values * rate) / rate
    else:
        unit = (coordinates - coordinates.min(axis=0)) / np.ptp(coordinates, axis=0).max()

        def growth() -> Array:
            field = np.exp(-((unit[:, None] - rng.uniform(0, 1, (6, 2))) ** 2).sum(axis=2) / 0.08) @ rng.normal(size=6)
            return 0.05 + 0.15 * (field - field.mean()) / field.std() + rng.normal(0, 0.12, len(unit))

        values = truth.values / np.exp(
            growth()[truth.origins] + growth()[truth.destinations] + rng.normal(0, 0.08, len(truth.values))
        )
    values = values.round(4)
    return Cells(truth.zones, truth.origins[values > 0], truth.destinations[values > 0], values[values > 0])
