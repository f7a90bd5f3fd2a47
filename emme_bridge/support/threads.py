"""How many threads a run uses."""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from formats.errors import InputError
from solvers.compiled import usable_cores, using_threads

_MAX_THREADS = 256


@contextmanager
def limited_threads(threads: int | None) -> Iterator[int]:
    """Gives the number of our own threads. BLAS gets one, so that its rounding does not depend on the machine."""
    if threads is not None and threads < 1:
        raise InputError(f"threads is {threads}, but must be 1 or more.")
    own = min(threads or usable_cores(), _MAX_THREADS)
    with threadpool_limits(1, "blas"), using_threads(own):
        yield own
