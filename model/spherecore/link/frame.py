"""How a PAS frame is made up: its shaping blocks, its uniform data, its CRC and its code."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from spherecore.codebook import rates_of
from spherecore.design import Design, LinkOptions
from spherecore.design.limits import MAX_FRAME_BITS
from spherecore.design.link import DEFAULT_CODE_RATE, CrcChoice, Labels, as_code_rate
from spherecore.errors import InputError
from spherecore.ldpc import Crc, NrLdpc
from spherecore.ldpc.crc import transport_crc
from spherecore.link.alphabets import asks_of, gains_of, shaped_asks_of
from spherecore.link.channel import as_count
from spherecore.link.codes import choose_coding, decodes, rate_advice
from spherecore.link.coding import Coding
from spherecore.link.labels import Labelling, label_bits
from spherecore.link.placement import Placement

__all__ = ["DEFAULT_CODE_RATE", "FramePlan", "as_block_length", "asks_of", "gains_of"]


@dataclass(frozen=True)
class FramePlan:
    """All that decides a frame's bits. Its shaping blocks carry `block_bits`, rates of `design`.

    The data and their CRC are the shaping blocks' messages, and then the uniform data. `placement`
    says how those and the shaped label bits become code blocks, and the code bits become labels.

    >>> plan = FramePlan.of(Design.load("jess-3x44"), block_length=88, message_bits=687)
    >>> plan.block_bits, plan.uniform_data_bits, plan.code.lifting_size
    ((344, 343), 88, 40)
    """

    design: Design
    block_bits: tuple[int, ...]
    # As it was asked for. The code's own is the nearest that whole bits allow.
    code_rate: float
    coding: Coding
    crc: Crc | None
    labels: Labels

    @classmethod
    def of(
        cls,
        design: Design,
        block_length: int | None = None,
        message_bits: int | None = None,
        code_rate: float | None = None,
        crc: CrcChoice | None = None,
        labels: Labels | None = None,
    ) -> Self:
        """What is None comes from the design's `[link]`, or else has its default."""
        if not isinstance(design, Design):
            raise InputError("a link needs a Design; read one with Design.load(preset or path)")
        given, stated = LinkOptions(crc=crc, labels=labels), design.link
        blocks = _count_blocks(
            design, stated.frame_length if block_length is None else block_length
        )
        if message_bits is None and stated.shaped_bits:
            # A frame of another length keeps the rate.
            stated_uses = stated.frame_length or design.block_length
            message_bits = stated.shaped_bits * blocks * design.block_length // stated_uses
        rate = (stated.code_rate or DEFAULT_CODE_RATE) if code_rate is None else code_rate
        coding = _choose_coding(design, blocks * design.block_length, rate := as_code_rate(rate))
        block_bits = _share(design, blocks, message_bits)
        # A compact table depends on its rates, so a design that has these is left as it is.
        if not set(block_bits) <= set(rates_of(design)):
            design = design.replace(message_bits=sorted(set(block_bits)), max_energy=None)
        carried = sum(block_bits) + coding.message_bits - blocks * _shaped_label_bits(design)
        check = _choose_crc(given.crc or stated.crc, carried, coding)
        return cls(design, block_bits, rate, coding, check, given.labels or stated.labels or "gray")

    @property
    def code(self) -> NrLdpc:
        return self.coding.code

    @property
    def sent_bits(self) -> int:
        return self.coding.sent_bits

    @property
    def block_length(self) -> int:
        """n: the uses of each channel in a frame."""
        return len(self.block_bits) * self.design.block_length

    @property
    def shaped_label_bits(self) -> int:
        return len(self.block_bits) * _shaped_label_bits(self.design)

    @property
    def uniform_data_bits(self) -> int:
        """What the code's message holds besides those: bits for signs and unshaped bits."""
        return self.coding.message_bits - self.shaped_label_bits

    @property
    def transport_bits(self) -> int:
        """The data and their CRC."""
        return sum(self.block_bits) + self.uniform_data_bits

    @property
    def data_bits(self) -> int:
        return self.transport_bits - (self.crc.bits if self.crc else 0)

    @cached_property
    def placement(self) -> Placement:
        asks = asks_of(self.design)
        levels = Labelling(asks).levels(self.block_length)
        widths = [label_bits(ask) for ask in asks]
        shaped_widths = np.repeat([label_bits(ask) for ask in shaped_asks_of(self.design)], widths)
        is_shaped = (levels > 0) & (levels < np.tile(shaped_widths, self.block_length))
        return Placement.of(self.coding, levels, is_shaped)


