"""Moving elements that are not neighbours: look-ups by lane, and transposition."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from spherecore._support.vectors.lowering import Compiler, VectorType, intrinsic
from spherecore._support.vectors.memory import address

# The side of the squares that `transpose_square` takes.
SQUARE = 16

_cgutils: Compiler = cgutils
_LANE = ir.IntType(32)


@intrinsic
def gather(_: Compiler, array: Any, places: Any) -> Any:
    """array[places], for an array of one axis and a vector of 32-bit places below 2^31."""
    result = VectorType(array.dtype, places.count)

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(result)(None)
        single = ir.VectorType(vector.type.element, 1)
        for lane in map(_LANE, range(places.count)):
            place = builder.extract_element(args[1], lane)
            pointer = address(context, builder, (array, types.uint32), (args[0], place), single)
            value = builder.load(pointer, typ=single)
            vector = builder.insert_element(vector, builder.extract_element(value, _LANE(0)), lane)
        return vector

    return (result(array, places), emit) if places.lane_bits == 32 else None


@intrinsic
def transpose_square(_: Compiler, source: Any, target: Any, row: Any, column: Any) -> Any:
    """Turn the square of bytes at source[row, column] into that at target[column, row]."""
    line = ir.VectorType(ir.IntType(8), SQUARE)
    half = SQUARE // 2
    zips = [
        ir.VectorType(_LANE, SQUARE)([start + i // 2 + i % 2 * SQUARE for i in range(SQUARE)])
        for start in (0, half)
    ]

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> None:
        def pointers(which: int, top: Any, left: Any) -> Any:
            kinds = signature.args[which], (types.intp, types.intp)
            for step in range(SQUARE):
                place = _cgutils.pack_array(builder, [builder.add(top, top.type(step)), left])
                yield address(context, builder, kinds, (args[which], place), line)

        lines = [builder.load(at, align=1, typ=line) for at in pointers(0, args[2], args[3])]
        # Each perfect shuffle moves one bit of an element's place from its row to its column.
        for _ in range(SQUARE.bit_length() - 1):
            pairs = zip(lines[:half], lines[half:], strict=True)
            lines = [builder.shuffle_vector(*pair, order) for pair in pairs for order in zips]
        for value, at in zip(lines, pointers(1, args[3], args[2]), strict=True):
            builder.store(value, at, align=1)

    return types.void(source, target, types.intp, types.intp), emit
