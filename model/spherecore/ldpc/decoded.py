"""The choice of decoder, and what a decoder returns."""

from dataclasses import dataclass
from typing import Literal, get_args

from spherecore._support.arrays import Bits, Flags, Integers
from spherecore.errors import InputError

Decoder = Literal["sum-product", "min-sum"]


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
    if not isinstance(decoder, str) or decoder not in get_args(Decoder):
        raise InputError(f"decoder is {decoder!r}; choose 'sum-product' or 'min-sum'")
