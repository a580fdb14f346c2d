"""Operations on 64 columns of a recurrence plot at once, for use inside kernels.

A word is an int64 whose bit b stands for column `at + b`. numba cannot turn comparisons into bits
or bits into lanes by itself, so these are written in LLVM's vector types, which compile to whatever
the processor has. Arrays are C-contiguous, and nothing here checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WORD = 64
_LANES = 32  # distances in flight: more would not fit the sixteen registers of AVX2
_INT64 = ir.IntType(WORD)
_FLAGS = ir.VectorType(ir.IntType(1), WORD)
_COUNTERS = ir.VectorType(ir.IntType(16), WORD)


def _pointer(builder: Any, data: Any, at: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _splat(builder: Any, value: Any, lanes: int) -> Any:
    index = ir.IntType(32)
    empty = ir.VectorType(value.type, lanes)(ir.Undefined)
    first = builder.insert_element(empty, value, index(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(index, lanes)(None))


@intrinsic
def neighbours(_: Any, states: Any, at: Any, centre: Any, limit: Any) -> Any:
    """The columns of `states` (dimensions, columns) within squared distance `limit` of `centre`.

    Squares are added in order and never fused, so the sum equals NumPy's and SciPy's to the bit.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, args[0])
        dimensions, columns = cgutils.unpack_tuple(builder, array.shape)
        vector = ir.VectorType(ir.DoubleType(), _LANES)

        def squares(dimension: Any, start: Any) -> Any:
            row = builder.gep(array.data, [builder.mul(dimension, columns)])
            own = _splat(builder, builder.load(builder.gep(row, [args[2]])), _LANES)
            step = builder.fsub(builder.load(_pointer(builder, row, start, vector), align=8), own)
            return builder.fmul(step, step)

        word = _INT64(0)
        for offset in range(0, WORD, _LANES):
            start = builder.add(args[1], _INT64(offset))
            total = cgutils.alloca_once_value(builder, squares(_INT64(0), start))
            with cgutils.for_range(builder, dimensions, start=_INT64(1)) as loop:
                builder.store(builder.fadd(builder.load(total), squares(loop.index, start)), total)
            near = builder.fcmp_ordered("<=", builder.load(total), _splat(builder, args[3], _LANES))
            bits = builder.zext(builder.bitcast(near, ir.IntType(_LANES)), _INT64)
            word = builder.or_(word, builder.shl(bits, _INT64(offset)))
        return word

    return types.int64(states, types.int64, types.int64, types.float64), build


@intrinsic
def count_where(_: Any, counters: Any, at: Any, word: Any) -> Any:
    """Add 1 to the uint16 `counters` of the columns in `word`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        array = context.make_array(signature.args[0])(context, builder, args[0])
        pointer = _pointer(builder, array.data, args[1], _COUNTERS)
        ones = builder.zext(builder.bitcast(args[2], _FLAGS), _COUNTERS)
        builder.store(builder.add(builder.load(pointer, align=2), ones), pointer, align=2)

    return types.void(counters, types.int64, types.int64), build


@intrinsic
def store_where(_: Any, values: Any, at: Any, word: Any, value: Any) -> Any:
    """Set the uint16 `values` of the columns in `word` to `value`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        array = context.make_array(signature.args[0])(context, builder, args[0])
        pointer = _pointer(builder, array.data, args[1], _COUNTERS)
        new, old = _splat(builder, args[3], WORD), builder.load(pointer, align=2)
        builder.store(builder.select(builder.bitcast(args[2], _FLAGS), new, old), pointer, align=2)

    return types.void(values, types.int64, types.int64, types.uint16), build


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    """How many bits are set."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The number of the lowest set bit, or 64 if there is none."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(
        args[0], cgutils.false_bit
    )
