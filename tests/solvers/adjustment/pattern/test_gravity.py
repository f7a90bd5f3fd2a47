import numpy as np
import pytest
from scipy import sparse

from solvers.adjustment.pattern.decay import COST, USUAL, Rides
from solvers.adjustment.pattern.fit import Observations, Pairs, fit_gravity
from solvers.adjustment.pattern.thinning import importance_of, thinned
from solvers.adjustment.pattern.zones import Zones
from solvers.adjustment.shares import StoredShares

STATIONS = 14
MINUTES_APART = 20  # so that no ride is a short one
ORIGINS, DESTINATIONS = np.nonzero(1 - np.eye(STATIONS))
COSTS = MINUTES_APART * np.abs(ORIGINS - DESTINATIONS).astype(float)
PAIRS = Pairs(ORIGINS, DESTINATIONS, np.ones(len(COSTS)), Rides(COSTS, COSTS, np.zeros(len(COSTS))))
AT_GATES = [ORIGINS, DESTINATIONS]
BY_DIRECTION = [2 * zone + (ORIGINS < DESTINATIONS) for zone in AT_GATES]


def truth(halving_minutes):
    homes, jobs = np.random.default_rng(3).lognormal(2.5, 0.6, (2, STATIONS))
    return homes[ORIGINS] * jobs[DESTINATIONS] * 0.5 ** (COSTS / halving_minutes)


def fitted(trips, groupings, counted=(True, True)):
    """To the sums of the trips in each group."""
    rows = [sparse.csr_matrix((np.ones(len(trips)), (groups, np.arange(len(trips))))) for groups in groupings]
    shares = sparse.vstack(rows, format="csc")
    ones = np.ones(shares.shape[0])
    seen = Observations(StoredShares(shares), shares @ trips, ones, ones * np.nan, 0 * ones.astype(int), 0.01 * ones)
    flags = np.repeat(np.array(counted)[:, None], STATIONS, axis=1)
    return fit_gravity(PAIRS, seen, Zones(flags, np.zeros_like(flags), np.arange(STATIONS), symmetry=1.0))


def test_gates_alone_give_biproportional_fitting_under_the_usual_decay():
    trips = truth(halving_minutes=15)
    found = fitted(trips, AT_GATES)
    assert found.told[COST] < 0.05
    assert found.decay.coefficients[COST] == pytest.approx(USUAL[COST], abs=0.03)
    expected = np.exp(found.decay.coefficients[COST] * COSTS / found.decay.scale)
    for zone in AT_GATES * 100:
        expected *= (np.bincount(zone, trips) / np.bincount(zone, expected))[zone]
    assert found.trips(PAIRS) == pytest.approx(expected, rel=0.05, abs=0.2)
    assert found.decay.scale == pytest.approx(np.average(COSTS, weights=expected), rel=0.03)


@pytest.mark.parametrize("halving_minutes", [20, 150])
def test_ons_and_offs_by_direction_tell_the_decay(halving_minutes):
    trips = truth(halving_minutes)
    found = fitted(trips, BY_DIRECTION)
    assert found.told[COST] > 0.9
    assert np.log(2) * found.decay.scale / -found.decay.coefficients[COST] == pytest.approx(halving_minutes, rel=0.05)
    assert found.trips(PAIRS) == pytest.approx(trips, rel=0.1)


def test_with_entries_alone_a_whole_days_trips_return_to_where_they_started():
    size = np.random.default_rng(4).lognormal(2.5, 0.8, STATIONS)
    trips = size[ORIGINS] * size[DESTINATIONS] * 0.5 ** (COSTS / 50)
    found = fitted(trips, [ORIGINS], counted=(True, False)).trips(PAIRS)
    assert np.bincount(DESTINATIONS, found) == pytest.approx(np.bincount(DESTINATIONS, trips), rel=0.15)


def test_a_sample_keeps_the_large_cells_and_the_sums():
    origins, destinations = np.divmod(np.arange(200**2), 200)
    trips = np.random.default_rng(0).lognormal(0, 2, len(origins)) * np.where(origins == 7, 1e-4, 1)
    cells, stands_for = thinned(importance_of(trips, origins, destinations), 8000)
    assert len(cells) == pytest.approx(8000, abs=5)
    assert np.isin(np.argsort(-trips)[:1000], cells[stands_for == 1]).all()
    assert np.bincount(origins[cells], trips[cells] * stands_for) == pytest.approx(np.bincount(origins, trips), rel=0.2)
    assert trips[cells] @ stands_for == pytest.approx(trips.sum(), rel=0.005)
