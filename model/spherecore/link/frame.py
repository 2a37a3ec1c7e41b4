"""How a PAS frame is made up: its shaping blocks, its sign-data bits and its LDPC code."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Self

from spherecore.codebook import rates_of
from spherecore.design import Design
from spherecore.errors import InputError
from spherecore.ldpc import NrLdpc
from spherecore.link.channel import as_count
from spherecore.link.codes import (
    MAX_CODE_BITS,
    MAX_CODE_RATE,
    MIN_CODE_RATE,
    choose_code,
    decodes,
    rate_advice,
)
from spherecore.link.labels import label_bits

DEFAULT_CODE_RATE = 5 / 6


def asks_of(design: Design) -> list[int]:
    return [channel.ask for channel in design.channels]


def gains_of(design: Design) -> list[float]:
    """Each channel's h. One without a gain gets the h that its weight stands for."""
    strongest = max(channel.gain or 0.0 for channel in design.channels) or 1.0
    return [c.gain or strongest / math.sqrt(c.weight or 1) for c in design.channels]


@dataclass(frozen=True)
class FramePlan:
    """A frame whose shaping blocks carry `block_bits`, each a rate of `design`.

    The code's message is the sign-data bits, then the amplitudes' labels. Puncturing takes the
    first 2Z sign-data bits; the others and the parity bits are the signs.

    >>> plan = FramePlan.of(Design.load("jess-3x44"), block_length=88, message_bits=687)
    >>> plan.block_bits, plan.sign_data_bits, plan.code.lifting_size
    ((344, 343), 88, 40)
    """

    design: Design
    block_bits: tuple[int, ...]
    code: NrLdpc
    sent_bits: int

    @classmethod
    def of(
        cls,
        design: Design,
        block_length: int | None = None,
        message_bits: int | None = None,
        code_rate: float = DEFAULT_CODE_RATE,
    ) -> Self:
        if not isinstance(design, Design):
            raise InputError("a link needs a Design; read one with Design.load(preset or path)")
        blocks = _count_blocks(design, block_length)
        uses = blocks * design.block_length
        sent_bits = uses * sum(map(label_bits, asks_of(design)))
        code = _choose_code(uses, sent_bits, sent_bits - uses * len(design.channels), code_rate)
        block_bits = _share(design, blocks, message_bits)
        # A compact table depends on its rates, so a design that has these is left as it is.
        if not set(block_bits) <= set(rates_of(design)):
            design = design.replace(message_bits=sorted(set(block_bits)), max_energy=None)
        return cls(design, block_bits, code, sent_bits)

    @property
    def block_length(self) -> int:
        """n: the uses of each channel in a frame."""
        return len(self.block_bits) * self.design.block_length

    @property
    def amplitude_bits(self) -> int:
        return self.sent_bits - self.block_length * len(self.design.channels)

    @property
    def sign_data_bits(self) -> int:
        return self.code.message_bits - self.amplitude_bits

    @property
    def data_bits(self) -> int:
        return sum(self.block_bits) + self.sign_data_bits


def as_block_length(block_length: int) -> int:
    return as_count("the block length", block_length, 1, MAX_CODE_BITS)


def _count_blocks(design: Design, block_length: int | None) -> int:
    if block_length is None:
        return 1
    blocks, rest = divmod(as_block_length(block_length), design.block_length)
    if rest:
        nearest = sorted({max(1, blocks), blocks + 1})
        raise InputError(
            f"a frame holds whole shaping blocks of {design.block_length} uses, so its block "
            f"length cannot be {block_length}; "
            f"use {' or '.join(str(count * design.block_length) for count in nearest)}"
        )
    return blocks


def _share(design: Design, blocks: int, message_bits: int | None) -> tuple[int, ...]:
    """Blocks of k + 1 bits, then blocks of k."""
    if message_bits is None:
        return (max(rates_of(design)),) * blocks
    sequences = math.prod(ask // 2 for ask in asks_of(design)) ** design.block_length
    most = blocks * (sequences.bit_length() - 1)
    message_bits = as_count("message bits", message_bits)
    if not blocks <= message_bits <= most:
        raise InputError(
            f"message bits is {message_bits!r}, but the amplitudes of this frame carry "
            f"{blocks} to {most}; change it, or the block length"
        )
    bits, longer = divmod(message_bits, blocks)
    return (bits + 1,) * longer + (bits,) * (blocks - longer)


def _choose_code(uses: int, sent_bits: int, amplitude_bits: int, rate: float) -> NrLdpc:
    if not isinstance(rate, Real) or not MIN_CODE_RATE <= float(rate) <= MAX_CODE_RATE:
        raise InputError(f"the code rate is {rate}; give {MIN_CODE_RATE} to {MAX_CODE_RATE}")
    bits = round(float(rate) * sent_bits)
    if bits > MAX_CODE_BITS:
        raise InputError(
            f"a frame of {uses} uses needs an LDPC message of {bits} bits, and 5G NR ends at "
            f"{MAX_CODE_BITS}; use a block length of at most {uses * MAX_CODE_BITS // bits}"
        )
    if code := choose_code(bits, sent_bits, amplitude_bits):
        return code
    raise InputError(
        f"PAS cannot work at code rate {float(rate):.3g}: the LDPC message of {bits} bits must "
        f"hold all {amplitude_bits} amplitude bits, and also sign bits for 5G NR to puncture; "
        + rate_advice(bits, sent_bits, lambda k: decodes(k, sent_bits, amplitude_bits))
    )
