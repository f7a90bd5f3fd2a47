import threading
import time
import weakref

import numpy as np
import pytest

from solvers.compiled import in_order, side_by_side, threads_in_use, using_threads


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_work_within_work_keeps_its_order_and_its_number_of_threads(threads):
    seen = set()

    def product(pair):
        seen.add(threading.get_ident())
        time.sleep(0.001 * (pair[1] % 3))
        return pair[0] * pair[1]

    def row(a):
        return list(in_order(product, [(a, b) for b in range(6)], threads_in_use()))

    def table():
        return list(in_order(row, range(7), threads_in_use()))

    expected = [[a * b for b in range(6)] for a in range(7)]
    with using_threads(threads):
        assert table() == expected
        assert len(seen) <= threads
        seen.clear()
        assert side_by_side(table, lambda: row(3)) == (expected, expected[3])
        assert len(seen) <= threads


def test_a_busy_pool_keeps_nothing_of_work_that_is_done():
    is_done = threading.Event()

    def multiply():
        table = np.ones(9)
        list(in_order(table.dot, range(4), threads_in_use()))
        return weakref.ref(table)

    def kept():
        try:
            return multiply()()
        finally:
            is_done.set()

    with using_threads(2):
        assert side_by_side(is_done.wait, kept) == (True, None)


def test_a_failure_on_a_helper_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(in_order(lambda number: 1 / (number - 5), range(9), threads=3))


def test_when_one_side_fails_the_other_is_given_up():
    began, ended = threading.Event(), threading.Event()

    def endless():
        began.set()
        try:
            for _ in range(10_000):
                list(in_order(time.sleep, [0.001, 0.001], threads_in_use()))
        finally:
            ended.set()

    def failing():
        began.wait()
        raise KeyboardInterrupt

    with using_threads(2), pytest.raises(KeyboardInterrupt):
        side_by_side(endless, failing)
    assert ended.wait(5)
