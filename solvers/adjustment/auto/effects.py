"""The ways in which a seed can be wrong. Each cell grows with x, which is a sum of independent Gaussian effects."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.adjustment.auto import gravity
from solvers.adjustment.auto.causes import Cause
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.auto.design import Design
from solvers.adjustment.auto.prior import Effect, Prior
from solvers.adjustment.auto.spatial import smooth_basis
from solvers.arrays import Flags, Floats, Ints, sums_by

# Standard deviations of x, and so about shares of a cell, before the counts have a say. Those that are learnt are
# only the centre of a weak prior. benchmarks/accuracy.py judges a change to any of them.
_OVERALL_SD = 0.4  # not learnt
_USUAL_GROWTH = 0.1  # in its place, for `for_wrong_routes`
_CLASS_SD = 0.15
_EMPTY_CELLS_SD = 1.0  # Their starting values are ours, so they may be wholly wrong.
_ZONE_SD = 0.06
_DISTRICT_SD = 0.06
_SECTOR_PAIR_SD = 0.04
_NEW_ZONE_SD = 10.0  # not learnt. The seed says nothing of such a zone, so the counts alone set its size.
_ZONE_PROFILE_SD = 0.04  # for each unit of the log of a zone's balance or size
_SHORTFALL_SD = 0.07  # for each unit of the log of a cell's shortfall from the gravity model
_SMALL_CELL_SHORTFALL_SD = 0.15  # the same
_TRIP_LENGTH_SD = 0.06
_CELL_SDS = (0.04, 0.1, 0.12)  # for the three shapes of `_cell_shapes`

# Where the counts show nothing wrong with the seed: a share of each learnt standard deviation, and the overall one.
_GOOD_SEED_SHARE = 0.3
_GOOD_SEED_OVERALL_SD = 0.02

# How far true matrices are from a gravity model, by the effect's name. One that is not here is left out. None is
# learnt, as the model has seen the counts, and would seem far better than it is. benchmarks/no_seed.py judges them.
_PATTERN_SDS = {
    "overall": _OVERALL_SD,
    "origin": 0.6,
    "destination": 0.6,
    "both ends": 0.4,
    "sector pair": 0.35,
    "trip length": 0.35,
}
_PATTERN_CELL_SDS = (0.45, 0.35, 0.1)

_COST_BANDS = 8
_COST_BAND_RANGE = 4  # The correlation of two bands is exp(-bands apart / this).
_MAX_SECTORS = 60  # Each pair of sectors takes a column, so with more the effect is left out.
_CELL_SIZE_FLOOR = 0.02  # as a share of the median cell, so that the variance of a tiny cell stays bounded


@dataclass(frozen=True)
class _End:
    """One end of the trips: their origins, or their destinations."""

    name: str
    zone: Ints  # [cell]
    block: slice  # of the design: a column for each zone
    trips: Floats  # [zone]: the seed's


def build_prior(seed: Floats, cell_variance: Floats, covariates: Covariates) -> Prior:
    """Every effect whose covariates are known. `seed` and `cell_variance` are [cell]."""
    design = Design(len(seed))
    costs = covariates.usable_costs
    band = 0 if costs is None else gravity.cost_bands(costs, seed, _COST_BANDS)
    bands = design.add_categories(band, _COST_BANDS)

    all_alike = np.ones((_COST_BANDS, 1))  # Each cell is in one band, so this needs no column of its own.
    effects = [
        Effect(name="overall", cause=Cause.OVERALL, sd=_OVERALL_SD, blocks=(bands,), basis=all_alike, learnt=False)
    ]
    if covariates.classes is not None and covariates.classes.any():
        block = design.add_categories(covariates.classes, int(covariates.classes.max()) + 1)
        effects.append(Effect(name="class", cause=Cause.CLASSES, sd=_CLASS_SD, blocks=(block,)))
    if covariates.invented is not None and covariates.invented.any():
        block = design.add_column(covariates.invented.astype(float))
        effects.append(Effect(name="empty cells", cause=Cause.CELLS, sd=_EMPTY_CELLS_SD, blocks=(block,)))
    if covariates.origins is not None:
        assert covariates.destinations is not None
        effects += _zone_effects(design, seed, covariates.origins, covariates.destinations, covariates)
        effects += _shortfall_effects(
            design, gravity.shortfall(seed, covariates.origins, covariates.destinations, costs)
        )
    if costs is not None:
        effects.append(_trip_length_effect(bands))

    cell_shapes = _cell_shapes(seed) * cell_variance
    # A cell that is trusted follows its neighbours less, but one that is not does not overshoot them.
    matrix = design.matrix(cell_scale=np.sqrt(np.minimum(cell_variance, 1)))
    prior = Prior(design=matrix, effects=effects, cell_shapes=cell_shapes, cell_sds=np.array(_CELL_SDS))
    return _for_a_pattern(prior) if covariates.is_pattern else prior


def for_wrong_routes(prior: Prior, log_growth: float) -> Prior:
    """About the seed's own total, since route error leaves the overall growth uncertain and most is small.

    It has a heavy tail: the normal that matches Student's t, with 3 degrees of freedom, at the first estimate.
    """
    return _with_sds(prior, overall=float(np.sqrt((3 * _USUAL_GROWTH**2 + log_growth**2) / 4)), learnt_share=1.0)


def for_a_good_seed(prior: Prior) -> Prior:
    return _with_sds(prior, overall=_GOOD_SEED_OVERALL_SD, learnt_share=_GOOD_SEED_SHARE)


def _for_a_pattern(prior: Prior) -> Prior:
    """Where the seed is a gravity model that was fitted to the counts."""
    kept = [effect for effect in prior.effects if effect.name in _PATTERN_SDS]
    effects = [replace(effect, sd=_PATTERN_SDS[effect.name], learnt=False) for effect in kept]
    return replace(prior, effects=effects, cell_sds=np.array(_PATTERN_CELL_SDS), is_wide=True)


def _with_sds(prior: Prior, *, overall: float, learnt_share: float) -> Prior:
    def sd_of(effect: Effect) -> float:
        if effect.cause == Cause.OVERALL:
            return overall
        return learnt_share * effect.sd if effect.learnt else effect.sd

    return replace(prior, effects=[replace(effect, sd=sd_of(effect)) for effect in prior.effects])


def _zone_effects(
    design: Design, seed: Floats, origins: Ints, destinations: Ints, covariates: Covariates
) -> list[Effect]:
    """The effects that go by where trips start and end."""
    zone_count = int(max(origins.max(), destinations.max())) + 1

    def add_end(name: str, zone: Ints) -> _End:
        block = design.add_categories(zone, zone_count)
        return _End(name=name, zone=zone, block=block, trips=sums_by(zone, seed, zone_count))

    origin = add_end("origin", origins)
    destination = add_end("destination", destinations)
    blocks_of = {
        "origin": (origin.block,),
        "destination": (destination.block,),
        "both ends": (origin.block, destination.block),
    }
    effects = [Effect(name=name, cause=Cause.ZONES, sd=_ZONE_SD, blocks=blocks) for name, blocks in blocks_of.items()]
    if covariates.coordinates is not None:
        basis = smooth_basis(covariates.coordinates[:zone_count])
        for name, blocks in blocks_of.items():
            effects.append(
                Effect(name=f"smooth {name}", cause=Cause.DISTRICTS, sd=_DISTRICT_SD, blocks=blocks, basis=basis)
            )
    if covariates.sectors is not None:
        effects += _sector_effects(design, covariates.sectors, origin, destination)
    if covariates.invented is not None and covariates.invented.any():
        effects += _new_zone_effects(covariates.invented, origin)
        effects += _new_zone_effects(covariates.invented, destination)
    return effects + _profile_effects(origin, destination)


def _sector_effects(design: Design, sectors: Ints, origin: _End, destination: _End) -> list[Effect]:
    sector_count = int(sectors.max()) + 1
    if not 1 < sector_count <= _MAX_SECTORS:
        return []
    pair = sectors[origin.zone] * sector_count + sectors[destination.zone]
    block = design.add_categories(pair, sector_count**2)
    return [Effect(name="sector pair", cause=Cause.DISTRICTS, sd=_SECTOR_PAIR_SD, blocks=(block,))]


def _new_zone_effects(invented: Flags, end: _End) -> list[Effect]:
    """An effect for the zones that have only invented cells at this end, if there are any."""
    zone_count = len(end.trips)
    is_new = np.bincount(end.zone[~invented], minlength=zone_count) == 0
    if not is_new[end.zone].any():
        return []
    basis = np.eye(zone_count)[:, is_new]
    return [Effect(name="new zone", cause=Cause.ZONES, sd=_NEW_ZONE_SD, blocks=(end.block,), basis=basis, learnt=False)]


def _profile_effects(origin: _End, destination: _End) -> list[Effect]:
    """Growth at either end that is in step with the zone's balance of trips, or with its size."""
    profile = gravity.zone_profile(productions=origin.trips, attractions=destination.trips)
    effects = []
    for measure, values in (("balance", profile.balance), ("size", profile.size)):
        for end in (origin, destination):
            name = f"{measure} of {end.name}"
            basis = gravity.centred(values, end.trips)[:, None]
            effects.append(Effect(name=name, cause=Cause.ZONES, sd=_ZONE_PROFILE_SD, blocks=(end.block,), basis=basis))
    return effects


