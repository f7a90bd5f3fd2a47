"""How kernels are compiled, cached and spread over threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_EXCEPTION, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, partial
from threading import Event
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., object])
Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")

# numba compiles a kernel anew for each type of integer that it is called with, so kernels pass each other one type.
as_int64 = cast(Callable[[int], int], np.int64)


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, release the GIL, and keep the code on disk, in the folder that the program has chosen."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function))
    except RuntimeError:  # No folder can be written: compile in every run.
        return cast(Function, numba.njit(nogil=True, error_model="numpy", **options)(function))


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be taken in any order, as BLAS takes them, so that they use vector instructions."""
    return kernel(function, fastmath={"reassoc"})


def usable_cores() -> int:
    """The cores that this process may run on, where the system says; otherwise all of the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


_Task: TypeAlias = tuple[Future[Any], Callable[[], object]]


class _Team(NamedTuple):
    threads: int
    # Within `side_by_side`, where the caller only waits: set once it no longer does.
    abandoned: Event | None = None


_team = ContextVar("team", default=_Team(1))  # noqa: B039 (it cannot be changed)
_PIECE, _PIECES_AT_ONCE = 32_768, 8
_WAKE_SECONDS = 0.1  # On Windows, Ctrl+C does not end a wait.


@contextmanager
def using_threads(threads: int) -> Iterator[None]:
    """For work that is too deep in a solver to be handed the number, such as a product with P."""
    token = _team.set(_Team(threads))
    try:
        yield
    finally:
        _team.reset(token)


def threads_in_use() -> int:
    return _team.get().threads


@cache
def _pool(helpers: int, process_id: int) -> ThreadPoolExecutor:
    """One pool for each size. A forked child has none of its parent's threads, hence `process_id`."""
    return ThreadPoolExecutor(helpers)


def in_order(function: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    """`map` on several threads. Results keep their order, so sums do not depend on the thread count.

    The caller is one of the threads, and takes whatever no helper has begun. So it never waits for work that is only
    queued, and `function` may itself call `in_order`.
    """
    work, abandoned = list(items), _team.get().abandoned
    if abandoned and abandoned.is_set():
        raise CancelledError
    if threads <= 1 or len(work) <= 1:
        yield from map(function, work)
        return
    futures: deque[Future[Result]] = deque(Future() for _ in work)
    # A busy pool keeps a call for help long after the work is done. So that holds only this, which is empty by then.
    tasks: deque[_Task] = deque((future, partial(function, item)) for future, item in zip(futures, work, strict=True))
    pool = _pool(threads if abandoned else threads - 1, os.getpid())
    try:
        for _ in range(min(threads, len(work)) - 1):
            pool.submit(copy_context().run, _help_with, tasks)
        while futures:
            while not futures[0].done() and _do_next(tasks):
                pass
            yield futures.popleft().result()
    finally:
        tasks.clear()
        wait([future for future in futures if not future.cancel()])


def _do_next(tasks: deque[_Task]) -> bool:
    """False if there is none left."""
    try:
        future, work = tasks.popleft()
    except IndexError:
        return False
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
            if not isinstance(error, Exception):  # Ctrl+C does not wait for its turn.
                raise
    return True


def _help_with(tasks: deque[_Task]) -> None:
    while _do_next(tasks):
        pass


def for_each(function: Callable[[Item], object], items: Iterable[Item], threads: int) -> None:
    """Call `function` on every item, on several threads, and wait for them all."""
    list(in_order(function, items, threads))


def in_pieces(work: Callable[[slice], object], length: int) -> None:
    """For arithmetic on long vectors. What numpy makes along the way then stays in the cache."""

    def of_part(start: int) -> None:
        for first in range(start, min(start + _PIECE * _PIECES_AT_ONCE, length), _PIECE):
            work(slice(first, first + _PIECE))

    for_each(of_part, range(0, length, _PIECE * _PIECES_AT_ONCE), threads_in_use())


def side_by_side(first: Callable[[], Result], second: Callable[[], Other]) -> tuple[Result, Other]:
    """Both results. The thread that finishes sooner then helps the other. If either fails, both are given up."""
    threads = threads_in_use()
    if threads <= 1 or _team.get().abandoned:
        return first(), second()
    abandoned = Event()
    context = copy_context()
    context.run(_team.set, _Team(threads, abandoned))
    pool = _pool(threads, os.getpid())
    one, other = pool.submit(context.copy().run, first), pool.submit(context.copy().run, second)
    running: set[Future[Any]] = {one, other}
    try:
        while running:
            done, running = wait(running, _WAKE_SECONDS, FIRST_EXCEPTION)
            for future in done:
                future.result()
        return one.result(), other.result()
    finally:
        abandoned.set()
