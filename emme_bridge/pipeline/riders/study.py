"""What the counts say of the riders, before the matrix is adjusted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from emme_bridge.pipeline.riders.along_lines import ways_along_lines
from emme_bridge.pipeline.riders.counted import AT_STOPS, CountedLoads
from emme_bridge.pipeline.riders.probe import Probe, Weights
from emme_bridge.pipeline.riders.shakes import MEAN_SD, shake
from emme_bridge.pipeline.riders.ways import Way, route_parts_of, way_by_cell, way_of_changes
from emme_bridge.pipeline.riders.weights import WeightSearch, best_share
from emme_bridge.pipeline.routing import Router, Routing
from emme_bridge.support.progress import Progress
from formats.arrays import Flags, Floats
from solvers.adjustment.allowance import Allowance
from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.auto.gauge import deviance_at_seed
from solvers.adjustment.auto.model import overall_factor
from solvers.adjustment.methods import reduce_problem
from solvers.adjustment.problem import Problem
from solvers.adjustment.route_error import RouteError
from solvers.adjustment.shares import StoredShares, without_rounding
from solvers.arrays import sums_by
from solvers.assignment.shaking import can_move_zones

MIN_ROUTED_COUNTS = 10  # Fewer cannot tell the error of the routes from that of the matrix.
_CLEARLY_BETTER = 6.0  # a fall of the deviance: twice the number of weights
_HARDLY_LACKING = 0.2  # as `Riders.lacking`
_WEIGHT_SD = 0.4  # in steps of the search: how far the riders' weights may still be from the best


@dataclass(frozen=True)
class Riders:
    allowance: Allowance
    volume_variances: Floats  # [part of the route error, segment]: what each gives the volume, at a variance of 1
    weights: Weights | None  # those that explain the counts clearly better than the given ones, if any do
    lacking: float  # the share of what those change that the routes lack. A host's may have some of it already.
    adopted: bool = False  # The routes are now those of `weights`, so the allowance has no shift.


@dataclass(frozen=True)
class _Explanation:
    """The riders' routes, as far as they are known."""

    allowance: Allowance  # without its route error
    loads: Floats  # [kind, segment]: of the trips that are studied
    steps: Floats  # from the given weights
    lacking: float = 1.0


