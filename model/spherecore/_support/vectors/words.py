"""Between vectors and words of 64 bits, whose low end is the first lane."""

from typing import Any

from llvmlite import ir
from numba import types

from spherecore._support.compilation import inlined
from spherecore._support.vectors.lowering import Compiler, Vector, VectorType, intrinsic

_WORD = ir.IntType(64)


@intrinsic
def to_word(_: Compiler, vector: Any) -> Any:
    """The bits of a mask, or of a vector of up to 8 bytes."""
    bits = vector.count * vector.lane_bits

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(bits)), _WORD)

    return (types.uint64(vector), emit) if bits <= 64 else None


@intrinsic
def from_word(_: Compiler, word: Any) -> Any:
    """The 8 bytes of a word."""
    result = VectorType(types.uint8, 8)

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(result))

    return result(types.uint64), emit


@intrinsic
def reverse_bytes(_: Compiler, word: Any) -> Any:
    """A word with its bytes in the opposite order."""
    return types.uint64(types.uint64), lambda _, builder, __, args: builder.bswap(args[0])


@intrinsic
def first_true(_: Compiler, mask: Any) -> Any:
    """The first lane in which a mask is true, or else the number of lanes."""

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], ir.IntType(mask.count))
        return builder.zext(builder.cttz(bits, ir.IntType(1)(0)), _WORD)

    return types.uint64(mask), emit


@inlined
def any_lane(mask: Vector) -> bool:
    """Whether a mask is true anywhere."""
    return bool(to_word(mask))
