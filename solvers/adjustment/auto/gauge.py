"""How well a set of routes explains the counts, once the errors of the seed and of the counts are allowed for."""

import numpy as np

from solvers.adjustment.auto.covariates import Covariates
from solvers.adjustment.auto.effects import build_prior
from solvers.adjustment.auto.learning import Learner
from solvers.adjustment.auto.model import Model
from solvers.adjustment.problem import Problem

_MAX_ROWS = 800  # are enough to tell two sets of routes apart


def deviance_at_seed(problem: Problem, covariates: Covariates, threads: int) -> float:
    """-2 log likelihood, less a constant, with the variances roughly learnt. The problem is as `solve_auto` needs."""
    prior = build_prior(problem.seed, problem.cell_variance, covariates)
    learner = Learner(Model(problem), prior, threads, _MAX_ROWS)
    return learner.least_deviance(learner.model.at(np.zeros(len(problem.seed))))
