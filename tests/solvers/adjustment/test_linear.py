import numpy as np
import pytest

from solvers.adjustment import blocks
from solvers.adjustment.iterative import block_conjugate_gradients, conjugate_gradients, markov_preconditioner
from solvers.adjustment.linear import Factor
from solvers.compiled import using_threads


def covariance(size, seed=0):
    root = np.random.default_rng(seed).normal(size=(size, size // 2 + 1))
    return root @ root.T + np.eye(size)


@pytest.mark.parametrize("size", [1, 7, 401, 903])
def test_the_factor_in_blocks_agrees_with_numpy_on_any_threads(size):
    matrix, right = covariance(size), np.random.default_rng(1).normal(size=(size, 250))

    def results():
        factor = Factor(lambda: np.triu(matrix), np.zeros(size))
        return factor.log_determinant, np.triu(factor.inverse), factor.solve(right)

    alone = results()
    plain = np.linalg.slogdet(matrix)[1], np.triu(np.linalg.inv(matrix)), np.linalg.solve(matrix, right)
    for ours, theirs in zip(alone, plain, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)
    with using_threads(3):
        assert all(map(np.array_equal, alone, results()))


@pytest.mark.parametrize("row", [0, 499])
def test_a_matrix_that_is_not_positive_definite_is_noticed_in_any_block(row):
    matrix = np.asfortranarray(covariance(500))
    matrix[row, row] = -1
    assert not blocks.factorise(matrix)


def test_columns_that_are_solved_together_take_fewer_steps_and_may_be_dependent():
    matrix, right = covariance(200), np.random.default_rng(1).normal(size=(200, 12))
    right[:, 0], right[:, 1], right[:, 2] = 0, right[:, 3] - right[:, 4], 1e-9 * right[:, 2]
    rules = {"preconditioner": lambda values: values, "tolerance": 1e-7, "max_steps": 30}
    found = block_conjugate_gradients(lambda values: matrix @ values, right, **rules)
    assert found.converged
    assert (np.abs(matrix @ found.x - right) <= 1e-6 * np.abs(right).max(axis=0)).all()
    assert not conjugate_gradients(lambda values: matrix @ values, right, **rules).converged


def test_the_markov_preconditioner_is_the_inverse_for_a_markov_chain():
    order = np.random.default_rng(0).permutation(30)
    position = np.argsort(order)
    chain, diagonal = 0.9 ** np.abs(position[:, None] - position), np.linspace(0.1, 1, 30)
    inverse = markov_preconditioner(np.sqrt(30) * np.linalg.cholesky(chain), diagonal, order)
    np.testing.assert_allclose(inverse(chain + np.diag(diagonal)), np.eye(30), atol=1e-8)
