from dataclasses import replace

import numpy as np
from scipy import sparse

from solvers.adjustment.auto.covariance import Covariance, dense_route_parts
from solvers.adjustment.auto.effects import build_prior
from solvers.adjustment.auto.likelihood import Likelihood
from solvers.adjustment.auto.model import Model
from solvers.adjustment.auto.noise import CountNoise
from solvers.adjustment.auto.system import System
from solvers.adjustment.auto.variances import Variances
from solvers.adjustment.route_error import RouteError, RoutePart
from tests.support.problems import city_trial


def test_the_likelihoods_gradient_and_the_two_forms_of_the_covariance_agree():
    trial = city_trial(1)
    rows = len(trial.counted)
    thin, full = (30 * sparse.random(rows, 50, share, format="csr", random_state=1) for share in (0.02, 0.5))
    error = RouteError((RoutePart("thin", thin, sd=0.5), RoutePart("full", full, sd=0.2)))
    problem = replace(trial.problem(), route_error=error)
    prior = build_prior(problem.seed, problem.cell_variance, trial.case.covariates)
    point = Model(problem).at(np.zeros(len(problem.seed)))
    noise = CountNoise.of(problem, point.loads)
    covariance = Covariance(
        prior,
        point.jacobian(problem.shares.matrix()),
        route_parts=dense_route_parts(error, rows, threads=1),
        noise_shapes=noise.shapes,
    )
    likelihood = Likelihood(covariance, linearised_counts=point.misfit, known_noise=noise.known)
    variances = Variances(effects=prior.effect_sds**2, cells=prior.cell_sds**2, routes=error.sds**2, noise=noise.sds**2)
    fit = likelihood.at(variances)

    # y comes from the dense form of S, so the form that is only applied must take it back to the counts.
    system = System(point, prior, variances, noise=noise.known + covariance.learnt_noise(variances))
    np.testing.assert_allclose(system.dot(fit.y), point.misfit, atol=1e-8)

    nudge = 1e-6
    by_differences = []
    for unit in np.eye(len(variances.vector)):
        nudged = likelihood.at(variances.with_vector(variances.vector * np.exp(nudge * unit)))
        by_differences.append((fit.deviance - nudged.deviance) / (2 * nudge))
    np.testing.assert_allclose(likelihood.derivatives(fit).gradient, by_differences, atol=1e-3)