def _shortfall_effects(design: Design, shortfall: gravity.Shortfall) -> list[Effect]:
    """Growth toward the gravity model."""
    all_cells = design.add_column(shortfall.of_all_cells)
    small_cells = design.add_column(shortfall.of_small_cells)
    cause = Cause.SAMPLING_NOISE
    return [
        Effect(name="shortfall", cause=cause, sd=_SHORTFALL_SD, blocks=(all_cells,)),
        Effect(name="shortfall of small cells", cause=cause, sd=_SMALL_CELL_SHORTFALL_SD, blocks=(small_cells,)),
    ]


def _trip_length_effect(bands: slice) -> Effect:
    """Growth that is smooth over the bands of cost."""
    band = np.arange(_COST_BANDS)
    correlation = np.exp(-np.abs(band[:, None] - band) / _COST_BAND_RANGE)
    basis = np.linalg.cholesky(correlation)
    return Effect(name="trip length", cause=Cause.TRIP_LENGTH, sd=_TRIP_LENGTH_SD, blocks=(bands,), basis=basis)


def _cell_shapes(seed: Floats) -> Floats:
    """[shape, cell]: a cell's own variance is steady, falls with the root of its size, or falls as a survey's does."""
    size = seed / gravity.median_cell_size(seed) + _CELL_SIZE_FLOOR
    return np.array([np.ones(len(seed)), size**-0.5, 1 / size])
