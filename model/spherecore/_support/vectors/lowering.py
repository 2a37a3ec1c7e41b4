"""The vector as a type of Numba's, and its operators as LLVM's instructions.

An intrinsic takes the types of its arguments. It returns its signature and a function that emits
its instructions, or None to refuse those types.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types

VECTOR_BYTES = 64

Vector: TypeAlias = Any
# Numba's compiler interface has no types.
Compiler: TypeAlias = Any
_extending: Compiler = extending
# With literals, a count of lanes that is a constant can be part of a type.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = _extending.intrinsic(
    prefer_literal=True
)


class VectorType(types.Type):
    def __init__(self, element: Any, count: int = 0) -> None:
        self.element = element
        self.lane_bits = 1 if element == types.boolean else element.bitwidth
        self.count = count or 8 * VECTOR_BYTES // self.lane_bits
        self.is_float = isinstance(element, types.Float)
        self.is_signed = element in types.signed_domain
        super().__init__(f"Vector({self.count} x {element})")


@extending.register_model(VectorType)
class _VectorModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Compiler, vector: VectorType) -> None:
        element = manager.lookup(vector.element).get_value_type()
        kind = ir.VectorType(element, vector.count)
        super().__init__(manager, vector, kind)  # type: ignore[no-untyped-call]


def broadcast(context: Compiler, builder: Compiler, value: Any, kind: Any, vector: Any) -> Any:
    """A value of the type `kind` as one of the type `vector`: a scalar goes to every lane."""
    if kind == vector:
        return value
    empty = context.get_value_type(vector)(None)
    scalar = context.cast(builder, value, kind, vector.element)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), vector.count)(None))


def _define_operator(
    function: Any, signed: str, unsigned: str, floats: str, *relation: str
) -> None:
    """Give vectors an operator, as the instruction for each kind. A comparison gives a mask."""

    def name_for(vector: VectorType) -> str:
        return floats if vector.is_float else signed if vector.is_signed else unsigned

    def result_type(left: Any, right: Any) -> Any:
        if not isinstance(left, VectorType) or not name_for(left):
            return None
        return VectorType(types.boolean, left.count) if relation else left

    def emit(context: Compiler, builder: Compiler, signature: Any, args: Any) -> Any:
        left, right = signature.args
        instruction = getattr(builder, name_for(left))
        return instruction(*relation, args[0], broadcast(context, builder, args[1], right, left))

    _extending.type_callable(function)(lambda _: result_type)
    _extending.lower_builtin(function, VectorType, types.Any)(emit)


_COMPARE = "icmp_signed", "icmp_unsigned", "fcmp_ordered"
_define_operator(operator.add, "add", "add", "fadd")
_define_operator(operator.sub, "sub", "sub", "fsub")
_define_operator(operator.mul, "mul", "mul", "fmul")
_define_operator(operator.truediv, "", "", "fdiv")
_define_operator(operator.and_, "and_", "and_", "")
_define_operator(operator.or_, "or_", "or_", "")
_define_operator(operator.xor, "xor", "xor", "")
_define_operator(operator.lshift, "shl", "shl", "")
_define_operator(operator.rshift, "ashr", "lshr", "")
_define_operator(operator.lt, *_COMPARE, "<")
_define_operator(operator.le, *_COMPARE, "<=")
_define_operator(operator.gt, *_COMPARE, ">")
_define_operator(operator.ge, *_COMPARE, ">=")
_define_operator(operator.eq, *_COMPARE, "==")
_define_operator(operator.ne, *_COMPARE, "!=")
