"""The search for an operating point, from an SNR, a rate or an entropy."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

import numpy as np

from spherecore._support.arrays import Floats, Integers
from spherecore.analysis.power import decibels
from spherecore.design.link import DEFAULT_CODE_RATE
from spherecore.errors import InputError
from spherecore.link.waterfilling import PowerAllocation, waterfill
from spherecore.tuning.loading import SHAPING_ROOM_BITS, Loading, grown
from spherecore.tuning.operating_point import OperatingPoint

# The paper's link, at n = 44, needs about this much more than capacity to lose 1 frame in 100.
DEFAULT_GAP_DB = 2.5

_CODE_RATES = (1 / 3, 2 / 5, 1 / 2, 3 / 5, 2 / 3, 3 / 4, 5 / 6, 7 / 8, 9 / 10)
# All channels have one spacing at the receiver, so even 2-ASK can cost a weak one more power than
# it is worth. The search tries leaving out those whose capacity is under each of these.
_CUTOFFS_BITS = (0, 0.25, 0.5)
# With less to spare than this, only a very long frame would do.
_EASE_DB = 0.4
_LEAST_STEP_DB, _MOST_RETREAT_DB = 0.1, 6


@dataclass(frozen=True, eq=False)
class Request:
    """What the user has fixed. SNRs and rates are means over all of `gains`, used or not."""

    gains: Floats
    block_length: int
    label_bits: int | None
    code_rate: float | None

    def for_snr(self, snr_db: float, gap_db: float) -> OperatingPoint:
        """The capacity `gap_db` below the SNR, or the lower rate at which a link works there."""
        # Whoever narrows the gap counts on a better code, and keeps the rate that it would carry.
        allowance_db = max(DEFAULT_GAP_DB - gap_db, 0)
        retreat_db = 0.0
        while retreat_db < _MOST_RETREAT_DB:
            allocation = waterfill(self.gains, snr_db=snr_db - retreat_db)
            rate = waterfill(self.gains, snr_db=snr_db - retreat_db - gap_db).rate
            point = self._best(allocation, min(rate, self._most_rate(allocation)), snr_db)
            if not point.has_code or (excess := self.needed_snr_db(point) - snr_db) <= allowance_db:
                return point
            retreat_db += max(excess - allowance_db, _LEAST_STEP_DB)
        raise InputError(
            f"no shaped link works at {snr_db:g} dB; give a higher SNR or a longer block"
            + ", or leave the code rate open" * (self.code_rate is not None)
        )

    def for_rate(self, rate: float) -> OperatingPoint:
        allocation = waterfill(self.gains, rate=rate)
        if self.label_bits and rate > (most := self._most_rate(allocation)):
            raise InputError(
                f"{1 << self.label_bits}-ASK carries at most {math.floor(100 * most) / 100:g} bit "
                "per real use of these channels, with room for parity and shaping; give a lower "
                "rate, a larger constellation or a higher code rate"
            )
        return self._best(allocation, rate, allocation.snr_db + DEFAULT_GAP_DB)

    def for_entropy(self, entropy: float) -> OperatingPoint:
        """All channels are used, and the code rate is 5/6 or the next that fits on the signs."""
        if not (bits := self.label_bits):
            raise InputError("an entropy needs a constellation; give --qam or --ask too")
        count = len(self.gains)
        code_rate = self.code_rate or next(
            rate for rate in _CODE_RATES if rate >= max(DEFAULT_CODE_RATE, (bits - 1) / bits)
        )
        loading = Loading.of(self.gains, np.arange(count), np.full(count, bits), code_rate)
        least = loading.uniform_bits / count
        if not least < entropy < bits:
            raise InputError(
                f"at a code rate of {code_rate:.3g}, shaped {1 << bits}-ASK has an entropy above "
                f"{least:.3g} and below {bits} bits, and {4**bits}-QAM twice that; keep to that"
            )
        point = self._carrying(loading, entropy * count - loading.parity_bits)
        return self._framed(point, waterfill(self.gains, rate=point.rate).snr_db + DEFAULT_GAP_DB)

    def needed_snr_db(self, point: OperatingPoint) -> float:
        return point.needed_power_db - decibels(len(self.gains))

    def _most_rate(self, allocation: PowerAllocation) -> float:
        if not self.label_bits:
            return math.inf
        each = (self.code_rate or _CODE_RATES[-1]) * self.label_bits - SHAPING_ROOM_BITS
        return max(each, 0) * np.count_nonzero(allocation.capacities) / len(self.gains)

    def _best(self, allocation: PowerAllocation, rate: float, goal_db: float) -> OperatingPoint:
        """Waterfilling's own loading if it meets `goal_db` with ease, or else what needs least."""
        data_bits, refusal = rate * len(self.gains), None
        used = np.flatnonzero(allocation.capacities)
        try:
            plain = self._point(allocation, used, data_bits, self.code_rate or DEFAULT_CODE_RATE)
            if not plain.has_code or self._is_enough(plain.frames()[-1], goal_db - _EASE_DB):
                return self._framed(plain, goal_db)
        except InputError as error:
            refusal = error
        longest = [point.frames()[-1] for point in self._others(allocation, data_bits)]
        for point in sorted(longest, key=self.needed_snr_db):
            try:
                return self._framed(point, goal_db)
            except InputError as error:
                refusal = error
        assert refusal is not None
        raise refusal

    def _others(self, allocation: PowerAllocation, data_bits: float) -> Iterator[OperatingPoint]:
        capacities = np.array(allocation.capacities)
        scale = min(capacities.max(), 1)
        choices = (np.flatnonzero(capacities > cutoff * scale) for cutoff in _CUTOFFS_BITS)
        for used in {len(used): used for used in choices}.values():
            for code_rate in (self.code_rate,) if self.code_rate else _CODE_RATES:
                with suppress(InputError):
                    if (point := self._point(allocation, used, data_bits, code_rate)).has_code:
                        yield point

    def _point(
        self, allocation: PowerAllocation, used: Integers, data_bits: float, code_rate: float
    ) -> OperatingPoint:
        if self.label_bits:
            bits = np.full(len(used), self.label_bits)
            if data_bits > (code_rate * self.label_bits - SHAPING_ROOM_BITS) * len(used) + 1e-9:
                raise InputError("the data do not fit; give a lower rate or a higher code rate")
        else:
            capacities = np.take(allocation.capacities, used)
            bits = np.log2(np.take(allocation.asks, used)).astype(np.int64)
            bits = grown(bits, capacities, data_bits, code_rate)
        loading = Loading.of(self.gains, used, bits, code_rate)
        if loading.unshaped_bits.any() and not self.code_rate:
            # Unasked, they would change what the shaper's amplitudes mean.
            raise InputError("the parity does not fit on the signs; give a code rate")
        return self._carrying(loading, data_bits)

    def _carrying(self, loading: Loading, data_bits: float) -> OperatingPoint:
        shaped = data_bits - loading.uniform_bits + loading.parity_bits
        if (message_bits := round(self.block_length * shaped)) < 1:
            raise InputError(
                f"at {data_bits / len(self.gains):.3g} bit per channel use, the amplitudes have no "
                "bits left to shape; give a higher SNR or rate, a lower code rate or a longer block"
            )
        return OperatingPoint(loading, self.block_length, message_bits)

    def _framed(self, point: OperatingPoint, goal_db: float) -> OperatingPoint:
        """With the shortest frame that works at `goal_db`, or else the longest."""
        if not point.has_code:
            return point
        frames = point.frames()
        enough = (frame for frame in frames if self._is_enough(frame, goal_db))
        for frame in chain(enough, reversed(frames)):
            if frame.can_decode:
                return frame
        raise InputError(
            f"no 5G code of rate {point.loading.code_rate:.3g} can decode these frames; "
            "give another code rate"
        )

    def _is_enough(self, point: OperatingPoint, goal_db: float) -> bool:
        return self.needed_snr_db(point) <= goal_db
