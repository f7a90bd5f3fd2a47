"""How large each effect and the count error are: marginal likelihood, by average-information steps.

The linearised counts [count] are normal, with a mean of 0 and the covariance S. The logs of the variances have a
weak normal prior. `maximise` lowers the deviance plus that prior's penalty. It stops when Newton's step promises
too small a fall, when no length of that step gives a fall, or after `max_steps`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.adjustment.auto.covariance import Covariance
from solvers.adjustment.auto.variances import Variances
from solvers.adjustment.linear import Factor
from solvers.arrays import Flags, Floats

_LOG_SD = 3.0  # of the log of a variance, under the prior
_NOISE_LOG_SD = 1.2  # the same, upward, for count error: a few counts must not be explained away as noise
_SEED_LOG_SD = 0.35  # the same, for the seed's errors where routes err too: those must not pass for growth
_MAX_VARIANCE = 16.0

_MIN_GAIN = 0.2
_MIN_GAIN_PER_COUNT = 3e-3  # With many counts, steps are costly, and so small a gain no longer shows in the matrix.
# A variance that is far too large has little average information, but falls as if it had about its |gradient|.
# This share of that is added to its curvature.
_FALLING_CURVATURE = 0.4
_MAX_LOG_STEP = 4
_STEP_LENGTHS = (1.0, 0.4, 0.1)  # tried in turn


@dataclass(frozen=True)
class Evaluation:
    """The likelihood at one set of variances."""

    variances: Variances
    factor: Factor  # of S
    y: Floats  # [count]: S^-1 x the linearised counts
    deviance: float  # -2 log likelihood, less a constant


class Derivatives(NamedTuple):
    """Of the log likelihood, in the logs of `Variances.vector`."""

    gradient: Floats  # [variance]
    information: Floats  # [variance, variance]: the mean of the observed and the expected


@dataclass(frozen=True)
class Likelihood:
    """The marginal likelihood at one linearisation, as a function of the variances."""

    covariance: Covariance
    linearised_counts: Floats  # [count]
    known_noise: Floats  # [count]

    def at(self, variances: Variances) -> Evaluation:
        factor = self.covariance.factorise(variances, self.known_noise)
        y = factor.solve(self.linearised_counts)
        deviance = factor.log_determinant + float(self.linearised_counts @ y)
        return Evaluation(variances=variances, factor=factor, y=y, deviance=deviance)

    def derivatives(self, at: Evaluation) -> Derivatives:
        parts = self.covariance.part_products(at.variances, at.factor, at.y)
        # The derivative of S in the log of a variance is that variance x its part.
        products = parts.products * at.variances.vector
        traces = parts.traces * at.variances.vector
        return Derivatives(
            gradient=(at.y @ products - traces) / 2,
            information=np.einsum("ia,ib->ab", products, at.factor.solve(products)) / 2,
        )


@dataclass(frozen=True)
class _Penalty:
    """The prior on the logs of the free variances."""

    centre: Variances
    free: Flags  # [variance]

    def log_sd(self, variances: Variances) -> Floats:
        """[free variance]: the prior's standard deviation, on the side of the centre where the variance is."""
        log_sd = np.full(len(self.free), _SEED_LOG_SD if variances.routes.any() else _LOG_SD)
        log_sd[variances.positions.noise] = np.where(variances.noise > self.centre.noise, _NOISE_LOG_SD, _LOG_SD)
        log_sd[variances.positions.routes] = _LOG_SD
        return log_sd[self.free]

    def scores(self, variances: Variances) -> Floats:
        """[free variance]: how many standard deviations it is from the centre."""
        return np.log(variances.vector[self.free] / self.centre.vector[self.free]) / self.log_sd(variances)

    def penalised_deviance(self, at: Evaluation) -> float:
        scores = self.scores(at.variances)
        return at.deviance + float(scores @ scores)


def maximise(likelihood: Likelihood, best: Evaluation, *, centre: Variances, free: Flags, max_steps: int) -> Evaluation:
    """Improve the `free` variances, starting from `best`. `centre` is where the prior puts them."""
    penalty = _Penalty(centre, free)
    for _ in range(max_steps):
        step = _newton_step(likelihood, penalty, best)
        if step is None:
            break
        better = _search_along(step, likelihood, penalty, best)
        if better is None:
            break
        best = better
    return best


def _newton_step(likelihood: Likelihood, penalty: _Penalty, at: Evaluation) -> Floats | None:
    """[free variance]: the change in its log. None if that promises too little."""
    free = penalty.free
    derivatives = likelihood.derivatives(at)
    log_sd = penalty.log_sd(at.variances)
    gradient = derivatives.gradient[free] - penalty.scores(at.variances) / log_sd
    added_curvature = log_sd**-2 + _FALLING_CURVATURE * np.maximum(-gradient, 0)
    curvature = derivatives.information[np.ix_(free, free)] + np.diag(added_curvature)
    step = np.linalg.solve(curvature, gradient)
    if gradient @ step < max(_MIN_GAIN, _MIN_GAIN_PER_COUNT * len(at.y)):
        return None
    # Upward, the step is Newton's in the variance itself, not in its log.
    step = np.where(step > 0, np.log1p(np.abs(step)), step)
    return step.clip(-_MAX_LOG_STEP, _MAX_LOG_STEP)


def _search_along(step: Floats, likelihood: Likelihood, penalty: _Penalty, start: Evaluation) -> Evaluation | None:
    """The first length of the step that is better than its start, if any is."""
    free = penalty.free
    for length in _STEP_LENGTHS:
        vector = start.variances.vector
        vector[free] = np.minimum(vector[free] * np.exp(length * step), _MAX_VARIANCE)
        trial = likelihood.at(start.variances.with_vector(vector))
        if penalty.penalised_deviance(trial) < penalty.penalised_deviance(start):
            return trial
    return None
