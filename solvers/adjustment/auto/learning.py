"""What the counts say of the model: the variances, and which counts are wild."""

from dataclasses import replace

import numpy as np

from solvers.adjustment.auto import wild
from solvers.adjustment.auto.covariance import Covariance, dense_route_parts
from solvers.adjustment.auto.likelihood import Evaluation, Likelihood, maximise
from solvers.adjustment.auto.model import FEW_COUNTS, Model, Point
from solvers.adjustment.auto.noise import CountNoise
from solvers.adjustment.auto.prior import Prior
from solvers.adjustment.auto.system import Factorised, System
from solvers.adjustment.auto.variances import Variances
from solvers.adjustment.linear import Factor
from solvers.adjustment.shares import MAX_STORED_SHARES, Shares
from solvers.arrays import Floats, Ints

# Learning takes several dense matrices [count, count], and those rows of P. With too many counts, it takes a sample.
MAX_LEARNT_ROWS = 2500
SAMPLE_ROWS = 1500
_MIN_SAMPLE_ROWS = 50  # however many entries they have

# Limits on the steps that improve the variances.
_MAX_ROUGH_STEPS = 3  # in the first round, where the linearisation is poor and wild counts are still in
_MAX_FULL_STEPS = 10  # in later rounds
_MAX_GAUGE_STEPS = 5  # where only the deviance is wanted
_MAX_STEPS_AFTER_WILD = 3  # after the set of wild counts has changed
_MAX_NOISELESS_STEPS = 4  # after count error has been taken away
_FIRST_RIGHT_ROUTES_STEPS = 2  # after route error has been taken away, to see whether that is hopeless
_MAX_WILD_SEARCHES = 3  # in a later round

# Counts are taken as free of error unless that raises the deviance by this much.
_NOISELESS_ALLOWANCE = 1.0
# The same for routes, where riders have no choice of route and where they have much. Without route error the seed's
# variances are far freer, and can mimic it, so in the second case they must do clearly better.
_RIGHT_ROUTES_ALLOWANCES = (10.0, -5.0)
_SEED_ADVANTAGE = 3.0  # The seed is taken as right only if that lowers the deviance by this much.
_HOPELESS = 30  # a rise of the deviance that more steps would not make up for
_REVIVED_SHARE = 0.01  # A variance of 0 has no log to improve, so a new round starts it at this share of the prior's.


