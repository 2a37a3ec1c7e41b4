"""Achievable rates, estimated from the label bits that were sent and their LLRs.

An LLR is ln P(bit is 0 | y) - ln P(bit is 1 | y), with the prior of shaped inputs included. The
mean of log2(1 + exp(-(1 - 2 b) LLR)) over the samples of a bit then estimates H(B_i | Y). For any
other LLRs it is larger, so the rates here are achievable with the LLRs as they are: no scaling of
them is sought.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arrays import Bits, as_bits, as_numbers, element, row_chunks
from spherecore.analysis import boltzmann
from spherecore.errors import InputError

# With fewer samples of each label that occurs, counting understates the entropy by over 0.1 bit.
_LEAST_SAMPLES_OF_A_LABEL = 8


def gmi(bits: ArrayLike, llrs: ArrayLike, entropy: float | None = None) -> float:
    """The generalised mutual information of bit-metric decoding, in bits per symbol.

        GMI = max(H(X) - Σ_i H(B_i | Y), 0)

    A symbol is whatever the last axis labels: 3 bits make it one real use of 8-ASK, and 6 bits one
    complex use of 64-QAM. The shaper's rate loss is not taken off.

    >>> rng = np.random.default_rng(1)
    >>> bits = rng.integers(2, size=(100_000, 1))
    >>> outputs = 1 - 2 * bits + rng.standard_normal(bits.shape)  # BPSK at 0 dB
    >>> round(gmi(bits, 2 * outputs), 1)
    0.5

    Args:
        bits: The labels that were sent, as [..., m].
        llrs: Their LLRs, in the same shape. Positive means 0, and the prior is included.
        entropy: H(X), in bits per symbol. By default it is counted from the labels.

    Returns:
        The rate, from 0 to H(X).

    Raises:
        InputError: The arrays do not match, or there are too few symbols to count the entropy.
    """
    labels, equivocation = _equivocation(bits, llrs)
    width = labels.shape[1]
    if entropy is None:
        entropy = _counted_entropy(labels)
    elif not 0 <= entropy <= width + 1e-9:
        raise InputError(f"the entropy is {entropy}; a label of {width} bits has 0 to {width}")
    return max(float(entropy) - width * equivocation, 0.0)


def ngmi(bits: ArrayLike, llrs: ArrayLike) -> float:
    """The normalised GMI: the highest rate of a binary code that the LLRs can support.

        NGMI = 1 - (H(X) - GMI) / m = 1 - Σ_i H(B_i | Y) / m

    For uniform inputs it is GMI / m, and for shaped ones it is more. It needs neither H(X) nor m,
    so the arrays may be whole frames, of any mix of constellations.

    >>> ngmi([0, 1], [0.0, -np.inf])
    0.5

    Args:
        bits: The label bits that were sent, in any shape.
        llrs: Their LLRs, in the same shape. Positive means 0, and the prior is included.

    Returns:
        The code rate, from 0 to 1.

    Raises:
        InputError: The arrays do not match.
    """
    return max(1 - _equivocation(bits, llrs)[1], 0.0)


def _equivocation(bits: ArrayLike, llrs: ArrayLike) -> tuple[Bits, float]:
    """The labels as [symbols, m], and the mean of H(B_i | Y) over i."""
    sent, soft = as_numbers(bits, "bits"), as_numbers(llrs, "llrs")
    if sent.shape != soft.shape or not sent.ndim or not sent.size:
        raise InputError(
            f"bits has shape {sent.shape} and llrs {soft.shape}; "
            "give one or more bits, and an LLR for each"
        )
    if (lost := np.isnan(soft)).any():
        raise InputError(f"{element('llrs', soft, int(lost.argmax()))}; give 0 for an erased bit")
    width = sent.shape[-1]
    labels, soft = as_bits(sent, "bits", width).reshape(-1, width), soft.reshape(-1, width)
    nats = sum(
        np.logaddexp(0, (2.0 * labels[rows] - 1) * soft[rows]).sum()
        for rows in row_chunks(*labels.shape)
    )
    return labels, float(nats) / math.log(2) / labels.size


def _counted_entropy(labels: Bits) -> float:
    packed = np.packbits(labels, axis=1)
    _, counts = np.unique(packed.view(f"V{packed.shape[1]}"), return_counts=True)
    if len(labels) < _LEAST_SAMPLES_OF_A_LABEL * len(counts):
        raise InputError(
            f"{len(labels):,} symbols of {labels.shape[1]:,} bits are too few to count their "
            "entropy; make the last axis one symbol's label, give more symbols, or give `entropy`"
        )
    return boltzmann.entropy(counts / len(labels))
