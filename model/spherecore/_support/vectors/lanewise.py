"""Making vectors, and the functions that work on them lane by lane."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from spherecore._support.compilation import inlined
from spherecore._support.vectors.lowering import Compiler, Vector, VectorType, broadcast, intrinsic


@intrinsic
def lanes(_: Compiler, array: Any) -> Any:
    """How many of this array's elements make a vector."""
    count = VectorType(array.dtype).count
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def fill(_: Compiler, array: Any, value: Any) -> Any:
    """A vector of this array's type, with `value` in every lane."""
    return _lanewise(VectorType(array.dtype), (array, value), lambda _, vector: vector, skip=1)


@intrinsic
def first_lanes(_: Compiler, array: Any, count: Any) -> Any:
    """A mask for this array's vectors that is true in the first `count` lanes; count < 2^15."""
    indices = VectorType(types.int16, VectorType(array.dtype).count)

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
        limit = broadcast(context, builder, args[1], count, indices)
        return builder.icmp_signed("<", limit.type(list(range(indices.count))), limit)

    return VectorType(types.boolean, indices.count)(array, count), emit


@intrinsic
def where(_: Compiler, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where the mask is true."""

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
        return builder.select(*args[:2], broadcast(context, builder, args[2], otherwise, chosen))

    return chosen(mask, chosen, otherwise), emit


@intrinsic
def multiply_add(_: Compiler, left: Any, right: Any, addend: Any) -> Any:
    """left * right + addend in floats, rounded once where the CPU can."""
    return _lanewise(left, (left, right, addend), _llvm("fmuladd", left))


@intrinsic
def add_saturating(_: Compiler, left: Any, right: Any) -> Any:
    """left + right in signed lanes, which stop at the ends of their range."""
    return _lanewise(left, (left, right), _llvm("sadd.sat", left))


@intrinsic
def subtract_saturating(_: Compiler, left: Any, right: Any) -> Any:
    """left - right in signed lanes, which stop at the ends of their range."""
    return _lanewise(left, (left, right), _llvm("ssub.sat", left))


@intrinsic
def reinterpret(_: Compiler, vector: Any) -> Any:
    """The same bits as signed integers if they are floats, and the other way round."""
    name = f"{'int' if vector.is_float else 'float'}{vector.lane_bits}"
    result = VectorType(getattr(types, name), vector.count)

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(result))

    return result(vector), emit


@intrinsic
def convert(_: Compiler, vector: Any, dtype: Any) -> Any:
    """The values of a mask or of integers in a NumPy type, as `astype` would give them."""
    result = VectorType(dtype.instance_type, vector.count)

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
        if result.is_float:
            instruction = builder.sitofp if vector.is_signed else builder.uitofp
        elif result.lane_bits < vector.lane_bits:
            instruction = builder.trunc
        else:
            instruction = builder.sext if vector.is_signed else builder.zext
        return instruction(args[0], context.get_value_type(result))

    return None if vector.is_float else (result(vector, dtype), emit)


@inlined
def polynomial(coefficients: tuple[float, ...], value: Vector) -> Vector:
    """By Horner's rule. The coefficient of the highest power comes first."""
    total = multiply_add(value, coefficients[0], coefficients[1])
    for index in range(2, len(coefficients)):
        total = multiply_add(total, value, coefficients[index])
    return total


@inlined
def minimum(left: Vector, right: Vector) -> Vector:
    return where(left < right, left, right)


@inlined
def maximum(left: Vector, right: Vector) -> Vector:
    return where(left > right, left, right)


@inlined
def absolute(value: Vector) -> Vector:
    """The magnitudes of signed lanes. That of the most negative value is right only unsigned."""
    return where(value < 0, (value ^ value) - value, value)


@intrinsic
def unsigned_minimum(_: Compiler, left: Any, right: Any) -> Any:
    """The lesser of two lanes, with their bits read as unsigned."""
    return _lanewise(left, (left, right), _llvm("umin", left))


@intrinsic
def unsigned_maximum(_: Compiler, left: Any, right: Any) -> Any:
    """The greater of two lanes, with their bits read as unsigned."""
    return _lanewise(left, (left, right), _llvm("umax", left))


def _llvm(name: str, vector: Any) -> Callable[..., Any]:
    """A call of one of LLVM's own functions, whose arguments and result are such vectors."""
    name = f"llvm.{name}.v{vector.count}{'f' if vector.is_float else 'i'}{vector.lane_bits}"

    def call(builder: Compiler, *vectors: Any) -> Any:
        kind = ir.FunctionType(vectors[0].type, [each.type for each in vectors])
        return builder.call(builder.module.declare_intrinsic(name, fnty=kind), vectors)

    return call


def _lanewise(vector: Any, kinds: Any, operation: Callable[..., Any], skip: int = 0) -> Any:
    """An intrinsic that applies `operation` to its arguments after the first `skip`, as vectors."""

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
        pairs = zip(args[skip:], kinds[skip:], strict=True)
        return operation(builder, *(broadcast(context, builder, *pair, vector) for pair in pairs))

    return vector(*kinds), emit
