"""Explicit vectors for Numba, whose own vectoriser does poorly on loops as short as Z.

A vector is 64 bytes of one type. LLVM maps it to one AVX-512 register, or to several narrower ones
on any other CPU. Operators work lane by lane, and a scalar on the right stands for every lane.
Everything here runs only inside compiled code, and nothing checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from spherecore._support.compilation import inlined

VECTOR_BYTES = 64

Vector: TypeAlias = Any
# Numba's compiler interface has no types.
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic
_Compiler: TypeAlias = Any
_cgutils: _Compiler = cgutils
_lower_builtin: _Compiler = lower_builtin


@inlined
def item(array: NDArray[np.int64], index: int) -> int:
    """`array[index]`, without the test for a negative index that would slow every inner loop."""
    value: int = array[np.uintp(index)]
    return value


class _VectorType(types.Type):
    def __init__(self, element: Any, count: int = 0) -> None:
        self.element = element
        self.count = count or 8 * VECTOR_BYTES // element.bitwidth
        self.is_float = isinstance(element, types.Float)
        super().__init__(f"Vector({self.count} x {element})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: _Compiler, vector: _VectorType) -> None:
        element = manager.lookup(vector.element).get_value_type()
        kind = ir.VectorType(element, vector.count)
        super().__init__(manager, vector, kind)  # type: ignore[no-untyped-call]


@_intrinsic
def lanes(_: _Compiler, array: Any) -> Any:
    """How many of this array's elements make a vector."""
    count = _VectorType(array.dtype).count
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@_intrinsic
def load(_: _Compiler, array: Any, row: Any, start: Any) -> Any:
    """The vector that begins at `array[row, start]`."""

    def emit(context: _Compiler, builder: _Compiler, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        address = _address(context, builder, array, vector, *args)
        return builder.load(address, align=1, typ=vector)

    return _VectorType(array.dtype)(array, types.intp, types.intp), emit


@_intrinsic
def store(_: _Compiler, array: Any, row: Any, start: Any, vector: Any) -> Any:
    """Write a vector from `array[row, start]` on."""

    def emit(context: _Compiler, builder: _Compiler, signature: Any, args: Any) -> None:
        builder.store(args[3], _address(context, builder, array, args[3].type, *args[:3]), align=1)

    return types.void(array, types.intp, types.intp, _VectorType(array.dtype)), emit


@_intrinsic
def fill(_: _Compiler, array: Any, value: Any) -> Any:
    """A vector of this array's type, with `value` in every lane."""
    return _lanewise(_VectorType(array.dtype), (array, value), lambda _, vector: vector, skip=1)


@_intrinsic
def first_lanes(_: _Compiler, array: Any, count: Any) -> Any:
    """A mask for this array's vectors that is true in the first `count` lanes; count < 2^15."""
    indices = _VectorType(types.int16, _VectorType(array.dtype).count)

    def emit(context: _Compiler, builder: _Compiler, signature: Any, args: Any) -> Any:
        limit = _broadcast(context, builder, args[1], count, indices)
        return builder.icmp_signed("<", limit.type(list(range(indices.count))), limit)

    return _VectorType(types.boolean, indices.count)(array, count), emit


@_intrinsic
def any_lane(_: _Compiler, mask: Any) -> Any:
    """Whether a mask is true anywhere."""

    def emit(context: _Compiler, builder: _Compiler, signature: Any, args: Any) -> Any:
        word = builder.bitcast(args[0], ir.IntType(mask.count))
        return builder.icmp_unsigned("!=", word, word.type(0))

    return types.boolean(mask), emit


@_intrinsic
def where(_: _Compiler, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where the mask is true."""

    def emit(context: _Compiler, builder: _Compiler, signature: Any, args: Any) -> Any:
        return builder.select(*args[:2], _broadcast(context, builder, args[2], otherwise, chosen))

    return chosen(mask, chosen, otherwise), emit


@_intrinsic
def multiply_add(_: _Compiler, left: Any, right: Any, addend: Any) -> Any:
    """left * right + addend in float32, rounded once where the CPU can."""

    def fused(builder: _Compiler, *vectors: Any) -> Any:
        kind = ir.FunctionType(vectors[0].type, [vector.type for vector in vectors])
        name = f"llvm.fmuladd.v{left.count}f32"
        return builder.call(_cgutils.get_or_insert_function(builder.module, kind, name), vectors)

    return _lanewise(left, (left, right, addend), fused)


@_intrinsic
def reinterpret(_: _Compiler, vector: Any) -> Any:
    """The same bits as int32 if they are float32, and as float32 if they are int32."""
    result = _VectorType(types.int32 if vector.is_float else types.float32)

    def emit(context: _Compiler, builder: _Compiler, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(result))

    return result(vector), emit


@_intrinsic
def to_float(_: _Compiler, vector: Any) -> Any:
    """The values of an int32 vector as float32."""
    result = _VectorType(types.float32)

    def emit(context: _Compiler, builder: _Compiler, signature: Any, args: Any) -> Any:
        return builder.sitofp(args[0], context.get_value_type(result))

    return result(vector), emit


@inlined
def minimum(left: Vector, right: Vector) -> Vector:
    return where(left < right, left, right)


@inlined
def maximum(left: Vector, right: Vector) -> Vector:
    return where(left > right, left, right)


def _address(
    context: _Compiler, builder: _Compiler, kind: Any, vector: Any, value: Any, *indices: Any
) -> Any:
    array = context.make_array(kind)(context, builder, value)
    element = _cgutils.get_item_pointer(context, builder, kind, array, indices)
    return builder.bitcast(element, vector.as_pointer())


def _broadcast(context: _Compiler, builder: _Compiler, value: Any, kind: Any, vector: Any) -> Any:
    if kind == vector:
        return value
    empty = context.get_value_type(vector)(None)
    scalar = context.cast(builder, value, kind, vector.element)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), vector.count)(None))


def _lanewise(vector: Any, kinds: Any, operation: Callable[..., Any], skip: int = 0) -> Any:
    """An intrinsic that applies `operation` to its arguments after the first `skip`, as vectors."""

    def emit(context: _Compiler, builder: _Compiler, signature: Any, args: Any) -> Any:
        pairs = zip(args[skip:], kinds[skip:], strict=True)
        return operation(builder, *(_broadcast(context, builder, *pair, vector) for pair in pairs))

    return vector(*kinds), emit


def _define_operator(function: Any, on_integers: str, on_floats: str, *relation: str) -> None:
    """Give vectors an operator, as the named instructions. A comparison gives a mask."""

    def result_type(left: Any, right: Any) -> Any:
        if not isinstance(left, _VectorType):
            return None
        return _VectorType(types.boolean, left.count) if relation else left

    def emit(context: _Compiler, builder: _Compiler, signature: Any, args: Any) -> Any:
        left, right = signature.args
        instruction = getattr(builder, on_floats if left.is_float else on_integers)
        return instruction(*relation, args[0], _broadcast(context, builder, args[1], right, left))

    type_callable(function)(lambda _: result_type)
    _lower_builtin(function, _VectorType, types.Any)(emit)


_define_operator(operator.add, "add", "fadd")
_define_operator(operator.sub, "sub", "fsub")
_define_operator(operator.mul, "mul", "fmul")
_define_operator(operator.truediv, "", "fdiv")
_define_operator(operator.and_, "and_", "")
_define_operator(operator.xor, "xor", "")
_define_operator(operator.lshift, "shl", "")
_define_operator(operator.rshift, "ashr", "")
_define_operator(operator.lt, "icmp_signed", "fcmp_ordered", "<")
_define_operator(operator.gt, "icmp_signed", "fcmp_ordered", ">")
_define_operator(operator.eq, "icmp_signed", "fcmp_ordered", "==")
_define_operator(operator.ne, "icmp_signed", "fcmp_ordered", "!=")
