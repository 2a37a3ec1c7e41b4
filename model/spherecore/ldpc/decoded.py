"""The choice of decoder, and what a decoder returns."""

from dataclasses import dataclass
from typing import Literal

from spherecore._support.arrays import Bits, Flags, Integers

Decoder = Literal["sum-product", "min-sum"]


@dataclass(frozen=True, eq=False)
class Decoded:
    """What a decoder made of each frame of a batch with the shape [...].

    `bits` [..., message_bits] is its best guess, whether or not parity holds. `iterations` [...]
    counts the iterations run. `parity_ok` [...] says that it ended on a codeword, with no message
    bit undecided; rarely, that is not the codeword that was sent.
    """

    bits: Bits
    iterations: Integers
    parity_ok: Flags
