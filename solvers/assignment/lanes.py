"""A vector of WIDTH floats for numba kernels: one lane for each destination of a batch.

Each operation is a single LLVM vector instruction, which LLVM splits to suit the processor. That does not
depend on the loop vectoriser, and lets a running value stay in registers along a whole transit line.

An intrinsic runs while a kernel is compiled. It is given the types of its arguments, and returns its signature
and a function that emits its code. Kernels call it without its first argument, which is numba's own.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model

from solvers.arrays import Floats

WIDTH = 16
intrinsic: Callable[[Any], Any] = extending.intrinsic
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INFINITIES = ir.Constant(_VECTOR, [float("inf")] * WIDTH)
_INDEX = ir.IntType(32)
_FLOAT_BYTES = 8  # All that is assumed of a table's alignment.
_CACHE_LINE_BYTES = 64


def empty_table(rows: int) -> Floats:
    """[row, lane], whose rows begin on cache lines."""
    memory = np.empty(rows * WIDTH + _CACHE_LINE_BYTES // _FLOAT_BYTES)
    start = -memory.ctypes.data % _CACHE_LINE_BYTES // _FLOAT_BYTES
    return memory[start : start + rows * WIDTH].reshape(rows, WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"Lanes{WIDTH}")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)  # type: ignore[no-untyped-call]  # numba does not annotate it.


_LANES = _LanesType()


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of a row, in a call whose first two arguments are a table and the row's number."""
    table_type, row_type, *_ = signature.args
    table, row, *_ = arguments
    data = context.make_array(table_type)(context, builder, table).data
    row = context.cast(builder, row, row_type, types.intp)
    offset = builder.mul(row, context.get_constant(types.intp, WIDTH))
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _is_below(builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered("<", a, b)


def _minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_is_below(builder, a, b), a, b)


def _bits_below(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(_is_below(builder, a, b), ir.IntType(WIDTH))
    return builder.zext(bits, ir.IntType(64))


def _slice(builder: Any, vector: Any, start: int, stop: int) -> Any:
    lanes = ir.Constant(ir.VectorType(_INDEX, stop - start), list(range(start, stop)))
    return builder.shuffle_vector(vector, vector, lanes)


@intrinsic
def load(_: Any, table: Any, row: Any) -> Any:
    """A row of a contiguous float64 table that has WIDTH columns."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=_FLOAT_BYTES, typ=_VECTOR)

    return _LANES(table, row), emit


@intrinsic
def store(_: Any, table: Any, row: Any, value: Any) -> Any:
    """Write `value` to a row of such a table."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _table, _row, lanes = arguments
        builder.store(lanes, _row_pointer(context, builder, signature, arguments), align=_FLOAT_BYTES)
        return context.get_dummy_value()

    return types.none(table, row, value), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """The same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (number,) = arguments
        in_first_lane = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), number, _INDEX(0))
        all_from_first_lane = ir.Constant(ir.VectorType(_INDEX, WIDTH), None)
        return builder.shuffle_vector(in_first_lane, in_first_lane, all_from_first_lane)

    return _LANES(types.float64), emit


def _pairwise(operation: Callable[[Any, Any, Any], Any], result: types.Type = _LANES) -> Any:
    """An intrinsic of two vectors, whose code is emitted by operation(builder, a, b)."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return operation(builder, *arguments)

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return result(_LANES, _LANES), emit

    return apply


add = _pairwise(ir.IRBuilder.fadd)
subtract = _pairwise(ir.IRBuilder.fsub)
multiply = _pairwise(ir.IRBuilder.fmul)
divide = _pairwise(ir.IRBuilder.fdiv)
minimum = _pairwise(_minimum)
below = _pairwise(_bits_below, result=types.int64)  # Bit k is set where lane k of a is below lane k of b.


@intrinsic
def choose_below(_: Any, a: Any, b: Any, value: Any, otherwise: Any) -> Any:
    """`value` in the lanes where a < b, and `otherwise` in the others."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right, lanes, other_lanes = arguments
        return builder.select(_is_below(builder, left, right), lanes, other_lanes)

    return _LANES(_LANES, _LANES, _LANES, _LANES), emit


@intrinsic
def infinite_in(_: Any, bits: Any, value: Any) -> Any:
    """`value`, but infinite in each lane whose bit is set."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number, lanes = arguments
        chosen = builder.bitcast(builder.trunc(number, ir.IntType(WIDTH)), ir.VectorType(ir.IntType(1), WIDTH))
        return builder.select(chosen, _INFINITIES, lanes)

    return _LANES(types.int64, _LANES), emit


@intrinsic
def lowest_below(_: Any, a: Any, b: Any) -> Any:
    """The least lane of a among those where a < b; infinite if there is none."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        lanes = builder.select(_is_below(builder, left, right), left, _INFINITIES)
        width = WIDTH
        while width > 1:
            half = width // 2
            lanes = _minimum(builder, _slice(builder, lanes, 0, half), _slice(builder, lanes, half, width))
            width = half
        return builder.extract_element(lanes, _INDEX(0))

    return types.float64(_LANES, _LANES), emit
