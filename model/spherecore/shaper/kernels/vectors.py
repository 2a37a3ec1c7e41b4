"""Operations on runs of neighbouring elements, each of which takes a CPU an instruction or two.

Numba's own vectoriser gives up on loops this short. LLVM maps these to whatever vectors the CPU
has. They run only inside compiled code, on a little-endian CPU, and obey NUMBA_BOUNDSCHECK.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8

# Numba's compiler interface has no types.
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic
_item_pointer: Callable[..., Any] = cgutils.get_item_pointer

_WORD = ir.IntType(64)
_PLACE = (types.intp, types.intp)


@_intrinsic
def load_word(_: Any, octets: Any, row: Any, start: Any) -> Any:
    """The word in octets[row, start : start + 8]."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(_Run(context, builder, octets, 8, *args).load(), _WORD)

    return types.uint64(octets, *_PLACE), emit


@_intrinsic
def store_word(_: Any, octets: Any, row: Any, start: Any, word: Any) -> Any:
    """Write a word to octets[row, start : start + 8]."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        run = _Run(context, builder, octets, 8, *args[:3])
        run.store(builder.bitcast(args[3], run.vector))

    return types.void(octets, *_PLACE, types.uint64), emit


@_intrinsic
def load_bits(_: Any, bits: Any, row: Any, start: Any) -> Any:
    """The word whose bits, most significant first, are bits[row, start : start + 64]."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        run = _Run(context, builder, bits, 64, *args)
        ones = builder.icmp_unsigned("!=", run.load(), run.vector(None))
        return builder.bitreverse(builder.bitcast(ones, _WORD))

    return types.uint64(bits, *_PLACE), emit


@_intrinsic
def store_bits(_: Any, bits: Any, row: Any, start: Any, word: Any) -> Any:
    """The reverse of `load_bits`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        run = _Run(context, builder, bits, 64, *args[:3])
        ones = builder.bitcast(builder.bitreverse(args[3]), ir.VectorType(ir.IntType(1), 64))
        run.store(builder.zext(ones, run.vector))

    return types.void(bits, *_PLACE, types.uint64), emit


@_intrinsic
def first_above(_: Any, words: Any, start: Any, value: Any) -> Any:
    """Which of words[start : start + LANES] is the first above `value`, or LANES; all < 2^63."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        run = _Run(context, builder, words, LANES, *args[:2])
        one = builder.insert_element(run.vector(None), args[2], _WORD(0))
        every = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), LANES)(None))
        above = builder.bitcast(builder.icmp_signed(">", run.load(), every), ir.IntType(LANES))
        return builder.zext(builder.cttz(above, cgutils.false_bit), _WORD)

    return types.uint64(words, types.intp, types.uint64), emit


@_intrinsic
def add_lanes(_: Any, sums: Any, block: Any, digits: Any, node: Any, start: Any) -> Any:
    """sums[block, start : start + LANES] += digits[node, start : start + LANES], widening."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        target = _Run(context, builder, sums, LANES, *args[:2], args[4])
        source = _Run(context, builder, digits, LANES, *args[2:])
        target.store(builder.add(target.load(), builder.zext(source.load(), target.vector)))

    return types.void(sums, types.intp, digits, *_PLACE), emit


class _Run:
    """Some neighbours along the last axis of a contiguous array, as one vector."""

    def __init__(
        self, context: Any, builder: Any, kind: Any, count: int, value: Any, *first: Any
    ) -> None:
        if kind.layout != "C":
            raise TypeError(f"a run needs a contiguous array, not {kind}")
        array = context.make_array(kind)(context, builder, value)
        last = (*first[:-1], builder.add(first[-1], first[-1].type(count - 1)))
        pointers = [
            _item_pointer(context, builder, kind, array, at, boundscheck=context.enable_boundscheck)
            for at in (first, last)
        ]
        self.vector = ir.VectorType(ir.IntType(kind.dtype.bitwidth), count)
        self._builder = builder
        self._address = builder.bitcast(pointers[0], self.vector.as_pointer())

    def load(self) -> Any:
        return self._builder.load(self._address, align=1, typ=self.vector)

    def store(self, vector: Any) -> None:
        self._builder.store(vector, self._address, align=1)
