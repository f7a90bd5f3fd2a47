"""What must hold of any assignment, standard or extended."""

import numpy as np
from scipy import sparse

from solvers.assignment import strategies
from solvers.assignment.routes import LOAD_KINDS
from tests.support import oracle


def assign(case, threads=1):
    return strategies.assign(case.network, case.origins, case.destinations, threads)


def assert_like_the_oracle(case):
    """Returns our loads, and the oracle's result."""
    routes = assign(case)
    loads = routes.loads(case.trips)
    expected = oracle.assign(*case)
    np.testing.assert_allclose(routes.costs, expected.costs, rtol=1e-10)
    np.testing.assert_allclose(loads, expected.loads, atol=1e-6)
    return loads, expected


def assert_one_map(case, seed):
    """The shares, the loads and their transpose agree, on random observations."""
    routes = assign(case)
    rng = np.random.default_rng(seed)
    observations = 15
    sees = rng.random((observations, LOAD_KINDS * len(case.network.tail))) < 0.1
    observed = sparse.csr_matrix(sees.astype(float))
    shares = routes.shares(observed)
    np.testing.assert_allclose(shares @ case.trips, observed @ routes.loads(case.trips).ravel(), atol=1e-9)

    values = rng.normal(size=observations)
    by_load = (observed.T @ values).reshape(LOAD_KINDS, -1)
    np.testing.assert_allclose(shares.T @ values, routes.gather(by_load), atol=1e-9)
