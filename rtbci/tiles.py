"""Tiles: 64 numbers that a kernel works on at once, with the usual operators.

numba cannot turn comparisons into bits by itself, so a tile is one of LLVM's vectors, which
compile to whatever the processor has. Its numbers are floats or unsigned integers, and a plain
number beside a tile stands for 64 of itself. Arrays are contiguous, and indexed as if flat.
Nothing here checks bounds, and nothing can be called outside a kernel.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

TILE = 64
STRIP = 16  # a narrower tile, of which several fit in the registers at once

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


def whole_tiles(columns: int) -> int:
    """`columns`, rounded up to a multiple of TILE."""
    return columns + -columns % TILE


class Tile(types.Type):  # type: ignore[misc]
    """numba's type for a tile."""

    def __init__(self, dtype: Any, count: int = TILE) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Tile({dtype}, {count})")


@extending.register_model(Tile)
class _TileModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, tile: Tile) -> None:
        element = manager.lookup(tile.dtype).get_value_type()
        super().__init__(manager, tile, ir.VectorType(element, tile.count))


def splat(builder: Any, value: Any, count: int = TILE) -> Any:
    """LLVM's vector of `count` copies of a value."""
    empty, int32 = ir.VectorType(value.type, count)(ir.Undefined), ir.IntType(32)
    first = builder.insert_element(empty, value, int32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(int32, count)(None))


def address(context: Any, builder: Any, kind: Any, array: Any, at: Any, vector: Any) -> Any:
    """LLVM's pointer to the `vector` that starts at `array[at]`."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _as_tile(context: Any, builder: Any, value: Any, kind: Any, tile: Tile) -> Any:
    if isinstance(kind, Tile):
        return value
    return splat(builder, context.cast(builder, value, kind, tile.dtype), tile.count)


def _define(function: Any, for_integers: str, for_floats: str = "") -> None:
    """Let an operator take a tile on its left, and on its right a number or a tile like it."""

    @extending.type_callable(function)  # type: ignore[untyped-decorator]
    def result_type(_: Any) -> Any:
        return lambda a, b: (
            a if isinstance(a, Tile) and (b == a or isinstance(b, types.Number)) else None
        )

    @extending.lower_builtin(function, Tile, types.Any)  # type: ignore[untyped-decorator]
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        tile = signature.return_type
        a, b = args[0], _as_tile(context, builder, args[1], signature.args[1], tile)
        if isinstance(tile.dtype, types.Float):  # a product and a sum may be rounded as one
            return getattr(builder, for_floats)(a, b, flags=["contract"])
        return getattr(builder, for_integers)(a, b)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")


@intrinsic
def full(_: Any, number: Any) -> Any:
    """A tile of one number, in that number's type."""
    return Tile(number)(number), lambda _, builder, __, args: splat(builder, args[0])


@intrinsic
def full_strip(_: Any, number: Any) -> Any:
    return Tile(number, STRIP)(number), lambda _, builder, __, args: splat(builder, args[0], STRIP)


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """`array[at : at + TILE]`."""
    return Tile(array.dtype)(array, types.int64), _load


@intrinsic
def load_strip(_: Any, array: Any, at: Any) -> Any:
    return Tile(array.dtype, STRIP)(array, types.int64), _load


def _load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    vector = context.get_value_type(signature.return_type)
    source = address(context, builder, signature.args[0], args[0], args[1], vector)
    return builder.load(source, align=1)


@intrinsic
def store(_: Any, array: Any, at: Any, tile: Any) -> Any:
    """Write a tile or a strip, or a whole tile of one number, from `array[at]` on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = _as_tile(context, builder, args[2], tile, Tile(array.dtype))
        target = address(context, builder, array, args[0], args[1], value.type)
        builder.store(value, target, align=1)

    stored = Tile(array.dtype, tile.count) if isinstance(tile, Tile) else tile
    return types.void(array, types.int64, stored), build


@intrinsic
def nonzero(_: Any, tile: Any) -> Any:
    """The word whose bit b is set if integer b of the tile is not 0."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        found = builder.icmp_unsigned("!=", args[0], args[0].type(None))
        return builder.zext(builder.bitcast(found, ir.IntType(tile.count)), ir.IntType(TILE))

    return types.int64(tile), build


@intrinsic
def where(_: Any, condition: Any, a: Any, b: Any) -> Any:
    """`a` where the integers of `condition` are not 0, and `b` elsewhere."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned("!=", args[0], args[0].type(None)), *args[1:])

    return a(condition, a, a), build


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    """Of two tiles of integers."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned("<", *args), *args)

    return a(a, a), build


@intrinsic
def total(_: Any, tile: Any) -> Any:
    """The sum of a tile of uint32, which wraps as they do."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        summed = _call(builder, "vector.reduce.add", args[0], args[0].type.element)
        return builder.zext(summed, ir.IntType(64))

    return types.int64(Tile(types.uint32)), build


@intrinsic
def popcounts(_: Any, tile: Any) -> Any:
    """How many bits are set in each uint32."""
    words = Tile(types.uint32)
    return words(words), lambda _, builder, __, args: _call(builder, "ctpop", args[0], args[0].type)


@intrinsic
def low_bytes(_: Any, tile: Any) -> Any:
    """The lowest 8 bits of each integer."""
    vector = ir.VectorType(ir.IntType(8), TILE)
    return Tile(types.uint8)(tile), lambda _, builder, __, args: builder.trunc(args[0], vector)


@intrinsic
def float_bits(_: Any, tile: Any) -> Any:
    """The bits of each float32, as a uint32."""
    signature = Tile(types.uint32, tile.count)(Tile(types.float32, tile.count))
    vector = ir.VectorType(ir.IntType(32), tile.count)
    return signature, lambda _, builder, __, args: builder.bitcast(args[0], vector)


@intrinsic
def lowest_bits(_: Any, tile: Any) -> Any:
    """The number of the lowest set bit of each uint32 that is from 1 to 2³¹ - 1.

    It is read from a float's exponent, since few processors count the zeros of a whole vector.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        ints = args[0].type
        alone = builder.and_(args[0], builder.neg(args[0]))
        power = builder.bitcast(builder.sitofp(alone, ir.VectorType(ir.FloatType(), TILE)), ints)
        return builder.sub(builder.lshr(power, ints(23)), ints(127))

    return Tile(types.uint32)(Tile(types.uint32)), build


def _call(builder: Any, name: str, ints: Any, result: Any) -> Any:
    kind = ir.FunctionType(result, [ints.type])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{TILE}i32")
    return builder.call(function, [ints])
