"""The choice of decoder, and what a decoder returns."""

from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from spherecore._support.arrays import Bits, Flags, Integers, element
from spherecore.errors import InputError
from spherecore.ldpc.widths import MinSum

Decoder = Literal["sum-product", "min-sum"]

_WIDE = MinSum()


@dataclass(frozen=True, eq=False)
class Decoded:
    """What a decoder made of each frame of a batch with the shape [...].

    Attributes:
        bits: Its best guess [..., message_bits], whether or not parity holds.
        iterations: The iterations run [...].
        parity_ok: Whether it ended on a codeword, with no message bit undecided [...]. Rarely, that
            is not the codeword that was sent.
    """

    bits: Bits
    iterations: Integers
    parity_ok: Flags


def check_decoder(decoder: object) -> None:
    is_named = isinstance(decoder, str) and decoder in get_args(Decoder)
    if not is_named and not isinstance(decoder, MinSum):
        raise InputError(
            f"decoder is {decoder!r}; choose 'sum-product' or 'min-sum', or give a MinSum"
        )


def widths_of(decoder: Decoder | MinSum) -> MinSum | None:
    """The widths of a min-sum decoder, however it was chosen, or None for sum-product."""
    check_decoder(decoder)
    if isinstance(decoder, MinSum):
        return decoder
    return _WIDE if decoder == "min-sum" else None


def for_channel_values(decoder: Decoder | MinSum, values: NDArray[Any]) -> MinSum:
    """The decoder that takes `values` as `decoder` would take the LLRs that they stand for."""
    widths = widths_of(decoder)
    if widths is None:
        raise InputError("sum-product takes no quantised values; give LLRs, or choose min-sum")
    if values.dtype.kind == "f" and (broken := values != np.rint(values)).any():
        place = element("llrs", values, int(broken.argmax()))
        raise InputError(f"{place}, but quantised values are whole steps; see `MinSum.quantise`")
    return replace(widths, steps_per_llr=1)
