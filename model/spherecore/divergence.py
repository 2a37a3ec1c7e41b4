"""The code that comes closest to a target distribution.

By the paper's Theorem 1, it holds every sequence whose self-information is within a threshold.
The sequences are sorted into shells by their quantised cost, and each shell is tried as the last.
This is floating point, so it may advise on a design but never decides a codebook.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import matmul

import numpy as np

from spherecore.analysis.shells import Shells
from spherecore.codebook.sphere.trellis import FORBIDDEN, Section, Trellis
from spherecore.design import Channel, Design
from spherecore.errors import InputError

__all__ = ["ThresholdCode", "best_threshold"]


@dataclass(frozen=True)
class ThresholdCode:
    """All sequences with a self-information of up to a threshold. Figures are in bits a block.

    Attributes:
        divergence: Of the code from its target.
        threshold: The self-information of its least likely sequences.
        log2_size: log2 of the number of its sequences.
    """

    divergence: float
    threshold: float
    log2_size: float


def best_threshold(
    channels: Sequence[Channel], block_length: int, *, resolution: int = 256
) -> ThresholdCode:
    """The code of least divergence, of any size, for channels that state their targets.

    Self-information is rounded to 1 / `resolution` bit only to sort the sequences: the divergence
    is that of the resulting code from the target as given.

    Args:
        channels: Each with `probabilities` or `transitions`.
        block_length: The uses of each channel in a block.
        resolution: Steps in a bit, from 1 to 1024.

    Returns:
        The code's divergence, threshold and size.

    Raises:
        InputError: If a channel has no target, or the search would take too much memory.

    >>> code = best_threshold([Channel(ask=4, probabilities=(0.75, 0.25))], 10)
    >>> round(code.divergence, 5), round(2**code.log2_size)
    (0.83346, 176)
    """
    design = Design(
        channels=tuple(channels), block_length=block_length, resolution=resolution, message_bits=1
    )
    if not all(channel.has_target for channel in design.channels):
        raise InputError(
            "a threshold needs a target; give each channel probabilities or transitions"
        )
    trellis = Trellis.of(design)
    shells = _whole_block(trellis, len(design.channels), trellis.cost_unit / design.resolution)

    log_counts, information = shells.occupied()
    # Shells hold far more sequences than a float can count, so all sums are of logarithms.
    relative = log_counts - log_counts.max()
    log_sizes = np.logaddexp2.accumulate(relative)
    log_sums = np.logaddexp2.accumulate(relative + np.log2(np.maximum(information, 1e-300)))
    divergences = np.exp2(log_sums - log_sizes) - log_sizes - log_counts.max()
    best = np.argmin(divergences)
    return ThresholdCode(
        divergence=max(float(divergences[best]), 0.0),
        threshold=float(information[best]),
        log2_size=float(log_sizes[best] + log_counts.max()),
    )


def _whole_block(trellis: Trellis, channels: int, step: float) -> Shells:
    def stage(section: Section, states: int) -> Shells:
        branch, state = allowed = np.nonzero(section.costs[:, :states] < FORBIDDEN)
        information = np.asarray(section.information)[allowed]
        ends = np.array([state, section.next_states[branch, state]])
        return Shells.of(section.costs[allowed], information, step, ends, (states, trellis.states))

    first, second = trellis.sections[:channels], trellis.sections[channels : 2 * channels]
    # A block starts in state 0.
    block = reduce(matmul, map(stage, first, [1] + [trellis.states] * (channels - 1)))
    if not second:
        return block
    later = reduce(matmul, (stage(section, trellis.states) for section in second))
    return block.then(later, len(trellis.sections) // channels - 1)
