"""A design's achievable rates against the SNR, beside those of other inputs and capacity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arrays import as_numbers
from spherecore._support.progress import Progress, silent
from spherecore.analysis import analyse
from spherecore.design import Design
from spherecore.errors import InputError
from spherecore.link.alphabets import asks_of, gains_of
from spherecore.link.bit_metric import Inputs
from spherecore.link.ideal import IdealShaping
from spherecore.link.waterfilling import waterfill

# The quadrature cannot tell smaller rates from none.
_RESOLUTION = 1e-6


@dataclass(frozen=True)
class AchievableRates:
    """The rates at one SNR, in bits per real channel use, with Gray labels and an ideal code.

    A gap is how much less SNR capacity needs for the same rate. It is None for a rate of 0.

    Attributes:
        snr_db: The mean transmit power over unit noise.
        bmd_rate: H(X) - Σ H(B_i | Y), for the codebook's distribution.
        air: `bmd_rate` less the shaper's rate loss: what the design can carry.
        uniform_rate: The bit-metric rate of the same constellations, unshaped.
        boltzmann_rate: That of their best Maxwell-Boltzmann distribution at this SNR.
        capacity: That of Gaussian inputs, with waterfilling.
        gap_db: The gap of `air`.
        uniform_gap_db: The gap of `uniform_rate`.
        boltzmann_gap_db: The gap of `boltzmann_rate`.
        gain_db: How much more SNR unshaped inputs need to carry `air`; None if they never do.
        ngmi: 1 - Σ H(B_i | Y) / m: the highest code rate that can work at this SNR.
    """

    snr_db: float
    bmd_rate: float
    air: float
    uniform_rate: float
    boltzmann_rate: float
    capacity: float
    gap_db: float | None
    uniform_gap_db: float | None
    boltzmann_gap_db: float | None
    gain_db: float | None
    ngmi: float


def achievable_rates(
    design: Design,
    snrs_db: ArrayLike,
    message_bits: int | None = None,
    *,
    progress: Progress = silent,
) -> list[AchievableRates]:
    """Compute what a design can carry, by quadrature over its whole constellations.

    >>> (point,) = achievable_rates(Design.load("ess-8ask-96"), [13])
    >>> round(point.bmd_rate, 4), round(point.air, 4), round(point.uniform_rate, 4)
    (2.1669, 2.1435, 2.0424)

    Args:
        design: The design.
        snrs_db: One or more mean transmit powers over unit noise, in dB.
        message_bits: One of the design's rates, by default the highest.
        progress: Is told how far the work is.

    Returns:
        The rates at each SNR, in the order given.

    Raises:
        InputError: An SNR is out of range, or the design has no such rate.
    """
    if not isinstance(design, Design):
        raise InputError("rates need a Design; read one with Design.load(preset or path)")
    snrs = np.ravel(as_numbers(snrs_db, "snrs_db")).astype(np.float64).tolist()
    asks, gains = asks_of(design), gains_of(design)
    capacities = [waterfill(gains, snr_db=snr_db).rate for snr_db in snrs]
    analysis = analyse(design, message_bits)
    shaped, ideal = Inputs.of(analysis.distributions, gains), IdealShaping(asks, gains)
    uniform = ideal.uniform
    carried = carried_bits(design, analysis.message_bits)
    label_bits = float(np.mean(np.ceil(np.log2(asks))))

    def gap(snr_db: float, rate: float) -> float | None:
        return snr_db - waterfill(gains, rate=rate).snr_db if rate > _RESOLUTION else None

    points = []
    for done, (snr_db, capacity) in enumerate(zip(snrs, capacities, strict=True)):
        progress(f"Rates at {snr_db:g} dB", done / len(snrs))
        equivocation = shaped.equivocation(snr_db)
        air = max(carried - equivocation, 0.0)
        uniform_rate, boltzmann_rate = uniform.rate(snr_db), ideal.best_rate(snr_db)
        spare = uniform.entropy - air
        points.append(
            AchievableRates(
                snr_db=snr_db,
                bmd_rate=max(shaped.entropy - equivocation, 0.0),
                air=air,
                uniform_rate=uniform_rate,
                boltzmann_rate=boltzmann_rate,
                capacity=capacity,
                gap_db=gap(snr_db, air),
                uniform_gap_db=gap(snr_db, uniform_rate),
                boltzmann_gap_db=gap(snr_db, boltzmann_rate),
                gain_db=uniform.threshold(spare) - snr_db
                if min(air, spare) > _RESOLUTION
                else None,
                ngmi=1 - equivocation / label_bits,
            )
        )
    return points


def carried_bits(design: Design, message_bits: int) -> float:
    """The entropy of a block's symbols, in bits for each: the message, signs and unshaped bits.

    H(X) exceeds it by the rate loss. For a Markov target that includes the memory, which a
    bit-metric receiver does not use.
    """
    unshaped = np.mean([channel.unshaped_bits for channel in design.channels])
    return message_bits / design.amplitudes_per_block + 1 + float(unshaped)
