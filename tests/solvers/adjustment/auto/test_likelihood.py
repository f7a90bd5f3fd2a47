import numpy as np

from solvers.adjustment.auto.covariance import Covariance
from solvers.adjustment.auto.effects import build_prior
from solvers.adjustment.auto.likelihood import Likelihood
from solvers.adjustment.auto.model import NOISE_SDS, Model
from solvers.adjustment.auto.system import System
from solvers.adjustment.auto.variances import Variances
from tests.support.problems import city_trial


def test_the_likelihoods_gradient_and_the_two_forms_of_the_covariance_agree():
    trial = city_trial(1)
    problem = trial.problem()
    model = Model(problem)
    prior = build_prior(problem.seed, problem.cell_variance, trial.case.covariates)
    point = model.at(np.zeros(len(problem.seed)))
    jacobian = point.jacobian(np.arange(len(problem.counts)), problem.shares.matrix())
    covariance = Covariance(prior, jacobian, model.noise_shapes)
    likelihood = Likelihood(covariance, linearised_counts=point.misfit, known_noise=model.known_noise)
    variances = Variances(effects=prior.effect_sds**2, cells=prior.cell_sds**2, noise=NOISE_SDS**2)
    fit = likelihood.at(variances)

    # y comes from the dense form of S, so the form that is only applied must take it back to the counts.
    system = System(point, prior, variances, noise=model.known_noise + covariance.learnt_noise(variances))
    np.testing.assert_allclose(system.dot(fit.y), point.misfit, atol=1e-8)

    nudge = 1e-6
    by_differences = []
    for unit in np.eye(len(variances.vector)):
        nudged = likelihood.at(variances.with_vector(variances.vector * np.exp(nudge * unit)))
        by_differences.append((fit.deviance - nudged.deviance) / (2 * nudge))
    np.testing.assert_allclose(likelihood.derivatives(fit).gradient, by_differences, atol=1e-3)
