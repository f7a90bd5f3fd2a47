"""A synthetic city of any size: streets, trunk and feeder lines, and a gravity matrix. A random seed fixes it.

The sample data are made here, so any change to the random draws, or to their order, changes those files.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from emme_bridge.experiments.city_demand import gravity_matrix
from emme_bridge.experiments.city_routes import Route, draw_routes
from formats.arrays import Floats, Ints
from formats.matrices.cells import Cells

WALK = "p"  # the mode's letter
WALK_SPEED = 4.5  # km/h

_SPACING = 0.45  # km between junctions
_JUNCTION_SCATTER = 0.3  # of a junction round its point of the grid, in spacings
_CENTROID_SCATTER = 0.4  # of a centroid round its junction, in spacings
_CONNECTORS = 2  # from each centroid, to its nearest junctions
_MAX_DETOUR = 1.1  # of a link, over the straight distance
_MIN_LINK_KM = 0.02  # added to every link, so that none has a length of 0
_SEGMENT_TIME_RANGE = (0.9, 1.1)  # as shares of the time at the route's speed
_FIRST_JUNCTION = 10_001  # its node number

_Street = tuple[int, int]  # two junctions, the lower first


@dataclass(frozen=True)
class Size:
    """What to aim for. Nodes, links and segments come out near these numbers."""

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
    def zone_coordinates(self) -> Floats:
        return self.nodes[self.nodes["centroid"]][["x", "y"]].to_numpy()


@dataclass(frozen=True)
class _Nodes:
    """The centroids, and then the junctions: junction k is at position `zones` + k."""

    zones: int
    numbers: Ints  # by position
    coordinates: Floats  # by position: x, y in km


def make_city(size: Size, random_seed: int = 1) -> City:
    """Every time and length has its own random part, so no two paths tie."""
    rng = np.random.default_rng(random_seed)
    side = round(size.nodes**0.5)
    junctions = _junction_coordinates(side, rng)
    routes = draw_routes(rng, side=side, lines=size.lines, segments=size.segments)
    streets = _streets_of(routes)
    _add_walks(streets, side, size, rng)
    centroids = _centroid_coordinates(junctions, size.zones, rng)
    nodes = _numbered(centroids, junctions)
    links = _links(nodes, streets, _connectors(centroids, junctions), rng)
    lines, segments = _lines_and_segments(nodes, routes, rng)
    lines = lines.iloc[: size.lines]  # With an odd number of lines, the last route runs one way only.
    x, y = nodes.coordinates.T
    return City(
        nodes=pd.DataFrame({"node": nodes.numbers, "x": x, "y": y, "centroid": np.arange(len(x)) < size.zones}),
        links=links,
        lines=lines,
        segments=segments[segments["line"].isin(lines["line"])],
        demand=gravity_matrix(centroids, rng, cells=size.cells, trips=size.trips),
    )


def _junction_coordinates(side: int, rng: np.random.Generator) -> Floats:
    grid = np.column_stack(np.divmod(np.arange(side * side), side))
    coordinates: Floats = (grid + rng.uniform(-_JUNCTION_SCATTER, _JUNCTION_SCATTER, grid.shape)) * _SPACING
    return coordinates


def _centroid_coordinates(junctions: Floats, zones: int, rng: np.random.Generator) -> Floats:
    """Each near a junction of its own, if there are enough of those."""
    near = junctions[rng.choice(len(junctions), zones, replace=zones > len(junctions))]
    return near + rng.uniform(-_CENTROID_SCATTER, _CENTROID_SCATTER, near.shape) * _SPACING


def _numbered(centroids: Floats, junctions: Floats) -> _Nodes:
    zones = len(centroids)
    first_junction = max(_FIRST_JUNCTION, zones + 1)
    numbers = np.concatenate([np.arange(1, zones + 1), first_junction + np.arange(len(junctions))])
    return _Nodes(zones=zones, numbers=numbers, coordinates=np.vstack([centroids, junctions]).round(4))


def _streets_of(routes: list[Route]) -> dict[_Street, str]:
    """The streets and tracks that the routes need, each with the letters of its modes."""
    streets: dict[_Street, str] = {}
    for route in routes:
        for here, there in pairwise(route.junctions.tolist()):
            street = (min(here, there), max(here, there))
            letters = set(streets.get(street, "") + route.mode.link_modes)
            streets[street] = "".join(sorted(letters))
    return streets


def _add_walks(streets: dict[_Street, str], side: int, size: Size, rng: np.random.Generator) -> None:
    """Opens streets of the grid to walkers: those that join it up, and then others until there are links enough."""

    def allow_walking(street: _Street) -> None:
        if WALK not in streets.get(street, ""):
            streets[street] = streets.get(street, "") + WALK

    between_rows = [(k, k + side) for k in range(side * (side - 1))]
    within_rows = [(k, k + 1) for k in range(side * side) if k % side < side - 1]
    middle_row = [(first, second) for first, second in within_rows if first // side == side // 2]
    # Every column, and one row that crosses them all, keep each junction within a walk of the others.
    for street in between_rows + middle_row:
        allow_walking(street)
    for k in rng.permutation(len(within_rows)):
        links = 2 * (len(streets) + _CONNECTORS * size.zones)  # one each way
        if links < size.links:
            allow_walking(within_rows[k])


def _connectors(centroids: Floats, junctions: Floats) -> Ints:
    """[connector, 2]: the positions among the nodes of a centroid, and of a junction near it."""
    from scipy.spatial import KDTree  # Slow to import, and needed only here.

    zones = len(centroids)
    _, nearest = KDTree(junctions).query(centroids, _CONNECTORS)
    return np.column_stack([np.repeat(np.arange(zones), _CONNECTORS), zones + np.ravel(nearest)])


def _links(nodes: _Nodes, streets: dict[_Street, str], connectors: Ints, rng: np.random.Generator) -> pd.DataFrame:
    """A link each way for every street and connector."""
    one_way = np.vstack([np.array(list(streets)) + nodes.zones, connectors])
    one_way_modes = list(streets.values()) + [WALK] * len(connectors)
    starts, ends = np.vstack([one_way, one_way[:, ::-1]]).T
    straight = np.linalg.norm(nodes.coordinates[starts] - nodes.coordinates[ends], axis=1)
    length = straight * rng.uniform(1, _MAX_DETOUR, len(straight)) + _MIN_LINK_KM
    links = pd.DataFrame(
        {
            "inode": nodes.numbers[starts],
            "jnode": nodes.numbers[ends],
            "length": length.round(6),
            "modes": one_way_modes + one_way_modes,
        }
    )
    return links.sort_values(["inode", "jnode"], ignore_index=True)


def _lines_and_segments(
    nodes: _Nodes, routes: list[Route], rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two lines for each route, such as B7a out and B7b back."""
    lines = []
    segments = []
    for number, route in enumerate(routes, start=1):
        mode = route.mode
        headway = float(rng.choice(mode.headways))
        speed = rng.uniform(mode.min_speed, mode.max_speed)
        outward = route.junctions + nodes.zones
        for direction, stops in (("a", outward), ("b", outward[::-1])):
            name = f"{mode.line_prefix}{number}{direction}"
            lines.append({"line": name, "mode": mode.letter, "headway": headway})
            km = np.linalg.norm(np.diff(nodes.coordinates[stops], axis=0), axis=1)
            times = 60 * km / speed * rng.uniform(*_SEGMENT_TIME_RANGE, len(km))
            for (inode, jnode), minutes in zip(pairwise(nodes.numbers[stops]), times.round(6), strict=True):
                segments.append({"line": name, "inode": inode, "jnode": jnode, "minutes": minutes})
    return pd.DataFrame(lines), pd.DataFrame(segments)
