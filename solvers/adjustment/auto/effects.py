"""The ways in which a seed can be wrong. Each cell grows with x, which is a sum of independent Gaussian effects."""

from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from solvers.adjustment.auto import gravity
from solvers.adjustment.auto.causes import Cause
from solvers.adjustment.linear import by_row
from solvers.arrays import Flags, Floats, Ints

_LANDMARKS = 120
_RANGES = 0.15, 0.6  # as shares of the median distance between zones
_COST_BANDS = 8


@dataclass(frozen=True)
class Covariates:
    """What is known of the cells, any part of which may be missing. Zones count from 0."""

    origins: Ints | None = None
    destinations: Ints | None = None
    costs: Floats | None = None
    classes: Ints | None = None
    invented: Flags | None = None  # the seed had no trips here, and the cell's starting value is ours
    coordinates: Floats | None = None  # by zone: x, y
    sectors: Ints | None = None  # by zone

    def of(self, cells: Flags) -> "Covariates":
        values = {f.name: getattr(self, f.name) for f in fields(self)}
        return Covariates(
            **{n: v if v is None or n in ("coordinates", "sectors") else v[cells] for n, v in values.items()}
        )


@dataclass(frozen=True)
class Effect:
    """Independent unit normals, through `basis` if there is one, added to the columns of the design at each start."""

    name: str
    group: Cause  # what it is called in findings
    spread: float  # its standard deviation, before the counts have a say
    starts: tuple[int, ...]
    size: int
    basis: Floats | None = None
    learnt: bool = True

    def collect(self, columns: Floats) -> Floats:
        """From the design's columns to this effect's normals."""
        total = sum(columns[start : start + self.size] for start in self.starts)
        return total if self.basis is None else self.basis.T @ total  # type: ignore[return-value]

    def add_to(self, columns: Floats, normals: Floats) -> None:
        values = normals if self.basis is None else self.basis @ normals
        for start in self.starts:
            columns[start : start + self.size] += values

    @property
    def rank(self) -> int:
        return self.size if self.basis is None else self.basis.shape[1]


@dataclass(frozen=True)
class Prior:
    """x = design x (the shared effects) + each cell's own error. Variances list the effects, then the `own` rows."""

    design: sparse.csr_matrix
    effects: list[Effect]
    own: Floats  # [law, cell]: the shapes that the variance of single cells may have
    own_spreads: Floats

    @property
    def spreads(self) -> Floats:
        return np.r_[[effect.spread for effect in self.effects], self.own_spreads]

    def own_variance(self, variances: Floats) -> Floats:
        return variances[len(self.effects) :] @ self.own

    def shared(self, variances: Floats, pull: Floats, group: Cause | None = None) -> Floats:
        """The covariance of the shared effects, or of one group of them, times `pull`."""
        columns = self.design.T @ pull
        out = np.zeros_like(columns)
        for effect, variance in zip(self.effects, variances, strict=False):
            if group in (None, effect.group):
                effect.add_to(out, variance * effect.collect(columns))
        return self.design @ out

    def times(self, variances: Floats, pull: Floats) -> Floats:
        return self.shared(variances, pull) + by_row(self.own_variance(variances), pull)

    def draw(self, variances: Floats, rng: np.random.Generator, count: int, narrow: bool = False) -> Floats:
        """[cell, draw]. With `narrow`, without the effects that move many zones at once."""
        columns = np.zeros((self.design.shape[1], count))
        for effect, variance in zip(self.effects, variances, strict=False):
            if not narrow or (effect.basis is None and effect.group == Cause.ZONES):
                effect.add_to(columns, np.sqrt(variance) * rng.standard_normal((effect.rank, count)))
        own = rng.standard_normal((self.design.shape[0], count), np.float32)
        own *= np.sqrt(self.own_variance(variances), dtype=np.float32)[:, None]
        return self.design @ columns + own


class _Design:
    def __init__(self, cells: int) -> None:
        self.cells, self.width = cells, 0
        self.columns: list[Ints] = []
        self.values: list[Floats] = []
        self.effects: list[Effect] = []

    def block(self, size: int, level: Ints | int = 0, value: Floats | float = 1.0) -> int:
        """Add `size` columns, of which each cell takes one. Returns where they start."""
        self.columns.append(np.broadcast_to(np.asarray(level + self.width, np.int32), self.cells))
        self.values.append(np.broadcast_to(value, self.cells))
        self.width += size
        return self.width - size

    def add(self, name: str, group: Cause, spread: float, size: int, level: Ints | int, value: Floats | float) -> None:
        self.effects.append(Effect(name, group, spread, (self.block(size, level, value),), size))

    def matrix(self, scale: Floats) -> sparse.csr_matrix:
        values = np.column_stack(self.values)
        if (scale != 1).any():
            values *= scale[:, None]
        pointer = np.arange(self.cells + 1) * len(self.values)
        return sparse.csr_matrix(
            (values.ravel(), np.column_stack(self.columns).ravel(), pointer), (self.cells, self.width)
        )


