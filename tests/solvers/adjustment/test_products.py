import numpy as np
import pytest
from scipy import sparse

from solvers.adjustment import products
from solvers.adjustment.chains import as_differences
from solvers.adjustment.normal_products import NormalProducts
from solvers.adjustment.products import Products
from solvers.compiled import using_threads


def rides(seed, rides_of_a_cell):
    """Each cell rides some stretches of rows, which are then shuffled. Some rows and cells are empty."""
    rng = np.random.default_rng(seed)
    table = np.zeros((200, 90))
    for cell in range(5, 85):
        for start in rng.integers(3, 190, rides_of_a_cell):
            table[start : start + rng.integers(1, 16), cell] += rng.uniform(-0.3, 1)
    shuffled = rng.permutation(len(table))
    return table[shuffled], np.argsort(shuffled)


@pytest.mark.parametrize("columns", [(), (2,), (7,), (16,), (35,)])
@pytest.mark.parametrize("rides_of_a_cell", [1, 9])
@pytest.mark.parametrize("chained", [False, True])
def test_the_products_are_those_of_the_plain_table_on_any_threads(columns, rides_of_a_cell, chained, monkeypatch):
    monkeypatch.setattr(products, "MIN_ENTRIES", 0)
    monkeypatch.setattr(products, "_MIN_CHAINED_ROWS", 0)
    table, order = rides(len(columns), rides_of_a_cell)
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(90, *columns)), rng.normal(size=(200, *columns))
    given = x.copy(), y.copy()
    fast = Products(sparse.csc_matrix(table), order if chained else None)

    found = [fast.dot(x), fast.tdot(y), fast.gram_dot(y)]
    for ours, plain in zip(found, [table @ x, table.T @ y, table @ table.T @ y], strict=True):
        np.testing.assert_allclose(ours, plain, atol=1e-10)
    with using_threads(3):
        assert all(map(np.array_equal, found, [fast.dot(x), fast.tdot(y), fast.gram_dot(y)]))
    assert all(map(np.array_equal, given, (x, y)))


def test_differences_are_taken_only_along_the_lines():
    table, order = rides(0, 3)
    table = sparse.csr_matrix(table)
    assert as_differences(table, order)[0].nnz < table.nnz / 2
    assert as_differences(table, np.arange(200))[0] is table


@pytest.mark.parametrize("columns", [(), (16,)])
@pytest.mark.parametrize("in_order", [False, True])
def test_the_normal_product_is_that_of_the_plain_table(columns, in_order):
    table, order = rides(2, 4)
    rng = np.random.default_rng(1)
    x, weights = rng.normal(size=(90, *columns)), rng.uniform(size=(200, *columns))
    out = np.ones_like(x)
    NormalProducts(sparse.csc_matrix(table), order if in_order else np.arange(200)).weighted(weights).add_product(
        x, out
    )
    np.testing.assert_allclose(out, 1 + table.T @ (weights * (table @ x)), atol=1e-10)
