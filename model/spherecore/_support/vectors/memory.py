"""Vectors to and from contiguous arrays.

A place is either a tuple of indices, and then the vector stays within its row, or one number that
counts elements from the array's start, and then the vector may run on into the next row.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import DTypeLike, NDArray

from spherecore._support.compilation import inlined
from spherecore._support.vectors.lowering import VECTOR_BYTES, Compiler, VectorType, intrinsic

_cgutils: Compiler = cgutils


def aligned_zeros(rows: int, width: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that begin on a cache line, since a vector that straddles two is slower."""
    size = rows * width * np.dtype(dtype).itemsize
    raw = np.zeros(size + VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + size].view(dtype).reshape(rows, width)


@inlined
def item(array: NDArray[np.int64], index: int) -> int:
    """`array[index]`, without the test for a negative index that would slow every inner loop."""
    value: int = array[np.uintp(index)]
    return value


@intrinsic
def load(_: Compiler, array: Any, place: Any) -> Any:
    """The vector that begins at a place."""
    return VectorType(array.dtype)(array, place), _emit_load


@intrinsic
def load_lanes(_: Compiler, array: Any, place: Any, count: Any) -> Any:
    """The vector of `count` lanes, a constant, that begins at a place."""
    if not isinstance(count, types.IntegerLiteral):
        return None
    return VectorType(array.dtype, count.literal_value)(array, place, count), _emit_load


@intrinsic
def store(_: Compiler, array: Any, place: Any, vector: Any) -> Any:
    """Write a vector of the array's type from a place on."""

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> None:
        pointer = address(context, builder, signature.args, args, args[2].type)
        builder.store(args[2], pointer, align=1)

    return (types.void(array, place, vector), emit) if vector.element == array.dtype else None


@intrinsic
def prefetch(_: Compiler, array: Any, place: Any) -> Any:
    """Ask for the cache line of an element, by its number. It may lie past the array's end."""

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> None:
        start = context.make_array(array)(context, builder, args[0]).data
        pointer = builder.bitcast(builder.gep(start, [args[1]]), _cgutils.voidptr_t)
        # For reading, to be kept in every level of cache, and as data.
        operands = [pointer, *map(ir.IntType(32), (0, 3, 1))]
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in operands])
        builder.call(builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind), operands)

    return types.void(array, types.intp), emit


def _emit_load(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
    vector = context.get_value_type(signature.return_type)
    return builder.load(
        address(context, builder, signature.args, args, vector), align=1, typ=vector
    )


def address(context: Compiler, builder: Compiler, kinds: Any, args: Any, vector: Any) -> Any:
    """A pointer to a vector, from arguments that start with an array and a place."""
    kind, place = kinds[:2]
    if kind.layout != "C":
        raise TypeError(f"a vector needs a contiguous array, not {kind}")
    array = context.make_array(kind)(context, builder, args[0])
    if not isinstance(place, types.Integer):
        shape = _cgutils.unpack_tuple(builder, array.shape)
        given = list(zip(_cgutils.unpack_tuple(builder, args[1]), place, strict=True))
    else:
        shape, given = [array.nitems], [(args[1], place)]
    indices = [context.cast(builder, *index, types.intp) for index in given]
    if context.enable_boundscheck:
        last = builder.add(indices[-1], indices[-1].type(vector.count - 1))
        for index, size in [*zip(indices, shape, strict=True), (last, shape[-1])]:
            with builder.if_then(builder.icmp_unsigned(">=", index, size), likely=False):
                context.call_conv.return_user_exc(builder, IndexError, ("vector out of bounds",))
    offset = indices[0]
    for index, size in zip(indices[1:], shape[1:], strict=True):
        offset = builder.add(builder.mul(offset, size), index)
    return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())
