"""Cholesky's factor and its inverse, in blocks that are worked on side by side.

BLAS has one thread, and the blocks go by the matrix's size alone, so the rounding does not depend on the thread count.
scipy's wrappers copy a block and keep the GIL, so its routines are called as numba calls them, by their addresses.
Every matrix here is float64 and goes by columns, or is a block of one that does. It is changed in place.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from numba.extending import get_cython_function_address

from solvers.arrays import Floats
from solvers.compiled import for_each, threads_in_use

_MIN_HALVED = 400  # rows

_Argument: TypeAlias = str | int | float | Floats


@cache
def _routine(library: str, name: str, arguments: int) -> Callable[..., None]:
    address: int = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def _pointers(arguments: tuple[_Argument, ...]) -> list[object]:
    """Each letter of a text is an argument. A matrix is two: its start, and the distance between its columns."""
    pointers: list[object] = []
    for argument in arguments:
        if isinstance(argument, str):
            pointers += [ctypes.c_char_p(letter.encode()) for letter in argument]
        elif isinstance(argument, np.ndarray):
            rows, columns = argument.shape
            assert argument.dtype == np.float64
            assert rows <= 1 or not columns or argument.strides[0] == argument.itemsize
            distance = max(argument.strides[1] // argument.itemsize, rows, 1)
            pointers += [argument.ctypes.data, ctypes.byref(ctypes.c_int(distance))]
        else:
            pointers.append(
                ctypes.byref(ctypes.c_double(argument) if isinstance(argument, float) else ctypes.c_int(argument))
            )
    return pointers


def _blas(name: str, *arguments: _Argument) -> None:
    pointers = _pointers(arguments)
    _routine("blas", name, len(pointers))(*pointers)


def _lapack(name: str, *arguments: _Argument) -> bool:
    """Whether it worked."""
    failed = ctypes.c_int()
    pointers = [*_pointers(arguments), ctypes.byref(failed)]
    _routine("lapack", name, len(pointers))(*pointers)
    return not failed.value


def _together(*works: Callable[[], object]) -> None:
    for_each(lambda work: work(), works, threads_in_use())


def _on_halves(work: Callable[[Floats], None], matrix: Floats, axis: int) -> None:
    for_each(work, np.array_split(matrix, 2 if matrix.shape[axis] >= _MIN_HALVED // 2 else 1, axis), threads_in_use())


def _blocks(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """Of the lower triangle: the first on the diagonal, the one below it, and the last."""
    half = len(matrix) // 2
    return matrix[:half, :half], matrix[half:, :half], matrix[half:, half:]


def factorise(matrix: Floats) -> bool:
    """Its lower triangle becomes L. False if it is not positive definite."""
    if len(matrix) < _MIN_HALVED:
        return _lapack("dpotrf", "L", len(matrix), matrix)
    first, below, last = _blocks(matrix)
    if not factorise(first):
        return False
    _on_halves(lambda rows: _blas("dtrsm", "RLTN", *rows.shape, 1.0, first, rows), below, axis=0)
    upper, lower = below[: len(last) // 2], below[len(last) // 2 :]
    left, corner, right = _blocks(last)

    def on_the_diagonal() -> None:
        for rows, block in (upper, left), (lower, right):
            _blas("dsyrk", "LN", *rows.shape, -1.0, rows, 1.0, block)

    _together(on_the_diagonal, lambda: _blas("dgemm", "NT", *corner.shape, len(first), -1.0, lower, upper, 1.0, corner))
    return factorise(last)


def invert(factor: Floats) -> None:
    """L becomes the lower triangle of (L L')^-1."""
    if len(factor) < _MIN_HALVED:
        _lapack("dpotri", "L", len(factor), factor)
        return
    first, below, last = _blocks(factor)
    _together(lambda: _lapack("dtrtri", "LN", len(first), first), lambda: _lapack("dtrtri", "LN", len(last), last))
    _on_halves(lambda rows: _blas("dtrmm", "RLNN", *rows.shape, 1.0, first, rows), below, axis=0)
    _on_halves(lambda columns: _blas("dtrmm", "LLNN", *columns.shape, -1.0, last, columns), below, axis=1)
    kept = below.copy(order="F")  # The three blocks are now L^-1.

    def first_block() -> None:
        _lapack("dlauum", "L", len(first), first)
        _blas("dsyrk", "LT", len(first), len(last), 1.0, kept, 1.0, first)

    def other_blocks() -> None:
        _blas("dtrmm", "LLTN", *below.shape, 1.0, last, below)
        _lapack("dlauum", "L", len(last), last)

    _together(first_block, other_blocks)


def divide(factor: Floats, table: Floats, *, transposed: bool = False) -> None:
    """The table becomes L^-1 x itself, or the same with L'."""
    how = "LLTN" if transposed else "LLNN"
    _on_halves(lambda columns: _blas("dtrsm", how, *columns.shape, 1.0, factor, columns), table, axis=1)


def subtract_product(table: Floats, left: Floats, right: Floats, *, transposed: bool = False) -> None:
    """Take left x right off the table, or left' x right."""
    _blas("dgemm", "TN" if transposed else "NN", *table.shape, len(right), -1.0, left, right, 1.0, table)