def _sample_rows(shares: Shares, at_most: int | None) -> Ints:
    """The rows that the variances are learnt from: all, or pairs of neighbours, which show the count error."""
    rows = shares.shape[0]
    storable = max(_MIN_SAMPLE_ROWS, int(rows * MAX_STORED_SHARES / max(shares.size, 1)))
    if rows <= min(at_most or MAX_LEARNT_ROWS, storable):
        return np.arange(rows)
    pair_count = min(at_most or SAMPLE_ROWS, storable) // 2
    pairs = np.random.default_rng(0).permutation(rows // 2)[:pair_count]
    return np.sort(shares.order[np.r_[2 * pairs, 2 * pairs + 1]])


class Learner:
    """Holds the variances and the wild counts, and improves both at the points that it is given."""

    def __init__(self, model: Model, prior: Prior, threads: int, max_rows: int | None = None) -> None:
        problem = model.problem
        self.model = model
        self.prior = prior
        self._threads = threads
        self.rows = _sample_rows(problem.shares, max_rows)
        self._shares = problem.shares.rows(self.rows).matrix()
        self._route_parts = dense_route_parts(problem.route_error.rows(self.rows), len(self.rows), threads)
        self._count_noise = CountNoise.of(problem, problem.counts)
        self.is_sampled = len(self.rows) < len(problem.counts)

        self._centre = Variances(
            effects=prior.effect_sds**2,
            cells=prior.cell_sds**2,
            routes=problem.route_error.sds**2,
            noise=self._count_noise.sds**2,
        )
        enough_counts = len(problem.counts) >= FEW_COUNTS
        self._learnt = np.ones(len(self._centre.vector), bool)
        self._learnt[self._centre.positions.effects] = [effect.learnt and enough_counts for effect in prior.effects]
        if prior.is_wide:
            self._learnt[np.r_[self._centre.positions.cells, self._centre.positions.noise]] = False

        self.variances = self._centre
        self.wild_variance: Floats = np.zeros(len(problem.counts))  # [count]: what is added to it; 0 unless it is wild

    @property
    def noise(self) -> Floats:
        """[count]: its whole variance."""
        return self._count_noise.known + self.variances.noise @ self._count_noise.shapes + self.wild_variance

    def system(self, point: Point) -> System:
        return System(point=point, prior=self.prior, variances=self.variances, noise=self.noise)

    def factorise(self, point: Point, variances: Variances) -> Factor:
        """The factor of S at this point, for the sampled rows."""
        return self._covariance(point).factorise(variances, self._known_noise())

    def route_covariance(self, variances: Variances) -> Floats | float:
        """As `Posterior.route_covariance`."""
        if self.is_sampled or not variances.routes.any():
            return 0.0
        upper: Floats = np.triu(np.tensordot(variances.routes, self._route_parts, 1))
        return upper + np.triu(upper, 1).T

    def least_deviance(self, point: Point) -> float:
        """At this point, over the variances. No count is set aside, so that the deviances of two models compare."""
        likelihood = self._likelihood(point, expected=point.loads)
        return self._maximise(likelihood, likelihood.at(self._centre), _MAX_GAUGE_STEPS).deviance

    def learn(self, point: Point, route_error: Floats, *, first_round: bool) -> Factorised:
        """One round: improve the variances, set wild counts aside, and see whether routes and counts need any error."""
        likelihood = self._likelihood(point, expected=point.loads + route_error)
        if first_round:
            max_steps = _MAX_ROUGH_STEPS
            max_searches = 1
            score = wild.SUSPECT_SCORE
        else:
            max_steps = _MAX_FULL_STEPS
            max_searches = _MAX_WILD_SEARCHES
            score = wild.WILD_SCORE
        fit = self._maximise(likelihood, likelihood.at(self._revived_variances()), max_steps)

        counts = self.model.problem.counts[self.rows]
        may_be_wild = ~self.model.problem.error_is_stated[self.rows]
        for _ in range(0 if self.prior.is_wide else max_searches):
            before = self.wild_variance[self.rows]
            after = wild.search(fit, added=before, counts=counts, may_be_wild=may_be_wild, score=score)
            if np.array_equal(before > 0, after > 0):
                break
            self.wild_variance[self.rows] = after
            likelihood = replace(likelihood, known_noise=self._known_noise())
            fit = self._maximise(likelihood, likelihood.at(fit.variances), _MAX_STEPS_AFTER_WILD)

        if not first_round and fit.variances.routes.any() and not self.prior.is_wide:
            fit = self._prefer_right_routes(likelihood, fit)
        # A stated error has no part that is learnt.
        hides_noise = self.prior.is_wide and self.is_sampled  # Only conflicts would show it, and a sample has few.
        if not first_round and may_be_wild.any() and not fit.variances.routes.any() and not hides_noise:
            fit = self._prefer_noiseless(likelihood, fit)
        self.variances = fit.variances
        return Factorised(self.system(point), fit.factor)

    def seed_explains_more(self, point: Point, route_error: Floats) -> bool:
        """Whether the seed as it stands, with the error of the routes, makes the counts clearly more likely.

        Beside route error the seed's variances cannot shrink far, so that error would spoil a seed that is right.
        """
        if not self.variances.routes.any():
            return False
        problem = self.model.problem
        likelihood = self._likelihood(point, expected=point.loads + route_error)
        to_beat = likelihood.at(self.variances).deviance - _SEED_ADVANTAGE
        likelihood = replace(likelihood, linearised_counts=(problem.counts - problem.loads(problem.seed))[self.rows])
        of_seed = likelihood.at(replace(self.variances, effects=np.zeros_like(self.variances.effects)))
        if to_beat <= of_seed.deviance < to_beat + _HOPELESS:
            of_seed = self._maximise(likelihood, of_seed, _MAX_GAUGE_STEPS)
        return of_seed.deviance < to_beat

    def find_wild_by_misfit(self, miss: Floats) -> None:
        """Judge all counts, in the sample or not. Among very many, one that is wild stands out from the fit itself."""
        if self.prior.is_wide:
            return
        problem = self.model.problem
        ordinary_noise = self.noise - self.wild_variance
        far = wild.is_far(counts=problem.counts, miss=miss, variance=ordinary_noise, score=wild.WILD_SCORE)
        self.wild_variance = np.where(far & ~problem.error_is_stated, wild.added_variance(miss), 0.0)

    def _likelihood(self, point: Point, expected: Floats) -> Likelihood:
        """This also scales the counts' error to the loads that are now `expected`."""
        self._count_noise = CountNoise.of(self.model.problem, expected)
        return Likelihood(
            covariance=self._covariance(point),
            linearised_counts=point.linearised_counts()[self.rows],
            known_noise=self._known_noise(),
        )

    def _covariance(self, point: Point) -> Covariance:
        return Covariance(
            self.prior,
            point.jacobian(self._shares),
            route_parts=self._route_parts,
            noise_shapes=self._count_noise.shapes[:, self.rows],
            threads=self._threads,
        )

    def _known_noise(self) -> Floats:
        """[sampled row]: the part of its variance that the likelihood takes as given."""
        return (self._count_noise.known + self.wild_variance)[self.rows]

    def _revived_variances(self) -> Variances:
        vector = self.variances.vector
        return self.variances.with_vector(np.where(vector > 0, vector, _REVIVED_SHARE * self._centre.vector))

    def _maximise(self, likelihood: Likelihood, start: Evaluation, max_steps: int) -> Evaluation:
        free = self._learnt & (start.variances.vector > 0)
        if start.variances.routes.any():  # At the counts, the cells' own errors look just like those of their routes.
            free[start.variances.positions.cells] = False
        return maximise(likelihood, start, centre=self._centre, free=free, max_steps=max_steps)

    def _prefer_right_routes(self, likelihood: Likelihood, fit: Evaluation) -> Evaluation:
        """The best fit without route error, if the errors of the seed alone explain the counts."""
        error = self.model.problem.route_error
        if error.is_plain_in(fit.variances.routes):
            return fit
        without = likelihood.at(fit.variances.without_route_error())
        without = self._maximise(likelihood, without, _FIRST_RIGHT_ROUTES_STEPS)
        if without.deviance < fit.deviance + _HOPELESS:
            without = self._maximise(likelihood, without, _MAX_FULL_STEPS)
        allowance = np.interp(error.choice, [0, 1], _RIGHT_ROUTES_ALLOWANCES)
        return without if without.deviance < fit.deviance + allowance else fit

    def _prefer_noiseless(self, likelihood: Likelihood, fit: Evaluation) -> Evaluation:
        """The best fit without count error, if that explains the counts about as well."""
        without = likelihood.at(fit.variances.without_noise())
        if without.deviance < fit.deviance + _HOPELESS:
            without = self._maximise(likelihood, without, _MAX_NOISELESS_STEPS)
        return without if without.deviance < fit.deviance + _NOISELESS_ALLOWANCE else fit
