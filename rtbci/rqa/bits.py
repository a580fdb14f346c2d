"""Counting and listing the set bits of an integer, inside a kernel."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from rtbci.arrays import Counts
from rtbci.jit import kernel
from rtbci.tiles import TILE, address, intrinsic, splat

unsigned = np.uint64  # as an index, it spares numba's test for a negative one

_HALF = TILE // 2
# For each value of a byte, the numbers of its set bits, and then the others.
_SET_BITS = np.uint32(np.argsort(~np.arange(256)[:, None] >> np.arange(8) & 1, kind="stable"))


@intrinsic
def popcount(_: Any, bits: Any) -> Any:
    """How many of the low 32 bits are set."""
    return types.uint32(types.uint32), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    """The number of the lowest set bit; 64 if there is none."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(
        args[0], cgutils.false_bit
    )


@kernel
def list_byte(byte: int, first: int, listed: Counts, size: int) -> int:
    """Append `first` + the number of each set bit to `listed[:size]`, and give the new size.

    Eight entries are written whatever the byte is, so there is no branch to mispredict.
    """
    _add_eight(_SET_BITS, 8 * byte, first, listed, size)
    return int(size + popcount(byte))


@kernel
def list_word(word: int, first: int, listed: Counts, size: int) -> int:
    """`list_byte` for 64 bits."""
    if _list_at_once(word, first, listed, size):
        return int(size + popcount(word) + popcount(word >> 32))
    for shift in range(0, TILE, 8):
        size = list_byte(word >> shift & 0xFF, first + shift, listed, size)
    return size


@intrinsic
def _add_eight(_: Any, source: Any, start: Any, number: Any, target: Any, at: Any) -> Any:
    """`target[at : at + 8] = source[start : start + 8] + number`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(ir.IntType(32), 8)
        eight = builder.load(address(context, builder, source, args[0], args[1], vector), align=1)
        added = builder.add(eight, splat(builder, args[2], 8))
        builder.store(added, address(context, builder, target, args[3], args[4], vector), align=1)

    return types.void(source, types.int64, types.uint32, target, types.int64), build


@intrinsic
def _list_at_once(_: Any, word: Any, first: Any, target: Any, at: Any) -> Any:
    """List a word's bits with one instruction, and say whether the processor has that."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if "+avx512vbmi2" not in context.codegen().magic_tuple()[2]:
            return cgutils.false_bit
        mask, narrow = (ir.VectorType(ir.IntType(bits), TILE) for bits in (1, 8))
        wide = ir.VectorType(ir.IntType(32), _HALF)
        kind, name = ir.FunctionType(narrow, [narrow, narrow, mask]), "mask.compress.v64i8"
        compress = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.avx512.{name}")
        numbers = narrow(list(range(TILE)))
        chosen = builder.call(compress, [numbers, numbers, builder.bitcast(args[0], mask)])

        def write(start: int) -> None:
            half = builder.shuffle_vector(chosen, chosen, wide(list(range(start, start + _HALF))))
            added = builder.add(builder.zext(half, wide), splat(builder, args[1], _HALF))
            place = builder.add(args[3], args[3].type(start))
            builder.store(added, address(context, builder, target, args[2], place, wide), align=1)

        write(0)
        with builder.if_then(
            builder.icmp_unsigned(">", builder.ctpop(args[0]), args[0].type(_HALF))
        ):
            write(_HALF)
        return cgutils.true_bit

    return types.boolean(types.int64, types.uint32, target, types.int64), build
