"""Where each code bit goes among a frame's labels.

Labels are counted through the frame: use by use, channel by channel, and the sign first. A label
bit is shaped if the shaper decides it. The others, signs and unshaped bits, are uniform.

The message is the uniform data, then the shaped bits. Each code block takes an even share of both,
in that order, and a run of the uniform label bits. Its uniform data, its CRC and its parity fill
that run level by level, so the signs come first and parity gets the least reliable bits.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from spherecore._support.arrays import Flags, Integers
from spherecore.ldpc.segmentation import even_shares
from spherecore.link.coding import Coding


@dataclass(frozen=True, eq=False)
class Placement:
    """The wiring between a frame's message, its code blocks and its labels.

    Attributes:
        shaped_positions: The place among the labels of each shaped bit.
        message_order: For each bit of the code blocks' messages, its index in the frame's.
        label_positions: For each bit that the code blocks send, its place among the labels.
    """

    shaped_positions: Integers
    message_order: Integers
    label_positions: Integers

    @classmethod
    def of(cls, coding: Coding, levels: Integers, is_shaped: Flags) -> Self:
        """`levels` and `is_shaped` have an entry for each label bit."""
        shaped, uniform = np.flatnonzero(is_shaped), np.flatnonzero(~is_shaped)
        blocks = coding.segmentation.blocks
        first_shaped = coding.message_bits - len(shaped)
        order, positions = [], []
        data_at = shaped_at = uniform_at = 0
        for share, length in zip(
            even_shares(len(shaped), blocks), coding.sent_lengths, strict=True
        ):
            data = coding.message_bits // blocks - share
            run = uniform[uniform_at : uniform_at + length - share]
            run = run[np.argsort(levels[run], kind="stable")]
            sent_data = max(data - coding.punctured_bits, 0)
            order += [data_at + np.arange(data), first_shaped + shaped_at + np.arange(share)]
            positions += [run[:sent_data], shaped[shaped_at : shaped_at + share], run[sent_data:]]
            data_at, shaped_at, uniform_at = (
                data_at + data,
                shaped_at + share,
                uniform_at + len(run),
            )
        return cls(shaped, np.concatenate(order), np.concatenate(positions))