def as_block_length(block_length: int, most: int = MAX_FRAME_BITS) -> int:
    return as_count("the block length", block_length, 1, most)


def _count_blocks(design: Design, block_length: int | None) -> int:
    if block_length is None:
        return 1
    blocks, rest = divmod(as_block_length(block_length), design.block_length)
    if rest:
        nearest = sorted({max(1, blocks), blocks + 1})
        raise InputError(
            f"a frame holds whole shaping blocks of {design.block_length} uses, so its length "
            f"cannot be {block_length}; "
            f"use {' or '.join(str(count * design.block_length) for count in nearest)}"
        )
    return blocks


def _shaped_label_bits(design: Design) -> int:
    """In one shaping block."""
    return design.block_length * sum(label_bits(ask) - 1 for ask in shaped_asks_of(design))


def _share(design: Design, blocks: int, message_bits: int | None) -> tuple[int, ...]:
    """Blocks of k + 1 bits, then blocks of k."""
    if message_bits is None:
        return (max(rates_of(design)),) * blocks
    sequences = math.prod(ask // 2 for ask in shaped_asks_of(design)) ** design.block_length
    most = blocks * (sequences.bit_length() - 1)
    message_bits = as_count("message bits", message_bits)
    if not blocks <= message_bits <= most:
        raise InputError(
            f"the frame has {message_bits} shaped message bits, but its amplitudes carry "
            f"{blocks} to {most}; change that, or the frame's length"
        )
    bits, longer = divmod(message_bits, blocks)
    return (bits + 1,) * longer + (bits,) * (blocks - longer)


def _choose_coding(design: Design, uses: int, rate: float) -> Coding:
    sent_bits = uses * sum(map(label_bits, asks_of(design)))
    if sent_bits > MAX_FRAME_BITS:
        blocks = uses * MAX_FRAME_BITS // sent_bits // design.block_length
        raise InputError(
            f"a frame of {uses} uses has {sent_bits:,} label bits, and the limit is "
            f"{MAX_FRAME_BITS:,}; use a length of at most {blocks * design.block_length}"
        )
    bits = round(rate * sent_bits)
    shaped = uses // design.block_length * _shaped_label_bits(design)
    coding = choose_coding(bits, sent_bits, shaped)
    if coding is None:
        raise InputError(
            f"PAS cannot work at code rate {rate:.3g}: the LDPC message of {bits} bits must hold "
            f"all {shaped} shaped label bits; give the channels more unshaped_bits, or "
            + rate_advice(bits, sent_bits, lambda k: decodes(k, sent_bits, shaped))
        )
    is_partial = any(channel.unshaped_bits for channel in design.channels)
    if is_partial and len(np.unique(coding.positions)) < sent_bits:
        raise InputError(
            f"at code rate {rate:.3g} the code repeats its bits, and shaped ones would skew the "
            "unshaped_bits; use a code rate of 0.34 or more"
        )
    return coding


def _choose_crc(choice: CrcChoice | None, transport_bits: int, coding: Coding) -> Crc | None:
    if choice == "none" or (choice is None and coding.segmentation.blocks == 1):
        return None
    crc = transport_crc(transport_bits) if choice in (None, "standard") else Crc(str(choice))
    if transport_bits <= crc.bits:
        raise InputError(
            f"a CRC of {crc.bits} bits leaves no data in a frame that carries {transport_bits}; "
            "use a longer frame, or no CRC"
        )
    return crc