def _distances(a: Floats, b: Floats) -> Floats:
    return np.hypot(a[:, :1] - b[:, 0], a[:, 1:] - b[:, 1])


def smooth_basis(coordinates: Floats) -> Floats:
    """B such that BB' is near the mean of exp(-distance / range) over a short range and a long one."""
    chosen, gap = [0], np.linalg.norm(coordinates - coordinates[0], axis=1)
    while len(chosen) < _LANDMARKS and gap.max() > 0:
        chosen.append(int(gap.argmax()))
        gap = np.minimum(gap, np.linalg.norm(coordinates - coordinates[chosen[-1]], axis=1))
    sample = _distances(*[coordinates[:: 1 + len(coordinates) // 400]] * 2)
    scale = float(np.median(sample[sample > 0])) if sample.any() else 1.0
    near = np.mean([np.exp(-_distances(coordinates, coordinates[chosen]) / (r * scale)) for r in _RANGES], axis=0)
    values, vectors = np.linalg.eigh(near[chosen])
    return near @ (vectors[:, values > 1e-8] / np.sqrt(values[values > 1e-8]))


def _add_zones(design: _Design, covariates: Covariates, seed: Floats) -> None:
    assert covariates.origins is not None and covariates.destinations is not None
    origins, destinations = covariates.origins, covariates.destinations
    zones = int(max(origins.max(), destinations.max())) + 1
    by_origin, by_destination = design.block(zones, origins), design.block(zones, destinations)
    sides = {"origin": (by_origin,), "destination": (by_destination,), "zone": (by_origin, by_destination)}
    design.effects += [Effect(name, Cause.ZONES, 0.06, starts, zones) for name, starts in sides.items()]
    if covariates.coordinates is not None:
        basis = smooth_basis(covariates.coordinates[:zones])
        design.effects += [
            Effect(f"smooth {name}", Cause.DISTRICTS, 0.06, at, zones, basis) for name, at in sides.items()
        ]
    if covariates.sectors is not None and 1 < (count := int(covariates.sectors.max()) + 1) <= 60:
        pairs = covariates.sectors[origins] * count + covariates.sectors[destinations]
        design.add("sector pair", Cause.DISTRICTS, 0.04, count * count, pairs, 1.0)
    if covariates.invented is not None and covariates.invented.any():
        for ends, start in ((origins, by_origin), (destinations, by_destination)):
            if (new := np.bincount(ends, ~covariates.invented, zones) == 0)[ends].any():
                design.effects.append(
                    Effect("new zone", Cause.ZONES, 10.0, (start,), zones, np.eye(zones)[:, new], False)
                )
    ends_of = {"origin": np.bincount(origins, seed, zones), "destination": np.bincount(destinations, seed, zones)}
    for trait, values in gravity.zone_traits(*ends_of.values()).items():
        for side, trips in ends_of.items():
            centred = (values - np.average(values, weights=trips))[:, None]
            design.effects.append(Effect(f"{trait} of {side}", Cause.ZONES, 0.04, sides[side], zones, centred))
    gap, faded = gravity.lumps(seed, origins, destinations, covariates.costs)
    design.add("lumps", Cause.SAMPLING_NOISE, 0.07, 1, 0, gap)
    design.add("lumps in small cells", Cause.SAMPLING_NOISE, 0.15, 1, 0, faded)


def build_prior(seed: Floats, cell_variance: Floats, covariates: Covariates) -> Prior:
    design = _Design(len(seed))
    costs = covariates.costs if covariates.costs is not None and np.isfinite(covariates.costs).all() else None
    by_band = design.block(_COST_BANDS, 0 if costs is None else gravity.cost_bands(costs, seed, _COST_BANDS))
    design.effects.append(
        Effect("overall", Cause.OVERALL, 0.4, (by_band,), _COST_BANDS, np.ones((_COST_BANDS, 1)), False)
    )
    if covariates.classes is not None and covariates.classes.any():
        design.add("class", Cause.CLASSES, 0.15, int(covariates.classes.max()) + 1, covariates.classes, 1.0)
    if covariates.invented is not None and covariates.invented.any():
        design.add("empty cells", Cause.CELLS, 1.0, 1, 0, covariates.invented.astype(float))
    if covariates.origins is not None:
        _add_zones(design, covariates, seed)
    if costs is not None:
        centres = np.arange(_COST_BANDS)
        basis = np.linalg.cholesky(np.exp(-np.abs(centres[:, None] - centres) / 4))
        design.effects.append(Effect("trip length", Cause.TRIP_LENGTH, 0.06, (by_band,), _COST_BANDS, basis))
    # A cell's own error is a steady share of it, or falls with its size as a survey's does, or lies between.
    size = seed / gravity.typical(seed) + 0.02
    own = np.array([np.ones(len(seed)), size**-0.5, 1 / size]) * cell_variance
    # A cell that is trusted follows its neighbours less, but one that is doubted does not overshoot them.
    return Prior(design.matrix(np.sqrt(np.minimum(cell_variance, 1))), design.effects, own, np.array([0.04, 0.1, 0.12]))
