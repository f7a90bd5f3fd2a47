"""From x to trips, from trips to what the counts measure, and the derivative J of the two.

A cell grows by softplus(x): like exp(x) downward, so it stays positive, but only linearly upward, so that one
small cell cannot swell to explain a count. Loads are compared with counts through the link asinh(load / knee):
a ratio for large loads, and a difference near 0. Misfits and noise are in the units of that link.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.adjustment.linear import scale_rows
from solvers.adjustment.problem import MIN_ERROR, Problem
from solvers.adjustment.shares import NEGLIGIBLE
from solvers.arrays import Floats, Ints

FEW_COUNTS = 5  # Below this, a surprise is put down to the cells that are counted, not to the whole city.

# With these, growth is 1 + x near x = 0.
_SHIFT = np.log(np.e - 1)
_STRETCH = np.e / (np.e - 1)
_MIN_X = -15.0  # keeps a cell, and its slope, above 0

KNEE = 2.0  # passengers
MAX_LINKED = 50  # keeps the inverse of the link from overflowing
# A stated error is in passengers, so its link must be straight: its knee is this many times the count plus so many
# standard errors.
_STRAIGHT_KNEE_FACTOR = 1e3
_STRAIGHT_KNEE_ERRORS = 100

# The error of a count, unless it is stated.
NOISE_SDS = np.array([0.04, 0.2])  # before the counts have a say: a steady share, and a multiple of sqrt(count)
_MIN_ERROR_SHARE = 1e-3  # No count is taken as better than this share of itself.
ROUNDING_VARIANCE = 1 / 12  # of a number that is rounded to whole passengers
_FRACTIONAL_VARIANCE = 1e-4  # in its place, where some counts have decimals


@dataclass(frozen=True)
class Point:
    """The model at one x. Its products take a vector, or each column of a table."""

    problem: Problem
    x: Floats  # [cell]
    trips: Floats  # [cell]
    trip_slope: Floats  # [cell]: of the trips with x
    loads: Floats  # [count]
    link_slope: Floats  # [count]: of the link with the loads
    misfit: Floats  # [count]: link(count) - link(load)

    def dot(self, x_change: Floats) -> Floats:
        """J x a change of x."""
        return scale_rows(self.link_slope, self.problem.shares.dot(scale_rows(self.trip_slope, x_change)))

    def tdot(self, values: Floats) -> Floats:
        """J' x values on the counts."""
        return scale_rows(self.trip_slope, self.problem.shares.tdot(scale_rows(self.link_slope, values)))

    def jacobian(self, rows: Ints, shares: sparse.csc_matrix) -> sparse.csc_matrix:
        """These rows of J, given the same rows of P."""
        values = shares.data * self.link_slope[rows][shares.indices]
        values *= np.repeat(self.trip_slope, np.diff(shares.indptr))
        return sparse.csc_matrix((values, shares.indices, shares.indptr), shape=shares.shape)

    def linearised_counts(self) -> Floats:
        """[count]: what J x would have to be to meet the counts, were the model as straight as it is here."""
        return self.misfit + self.dot(self.x)

    def as_share(self, trip_change: Floats) -> float:
        """The trips that a change [cell] moves, up or down, as a share of this point's."""
        return float(np.abs(trip_change).sum() / self.trips.sum())


class Model:
    """A problem, as `auto` sees it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.log_factor = _overall_log_factor(problem)
        stated = problem.error_is_stated
        errors = np.maximum(np.nan_to_num(problem.errors), MIN_ERROR)
        straight_knee = _STRAIGHT_KNEE_FACTOR * (np.abs(problem.counts) + _STRAIGHT_KNEE_ERRORS * errors)
        self._knee: Floats = np.where(stated, straight_knee, KNEE)
        self.linked_counts = self.link(problem.counts)

        size = np.hypot(problem.counts, self._knee)  # the passengers in one unit of the link, at the count
        all_whole = (problem.counts == np.rint(problem.counts)).all()
        rounding = ROUNDING_VARIANCE if all_whole else _FRACTIONAL_VARIANCE
        min_noise = _MIN_ERROR_SHARE**2 + rounding / size**2
        # [count]: the part of its variance that is not learnt
        self.known_noise: Floats = np.where(stated, (errors / size) ** 2, min_noise) / problem.weights
        # [shape, count]: the parts that are, in the order of NOISE_SDS
        self.noise_shapes: Floats = np.where(stated, 0.0, [np.ones(len(size)), 1 / size]) / problem.weights

    def link(self, loads: Floats) -> Floats:
        return np.arcsinh(loads / self._knee)

    def inverse_link(self, linked: Floats) -> Floats:
        loads: Floats = np.sinh(linked.clip(-MAX_LINKED, MAX_LINKED)) * self._knee
        return loads

    def at(self, x: Floats) -> Point:
        scaled_seed = self.problem.seed * np.exp(self.log_factor)
        growth = np.logaddexp(0, _SHIFT + _STRETCH * np.maximum(x, _MIN_X))
        trips = scaled_seed * growth
        loads = self.problem.loads(trips)
        return Point(
            problem=self.problem,
            x=x,
            trips=trips,
            trip_slope=-scaled_seed * _STRETCH * np.expm1(-growth),
            loads=loads,
            link_slope=1 / np.hypot(loads, self._knee),
            misfit=self.linked_counts - self.link(loads),
        )


def _overall_log_factor(problem: Problem) -> float:
    """The log of the factor that the counts ask of all trips, as a first estimate. x is measured from it."""
    loads = problem.shares.dot(problem.seed)
    net_counts = problem.counts - problem.offset
    usable = (loads > NEGLIGIBLE) & (net_counts > 0)
    if usable.sum() < FEW_COUNTS:
        return 0.0
    return float(np.median(np.log(net_counts[usable] / loads[usable])))
