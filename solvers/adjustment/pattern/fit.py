"""A gravity model fitted to counts: trips = weight x size of the origin x size of the destination x decay.

The sizes are fitted first, under the usual decay. A change of the decay moves the counted loads, but much of that a
change of the sizes could do as well. Only what is left tells of the decay, and Gauss-Newton steps on it are weighed
against the usual one. Entries and exits leave nothing; ons and offs by line and direction leave much.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.adjustment.pattern.decay import SDS, Decay, Rides
from solvers.adjustment.pattern.sizes import SizeProblem
from solvers.adjustment.pattern.thinning import Sample, importance_of, thinned
from solvers.adjustment.pattern.zones import Zones
from solvers.adjustment.shares import NEGLIGIBLE, Shares
from solvers.arrays import TINY, Floats, Ints, sums_by

_FIRST_ROUNDS = 8  # in which the usual decay and the usual sizes settle
_STEPS_A_FIRST_ROUND = 3
_MAX_ROUNDS = 8
_SETTLED = 0.01  # The rounds end when one moves no more than this share of the trips.

_FIRST_ERROR = 0.1  # of a count of the mean size, as a share of it
_MIN_FREEDOM = 1.0  # degrees of it, from which a family's misfit says how good its counts are
_TAIL = 4.0  # the degrees of freedom of Student's t. A few counts, as where riders change lines, miss by far the most.
_MIN_TRUST = 0.1  # the share of its weight that such a count keeps

# The prior of a size weighs as much as one count's variance. But where its riders are counted, it never weighs more
# than this share of a mean count, or the error of the routes elsewhere would shrink the large zones.
_MAX_COUNTED_PRIOR = 0.01
# Where they are not, it weighs at least this share, or that error would be written into the size.
_MIN_UNCOUNTED_PRIOR = 0.05
# It is far firmer where the counts give the usual size a footing: at the zone's other end, or by leaving it out.
_INFORMED_FIRMNESS = 6.0
_MIN_INFORMED_PRIOR = 1.5

_MAX_IMITATION = 1.0  # how far a size may move to make up for one step of the decay
_FREE_SIZES = 0.01  # the share of their prior that holds the sizes while they imitate a change of the decay
_SHARED_ERRORS = 4.0  # The counts of a line err together, so about this many say as much as one.
_MAX_SDS = 3.0  # how far the decay may go from the usual


@dataclass(frozen=True)
class Pairs:
    """The cells that may have trips."""

    origins: Ints  # [cell]: zones, from 0
    destinations: Ints
    weights: Floats  # [cell]: what multiplies its trips, whatever the sizes and the decay
    rides: Rides | None  # None where costs are not known, and there is then no decay

    def of(self, cells: Ints, stands_for: Floats | float = 1.0) -> "Pairs":
        rides = self.rides.of(cells) if self.rides else None
        return Pairs(self.origins[cells], self.destinations[cells], self.weights[cells] * stands_for, rides)

    def base(self, decay: Decay | None) -> Floats:
        """[cell]: its trips, were all sizes alike."""
        return self.weights * decay.of(self.rides) if decay and self.rides else self.weights

    @property
    def first_guess(self) -> Floats:
        """[cell]: on no scale."""
        return self.base(Decay.usual(self.rides) if self.rides else None)

    def sample(self, size: int, trips: Floats | None = None) -> Sample:
        """Of about `size` cells, by their `trips` or else by the first guess."""
        if len(self.origins) <= size:
            return Sample(np.arange(len(self.origins)), np.ones(len(self.origins)))
        return thinned(
            importance_of(self.first_guess if trips is None else trips, self.origins, self.destinations), size
        )


@dataclass(frozen=True)
class Observations:
    """Counts and totals. Each array is [count]."""

    shares: Shares  # [count, cell]; none is negative
    counts: Floats
    weights: Floats  # on its squared misfit; 0 for one that is not used
    errors: Floats  # stated standard errors, or NaN
    families: Ints  # Those of one family are about as good.
    least_errors: Floats  # as a share of the mean count of its family, however well they are met


@dataclass(frozen=True)
class Gravity:
    sizes: Floats  # [end, zone]: logs
    decay: Decay | None
    told: Floats  # [term]: the share of the doubt about its mean over the trips that the counts removed

    def trips(self, pairs: Pairs) -> Floats:
        trips: Floats = pairs.base(self.decay) * np.exp(
            self.sizes[0, pairs.origins] + self.sizes[1, pairs.destinations]
        )
        return trips


class _Lesson(NamedTuple):
    """What the counts say at one fit."""

    dispersions: Floats  # [count]: the variance over the load, in its family
    trust: Floats  # [count]: what multiplies its weight, which is less the further its load is above it
    information: Floats  # [term, term]
    gradient: Floats  # [term]: of the log likelihood
    imitation: Floats  # [size, term]: the change of the sizes that is most like a unit of the term


def fit_gravity(pairs: Pairs, seen: Observations, zones: Zones, *, learn_decay: bool = True) -> Gravity:
    """Some count that has a weight and is above 0 must see some cell."""
    fit = _Fit(pairs, seen, zones)
    for _ in range(_FIRST_ROUNDS):
        fit.settle()
    usual_decay = fit.decay
    told: Floats = np.zeros(len(SDS))
    trips = fit.search()
    for _ in range(_MAX_ROUNDS):
        lesson = fit.lesson()
        fit.dispersions, fit.trust = lesson.dispersions, lesson.trust
        if learn_decay and usual_decay:
            told = fit.step_decay(lesson, usual_decay)
        before, trips = trips, fit.search()
        if np.abs(trips - before).sum() <= _SETTLED * trips.sum():
            break
    return Gravity(fit.sizes.reshape(2, -1), fit.decay, told)


class _Fit:
    """The state of the search."""

    def __init__(self, pairs: Pairs, seen: Observations, zones: Zones) -> None:
        cells, zone_count = len(pairs.origins), len(zones.place)
        self._pairs, self._seen, self._zones = pairs, seen, zones
        columns = np.column_stack([pairs.origins, zone_count + pairs.destinations]).ravel()
        self._ends = sparse.csr_matrix((np.ones(2 * cells), columns, 2 * np.arange(cells + 1)), (cells, 2 * zone_count))
        self._has_cells = np.bincount(columns, minlength=2 * zone_count) > 0
        self._used = (seen.weights > 0) & (seen.shares.dot(np.ones(cells)) > NEGLIGIBLE)
        mean_counts = self._by_family(seen.counts) / np.maximum(self._by_family(np.ones(len(seen.counts))), 1)
        mean_counts[mean_counts == 0] = seen.counts[self._used].mean()
        self._least_dispersions = seen.least_errors**2 * mean_counts
        self.dispersions: Floats = np.maximum(_FIRST_ERROR**2 * mean_counts, self._least_dispersions)
        self._mean_counts = mean_counts
        self.trust: Floats = np.ones(len(seen.counts))

        self._last_step: Floats = np.zeros(len(SDS))
        self._step_length = 1.0
        self.decay = Decay.usual(pairs.rides) if pairs.rides else None
        level = seen.counts[self._used].sum() / seen.shares.dot(pairs.base(self.decay))[self._used].sum()
        self.sizes: Floats = np.full(2 * zone_count, np.log(level) / 2)

    def _by_family(self, values: Floats) -> Floats:
        """[count]: the sum over the used counts of its family."""
        return sums_by(self._seen.families, values * self._used)[self._seen.families]

    def _problem(self) -> SizeProblem:
        seen = self._seen
        dispersions = np.fmax(self.dispersions, seen.errors**2 / np.maximum(seen.counts, 1))
        return SizeProblem(
            shares=seen.shares,
            counts=seen.counts,
            weights=self._used * seen.weights * self.trust / dispersions,
            ends=self._ends,
            base=self._pairs.base(self.decay),
            usual=self._zones.usual_sizes(self.sizes, self._has_cells),
            firmness=self._firmness(),
        )

    def _firmness(self) -> Floats:
        """[size]."""
        precision = float(np.median((self._mean_counts / self.dispersions)[self._used]))  # of a mean count, as a share
        counted = min(1.0, _MAX_COUNTED_PRIOR * precision)
        uncounted = max(1.0, _MIN_UNCOUNTED_PRIOR * precision)
        informed = max(_INFORMED_FIRMNESS, _MIN_INFORMED_PRIOR * precision)
        zones = self._zones
        return np.select([zones.counted, zones.counted[::-1] | zones.unlisted], [counted, informed], uncounted).ravel()

    def settle(self) -> None:
        problem = self._problem()
        for _ in range(_STEPS_A_FIRST_ROUND):
            self.sizes = problem.rescaled(self.sizes)
        if self.decay and self._pairs.rides:
            trips = problem.trips(self.sizes)
            self.decay = self.decay.suited_to(self._pairs.rides, trips)
            self.sizes += np.log(trips.sum() / self._problem().trips(self.sizes).sum()) / 2

    def search(self) -> Floats:
        """For the best sizes. Returns their trips."""
        problem = self._problem()
        self.sizes = problem.improved(problem.rescaled(self.sizes))
        return problem.trips(self.sizes)

    def _terms(self) -> Floats:
        """[term, cell]."""
        if self.decay and self._pairs.rides:
            return self.decay.terms(self._pairs.rides)
        return np.zeros((0, len(self._pairs.origins)))

    def lesson(self) -> _Lesson:
        problem = self._problem()
        trips = problem.trips(self.sizes)
        expected = problem.expected(trips)
        misfit = problem.counts - expected
        precision = problem.weights / expected
        terms = self._terms()

        # What the sizes cannot absorb of random errors gives the degrees of freedom of the misfit (Hutchinson).
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(expected))
        errors = self._used * signs / np.sqrt(np.maximum(precision, TINY))
        changes = np.column_stack([errors, *(problem.shares.dot(trips * term) for term in terms)])
        imitation, left = problem.absorbed(trips, changes, prior=np.r_[1.0, np.full(len(terms), _FREE_SIZES)])
        freedom = self._by_family(precision * errors * left[:, 0])
        excess = self._by_family(precision * misfit**2) / np.maximum(freedom, _MIN_FREEDOM)
        dispersions = np.maximum(self.dispersions * excess, self._least_dispersions)
        squared_scores = precision / self.trust * misfit**2 * self.dispersions / dispersions
        # A count above its load keeps its say, or its zones would dwindle to nothing, from which no method returns.
        trust = np.where(misfit < 0, np.clip((_TAIL + 1) / (_TAIL + squared_scores), _MIN_TRUST, 1), 1.0)

        weighted = left[:, 1:].T * precision * self.dispersions / dispersions / _SHARED_ERRORS
        return _Lesson(dispersions, trust, weighted @ left[:, 1:], weighted @ misfit, imitation[:, 1:])

    def step_decay(self, lesson: _Lesson, usual: Decay) -> Floats:
        """Returns `Gravity.told`."""
        assert self.decay
        covariance = np.linalg.inv(lesson.information + np.diag(SDS**-2))
        present = self.decay.coefficients
        step = covariance @ (lesson.gradient - (present - usual.coefficients) / SDS**2)
        step /= max(1.0, np.abs(step / SDS).max())
        # Counts may only bound the decay, as ons do the transfers at their stop. Full steps would swing about that.
        if (step / SDS**2) @ self._last_step < 0:
            self._step_length /= 2
        self._last_step = step
        step = self._step_length * step
        coefficients = np.clip(present + step, usual.coefficients - _MAX_SDS * SDS, usual.coefficients + _MAX_SDS * SDS)
        self.decay = replace(self.decay, coefficients=coefficients)
        self.sizes = self.sizes - (lesson.imitation @ (coefficients - present)).clip(-_MAX_IMITATION, _MAX_IMITATION)

        # [term, term]: how the mean of each term over the trips changes with each coefficient
        slopes = np.cov(self._terms(), aweights=self._problem().trips(self.sizes), bias=True)
        before = slopes**2 @ SDS**2
        after = np.einsum("ta,ab,tb->t", slopes, covariance, slopes)
        told: Floats = np.where(before > NEGLIGIBLE, 1 - after / np.maximum(before, TINY), 0.0)
        return told
