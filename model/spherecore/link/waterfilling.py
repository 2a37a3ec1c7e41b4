"""Waterfilling, and the constellation sizes that follow from it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arrays import Floats
from spherecore.errors import InputError
from spherecore.link.channel import as_gains, transmit_power

_MAX_RATE = 32
# The paper's own capacities are whole numbers, which rounding must not push below the step.
_RATE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class PowerAllocation:
    """Each channel's transmit power, and its capacity in bits per real channel use.

    Attributes:
        powers: P for each channel, over unit noise.
        capacities: C for each channel.
    """

    powers: tuple[float, ...]
    capacities: tuple[float, ...]

    @property
    def snr_db(self) -> float:
        """The mean transmit power over all channels, those without power included."""
        return 10 * math.log10(sum(self.powers) / len(self.powers))

    @property
    def rate(self) -> float:
        """The mean capacity over all channels."""
        return sum(self.capacities) / len(self.capacities)

    @property
    def asks(self) -> tuple[int, ...]:
        """The ASK orders 2^(floor(C_l) + 1), and 0 for a channel that gets no power."""
        return tuple(
            2 << math.floor(capacity + _RATE_TOLERANCE) if capacity > 0 else 0
            for capacity in self.capacities
        )


def waterfill(
    gains: ArrayLike, *, snr_db: float | None = None, rate: float | None = None
) -> PowerAllocation:
    """Share power between parallel channels, at a mean power or at a mean capacity.

    For a water level W, channel l gets P_l = max(W - 1/h_l², 0) and carries
    C_l = ½ log2(1 + h_l² P_l).

    >>> allocation = waterfill([2.0, 1.0, 0.5], rate=3)
    >>> allocation.asks, round(allocation.snr_db, 2)
    ((32, 16, 8), 17.94)
    >>> waterfill([1.0, 0.1], snr_db=0).powers
    (2.0, 0.0)

    Args:
        gains: Each channel's magnitude h.
        snr_db: The mean transmit power over unit noise, in dB.
        rate: The mean capacity, in bits per real channel use.

    Returns:
        Each channel's power and capacity.

    Raises:
        InputError: Both or neither of `snr_db` and `rate` are given, or one is out of range.
    """
    floors = as_gains(gains) ** -2
    if snr_db is not None and rate is None:
        powers = _pour(floors, transmit_power(snr_db))
        capacities = np.log1p(powers / floors) / math.log(4)
    elif rate is not None and snr_db is None:
        if not 0 < rate <= _MAX_RATE:
            raise InputError(f"the rate is {rate}; give above 0 and up to {_MAX_RATE} bit per use")
        # C_l = max(½ log2 W - ½ log2(1/h_l²), 0): capacity fills up just as power does.
        capacities = _pour(np.log2(floors) / 2, float(rate))
        powers = floors * np.expm1(capacities * math.log(4))
    else:
        raise InputError("give either an SNR or a rate to waterfill at, not both or neither")
    return PowerAllocation(tuple(powers.tolist()), tuple(capacities.tolist()))


def _pour(floors: Floats, mean_depth: float) -> Floats:
    """The depth of water above each floor."""
    heights = floors - floors.min()
    # Spreading the water over too few or too many of the lowest floors overstates the level.
    levels = (mean_depth * len(floors) + np.cumsum(np.sort(heights))) / (np.arange(len(floors)) + 1)
    depths: Floats = np.maximum(levels.min() - heights, 0)
    return depths