@dataclass(frozen=True)
class Study:
    """The problem is on the routes of `routing`, and its first rows are `counted`."""

    router: Router
    routing: Routing
    counted: CountedLoads
    problem: Problem
    covariates: Covariates
    correction: Floats | None = None  # [kind, segment]: a host's loads less ours

    @cached_property
    def _routed(self) -> Flags:
        return self.counted.routed(self.problem)

    @cached_property
    def _seen(self) -> CountedLoads:
        return self.counted.only(self._routed)

    @cached_property
    def _trips(self) -> Floats:
        """[cell]: the seed's that travel, on the scale of the counts."""
        travelling = self.router.scenario.demand.travelling(self.routing.routes.costs)
        return np.where(travelling, self.problem.seed, 0.0) * overall_factor(self.problem)

    @cached_property
    def _loads(self) -> Floats:
        """[kind, segment]: of those trips, in our own assignment."""
        return self.routing.routes.loads(self._trips)

    def riders(self, progress: Progress, *, learn_weights: bool = True, roughly: bool = False) -> Riders | None:
        """None if there are too few counts to tell. `roughly` takes the fewest shakes."""
        if not self._can_tell:
            return None
        best = self._as_given()
        loads = best.loads
        weights = None
        ways, choice = [], 1.0
        if self.router.networks:
            search = self._search()
            if learn_weights:
                best = self._with_best_weights(best, search, progress)
            weights = search.weights(best.steps) if best.steps.any() else None
            probe = search.probe.under(weights) if weights else search.probe
            shakes = shake(probe, self._seen, move_zones=search.move_zones, roughly=roughly, progress=progress)
            ways = [*shakes.ways, way_of_changes("weights", _WEIGHT_SD, self._seen, search.slopes(best.steps))]
            loads = best.loads + shakes.mean_change  # Riders use some segments that the model leaves empty.
            choice = shakes.choice

        ways += ways_along_lines(self._seen, loads)
        shares = best.allowance.shifted(self.problem).shares
        if isinstance(shares, StoredShares):
            ways.append(way_by_cell(shares.matrix(), self.routing.routes, self._trips))
        allowance = self._with_error(best.allowance, ways, choice)
        return Riders(allowance, np.array([way.volume_variance for way in ways]), weights, best.lacking)

    def better_weights(self, progress: Progress) -> Weights | None:
        """Just the `weights` of `riders`."""
        if not self._can_tell or not self.router.networks:
            return None
        search = self._search()
        steps = self._with_best_weights(self._as_given(), search, progress).steps
        return search.weights(steps) if steps.any() else None

    @property
    def _can_tell(self) -> bool:
        return bool(self._routed.sum() >= MIN_ROUTED_COUNTS and self._trips.any())

    def _as_given(self) -> _Explanation:
        loads = self._loads + (0 if self.correction is None else self.correction)
        return _Explanation(Allowance(pools=self.counted.pools(self.problem)), loads, steps=np.zeros(3))

    def _search(self) -> WeightSearch:
        return WeightSearch(Probe.of(self.router, self.routing, self._trips), self._moves_zones)

    @property
    def _moves_zones(self) -> bool:
        at_stops = (self._seen.families == AT_STOPS).any()
        is_finer = at_stops and self.counted.is_finer_than_zones
        return is_finer and all(map(can_move_zones, self.router.networks))

    def _with_error(self, allowance: Allowance, ways: list[Way], choice: float = 1.0) -> Allowance:
        rows = np.flatnonzero(self._routed)
        weights = np.zeros(len(self.problem.counts))
        weights[rows] = self.problem.weights[rows]
        return replace(allowance, error=RouteError(route_parts_of(ways, weights), choice))

    def _with_best_weights(self, given: _Explanation, search: WeightSearch, progress: Progress) -> _Explanation:
        """`given` itself, unless other weights are clearly better."""
        rows = np.flatnonzero(self._routed)
        pools = rows if given.allowance.pools is None else given.allowance.pools[rows]
        _, pool = np.unique(pools, return_inverse=True)
        counts = sums_by(pool, self.problem.counts[rows])

        def at_counts(loads: Floats) -> Floats:
            return sums_by(pool, (self._seen.observed @ loads.ravel())[rows])

        # A host's loads differ from round to round, so weights that were chosen with them would jump about.
        own = self._without_host()
        own_given = replace(given, loads=self._loads)
        steps = search.best_steps(counts, lambda change: at_counts(self._loads + change), progress)
        first = search.trial(given.steps)
        if not steps.any():
            return given
        best, learnt = search.trial(steps), self._under(steps, own_given, search)
        if own._deviance(own_given, first.spread) - own._deviance(learnt, best.spread) <= _CLEARLY_BETTER:
            return given
        if self.correction is None:
            return learnt
        change = best.loads + best.spread - first.loads - first.spread
        lacking = best_share(at_counts(change), at_counts(given.loads + first.spread), counts)
        return self._under(steps, given, search, lacking) if lacking > _HARDLY_LACKING else given

    def _without_host(self) -> "Study":
        if self.correction is None:
            return self
        offset = self.problem.offset.copy()
        offset[: self.counted.observed.shape[0]] -= self.counted.observed @ self.correction.ravel()
        return replace(self, problem=replace(self.problem, offset=offset), correction=None)

    def _under(self, steps: Floats, given: _Explanation, search: WeightSearch, lacking: float = 1.0) -> _Explanation:
        """What other weights change is added to the routes, so that crowding and a host's loads stay in them."""
        probe = search.probe.of_all(self._trips) if isinstance(self.problem.shares, StoredShares) else search.probe
        before, after = probe.routes(), probe.under(search.weights(steps)).routes()
        change = without_rounding(after.shares(self._seen.observed) - before.shares(self._seen.observed)).tocoo()
        stands_for = probe.trips / self._trips[probe.cells]
        entries = (lacking * change.data * stands_for[change.col], (change.row, probe.cells[change.col]))
        return _Explanation(
            allowance=replace(given.allowance, shift=sparse.csc_matrix(entries, self.problem.shares.shape)),
            loads=given.loads + lacking * (after.loads(probe.trips) - before.loads(probe.trips)),
            steps=steps,
            lacking=lacking,
        )

    def _deviance(self, explanation: _Explanation, spread: Floats) -> float:
        """With only the route error that needs no more assignments."""
        ways = ways_along_lines(self._seen, explanation.loads + spread)
        ways.append(way_of_changes("spread", MEAN_SD, self._seen, [spread]))
        problem, _ = self._with_error(explanation.allowance, ways).applied_to(self.problem)
        reduced = reduce_problem(problem, "auto", complete=False)
        return deviance_at_seed(reduced.problem, self.covariates.of(reduced.moving), self.router.threads)
