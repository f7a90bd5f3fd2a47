"""Compilation of the few byte loops that read and write millions of numbers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., object])


def byte_loop(function: Function) -> Function:
    """Compile a function with numba, and keep the machine code on disk for the next run."""
    return _compiled(function)


def lean_loop(function: Function) -> Function:
    """As `byte_loop`, of one that makes no array. So no references are counted, which would take most of its time."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    import numba

    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # No folder can be written: compile in every run.
        return cast(Function, numba.njit(nogil=True, **options)(function))
