"""Operations on a tile of 64 columns of a recurrence plot, for use inside kernels.

A word is an int64 whose bit b stands for column `at + b`. numba cannot turn comparisons into bits
by itself, so these are written in LLVM's vector types, which compile to whatever the processor
has. Arrays are C-contiguous, and nothing here checks bounds.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

TILE = 64
unsigned = np.uint64  # as an index, it spares numba's test for a negative one

_intrinsic: Callable[[Callable[..., Any]], Callable[..., int]] = extending.intrinsic
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_INTS, _FLOATS = ir.VectorType(_INT32, TILE), ir.VectorType(ir.FloatType(), TILE)
_SIGN = 1 << 31


def _tile(builder: Any, data: Any, at: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _splat(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, TILE)(ir.Undefined)
    return builder.shuffle_vector(
        builder.insert_element(empty, value, _INT32(0)), empty, _INTS(None)
    )


def whole_tiles(columns: int) -> int:
    """`columns`, rounded up to a multiple of TILE."""
    return columns + -columns % TILE


@_intrinsic
def shift_in_rows(
    _: Any, bits: Any, states: Any, at: Any, start: Any, stop: Any, limit: Any, margin: Any
) -> Any:
    """Compare a tile of float32 `states` (dimensions, columns) with each of `start:stop` in turn.

    Each comparison shifts the columns' uint32 `bits` down, and sets the top bit if the squared
    distance is below `limit`. Returns the word of the columns that came within `margin` of it.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits, states = (
            context.make_array(signature.args[i])(context, builder, args[i]) for i in (0, 1)
        )
        at, start, stop, limit, margin = args[2:]
        dimensions, columns = cgutils.unpack_tuple(builder, states.shape)
        multiply_add = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_FLOATS, [_FLOATS] * 3), f"llvm.fmuladd.v{TILE}f32"
        )
        stored = _tile(builder, bits.data, at, _INTS)
        shifted = cgutils.alloca_once_value(builder, builder.load(stored, align=4))
        closest = cgutils.alloca_once_value(builder, _INTS(_SIGN - 1))
        with cgutils.for_range(builder, stop, start=start) as row:
            excess = cgutils.alloca_once_value(builder, _splat(builder, builder.fneg(limit)))
            with cgutils.for_range(builder, dimensions) as dimension:
                values = builder.gep(states.data, [builder.mul(dimension.index, columns)])
                own = _splat(builder, builder.load(builder.gep(values, [row.index])))
                step = builder.fsub(builder.load(_tile(builder, values, at, _FLOATS), align=4), own)
                builder.store(
                    builder.call(multiply_add, [step, step, builder.load(excess)]), excess
                )
            # As an integer, a float is its sign and then a size that orders as the float's does.
            pattern = builder.bitcast(builder.load(excess), _INTS)
            sign, size = (
                builder.and_(pattern, _INTS(_SIGN)),
                builder.and_(pattern, _INTS(_SIGN - 1)),
            )
            builder.store(builder.or_(builder.lshr(builder.load(shifted), _INTS(1)), sign), shifted)
            least = builder.load(closest)
            builder.store(
                builder.select(builder.icmp_signed("<", size, least), size, least), closest
            )
        builder.store(builder.load(shifted), stored, align=4)
        nearest = builder.bitcast(builder.load(closest), _FLOATS)
        return builder.bitcast(
            builder.fcmp_unordered("<=", nearest, _splat(builder, margin)), _INT64
        )

    index, single = types.int64, types.float32
    return types.int64(bits, states, index, index, index, single, single), build


@_intrinsic
def columns_with(_: Any, bits: Any, at: Any, mask: Any) -> Any:
    """The word of the columns whose uint32 `bits` share one with `mask`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = context.make_array(signature.args[0])(context, builder, args[0])
        tile = builder.load(_tile(builder, bits.data, args[1], _INTS), align=4)
        shared = builder.and_(tile, _splat(builder, args[2]))
        return builder.bitcast(builder.icmp_unsigned("!=", shared, _INTS(None)), _INT64)

    return types.int64(bits, types.int64, types.uint32), build


@_intrinsic
def popcount(_: Any, bits: Any) -> Any:
    """How many of the low 32 bits are set."""
    return types.uint32(types.uint32), lambda _, builder, __, args: builder.ctpop(args[0])


@_intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    """The number of the lowest set bit; 64 if there is none."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(
        args[0], cgutils.false_bit
    )


@_intrinsic
def leading_zeros(_: Any, word: Any) -> Any:
    """How many bits lie above the highest set bit; 64 if there is none."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctlz(
        args[0], cgutils.false_bit
    )
