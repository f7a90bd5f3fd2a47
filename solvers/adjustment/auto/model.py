"""From x to trips, from trips to what the counts measure, and the derivative J of the two.

Loads are compared with counts as they are, in passengers. A comparison of logs would favour the counts that came out
low, and so drag the matrix down.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solvers.adjustment.linear import scale_rows
from solvers.adjustment.problem import Problem
from solvers.adjustment.shares import NEGLIGIBLE
from solvers.arrays import Floats
from solvers.compiled import in_pieces

FEW_COUNTS = 5  # Below this, a surprise is put down to the cells that are counted, not to the whole city.

# A cell grows by exp(x), but only linearly from this far above the overall growth, so that one small cell cannot swell
# to explain a count.
_MAX_EXPONENTIAL_X = 0.5
_MIN_X = -15.0  # keeps a cell, and its slope, above 0
_MAX_STRAIGHT_LOSS = 0.7  # of a cell's trips, in one step
_USUAL_RATIO = 5  # A count whose ratio to its load is further than this from the median's is left out of a first look.


@dataclass(frozen=True)
class Point:
    """The model at one x. Its products take a vector, or each column of a table."""

    problem: Problem
    x: Floats  # [cell]
    trips: Floats  # [cell]
    trip_slope: Floats  # [cell]: of the trips with x
    loads: Floats  # [count]

    @property
    def misfit(self) -> Floats:
        """[count]."""
        return self.problem.counts - self.loads

    def dot(self, x_change: Floats) -> Floats:
        """J x a change of x."""
        return self.problem.shares.dot(scale_rows(self.trip_slope, x_change))

    def tdot(self, values: Floats) -> Floats:
        """J' x values on the counts."""
        product = self.problem.shares.tdot(values)
        np.multiply(product.T, self.trip_slope, out=product.T)
        return product

    def jacobian(self, shares: sparse.csc_matrix) -> sparse.csc_matrix:
        """Some rows of J, given the same rows of P."""
        shares.sort_indices()  # J shares them with P, so it must never have to sort them itself.
        values = shares.data * np.repeat(self.trip_slope, np.diff(shares.indptr))
        return sparse.csc_matrix((values, shares.indices, shares.indptr), shape=shares.shape)

    def linearised_counts(self) -> Floats:
        """[count]: what J x would have to be to meet the counts, were the model as straight as it is here."""
        return self.misfit + self.dot(self.x)

    def as_share(self, trip_change: Floats) -> float:
        """The trips that a change [cell] moves, up or down, as a share of this point's."""
        return float(np.abs(trip_change).sum() / self.trips.sum())


class Model:
    """A problem, as `auto` sees it. At x = 0 the trips are the seed x `factor`."""

    def __init__(self, problem: Problem, *, from_seed: bool = False) -> None:
        self.problem = problem
        first_estimate = overall_factor(problem)
        self.factor = 1.0 if from_seed else first_estimate
        self._max_exponential_x = _MAX_EXPONENTIAL_X + np.log(first_estimate / self.factor)

    def at(self, x: Floats) -> Point:
        trips, slope = self._trips_and_slope(x)
        return Point(problem=self.problem, x=x, trips=trips, trip_slope=slope, loads=self.problem.loads(trips))

    def trips_at(self, x: Floats) -> Floats:
        return self._trips_and_slope(x)[0]

    def _trips_and_slope(self, x: Floats) -> tuple[Floats, Floats]:
        trips, slope = np.empty(len(x)), np.empty(len(x))

        def fill(cells: slice) -> None:
            np.multiply(self.problem.seed[cells] * self.factor, np.exp(x[cells].clip(_MIN_X, bend)), out=slope[cells])
            np.multiply(slope[cells], 1 + np.maximum(x[cells] - bend, 0), out=trips[cells])

        bend = self._max_exponential_x
        in_pieces(fill, len(x))
        return trips, slope

    def moved(self, point: Point, trip_change: Floats) -> Point:
        """The point that has this many trips more. A cell that would lose most of its own only nears 0."""
        beyond = np.minimum(trip_change / point.trips + _MAX_STRAIGHT_LOSS, 0)
        kept = 1 - _MAX_STRAIGHT_LOSS
        trips = np.where(beyond < 0, point.trips * kept**2 / (kept - beyond), point.trips + trip_change)
        over_the_bend = trips / (self.problem.seed * self.factor * np.exp(self._max_exponential_x))
        x = self._max_exponential_x + np.where(over_the_bend > 1, over_the_bend - 1, np.log(over_the_bend))
        return self.at(np.maximum(x, _MIN_X))


def overall_factor(problem: Problem) -> float:
    """What the counts ask of all trips, as a first estimate: a ratio of sums, without any gross mistakes."""
    loads = problem.shares.dot(problem.seed)
    net_counts = problem.counts - problem.offset
    usable = (loads > NEGLIGIBLE) & (net_counts > 0) & (problem.weights > 0)
    if usable.sum() < FEW_COUNTS:
        return 1.0
    loads, net_counts = loads[usable], net_counts[usable]
    log_ratios = np.log(net_counts / loads)
    usual = np.abs(log_ratios - np.quantile(log_ratios, 0.5, method="lower")) < np.log(_USUAL_RATIO)
    return float(net_counts[usual].sum() / loads[usual].sum())
