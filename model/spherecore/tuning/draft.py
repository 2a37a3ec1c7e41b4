"""A first design from what a modem engineer knows: gains, an SNR or a rate, and a block length."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from spherecore._support.arguments import as_whole
from spherecore._support.progress import Progress, silent
from spherecore.analysis.power import decibels
from spherecore.design import Channel, Design, HardwareOptions, LinkOptions, limits
from spherecore.errors import InputError
from spherecore.link.channel import MAX_GAIN, as_gains
from spherecore.link.frame import FramePlan
from spherecore.tuning.draft_file import Draft
from spherecore.tuning.first_table import with_workable_table
from spherecore.tuning.lanes import with_lanes_for
from spherecore.tuning.loading import Loading
from spherecore.tuning.operating_point import OperatingPoint
from spherecore.tuning.request import DEFAULT_GAP_DB, Request

# Gains that are scaled further from 1 than this may be why an SNR gives no link.
_NOTABLE_LEVEL_DB = 6


def draft_design(
    gains: Sequence[float],
    block_length: int,
    *,
    snr_db: float | None = None,
    rate: float | None = None,
    entropy: float | None = None,
    gap_db: float = DEFAULT_GAP_DB,
    code_rate: float | None = None,
    ask: int | None = None,
    subcarriers: Sequence[int] | None = None,
    throughput_mbps: float | None = None,
    hardware: HardwareOptions | None = None,
    name: str = "link",
    progress: Progress = silent,
) -> Draft:
    """Choose a whole link for one of an SNR, a rate and an entropy.

    >>> draft = draft_design([2, 1, 0.5], 44, rate=3)
    >>> draft.asks, draft.design.message_bits
    ((32, 16, 8), 352)

    Args:
        gains: Each channel's magnitude h. A null, of gain 0, counts in no mean.
        block_length: Uses of each channel in a shaping block.
        snr_db: The mean transmit power over unit noise.
        rate: Data bits per real channel use.
        entropy: Bits in a real symbol, sign included. It needs `ask`.
        gap_db: With an SNR, the rate is the capacity this far below it, if a link can carry that.
        code_rate: By default 5/6, unless the link would not work with that.
        ask: The constellation of every channel. By default waterfilling chooses them.
        subcarriers: A number for each gain. By default, channels that are left out make the
            others keep their places, counted from 0.
        throughput_mbps: The message bits that the cores must carry, which sets their lanes.
        hardware: The clock for that, and any other options of the cores.
        name: The design's.
        progress: Is told of a search for a table.

    Returns:
        The design, its file and its figures.

    Raises:
        InputError: No link can do what is asked.
    """
    if code_rate is not None and not 0 < code_rate <= 1:
        raise InputError(f"the code rate is {code_rate:g}; give above 0 and up to 1, such as 5/6")
    if not 0 <= gap_db < math.inf:
        raise InputError(f"the gap to capacity is {gap_db:g} dB; give 0 or more")
    is_null = [0 <= gain < 1 / MAX_GAIN for gain in gains]
    if all(is_null):
        raise InputError("every gain is 0; a gain is a magnitude |h|, so for dB give --db")
    live = np.flatnonzero(np.logical_not(is_null))
    request = Request(
        as_gains(np.where(is_null, 1, gains))[live],
        as_whole("the block length", block_length, 1, limits.MAX_AMPLITUDES),
        None if ask is None else _label_bits(ask),
        code_rate,
    )
    try:
        point = _choose(request, snr_db, rate, entropy, gap_db)
    except InputError as error:
        if snr_db is None or abs(level_db := mean_square_db(gains)) < _NOTABLE_LEVEL_DB:
            raise
        raise InputError(
            f"{error}. The SNR is the transmitter's, and gains with a mean square of "
            f"{level_db:.1f} dB make it {snr_db + level_db:.1f} dB at the receiver"
        ) from None
    loading = point.loading
    places = live[loading.used].tolist()
    is_numbered = subcarriers is not None or len(places) < len(gains)
    numbers = list(range(len(gains)) if subcarriers is None else subcarriers)
    design = Design(
        name=name,
        block_length=request.block_length,
        message_bits=point.message_bits,
        channels=_channels(loading, [numbers[p] if is_numbered else None for p in places]),
        hardware=hardware or HardwareOptions(),
    )
    if throughput_mbps is not None:
        design = with_lanes_for(design, throughput_mbps)
    link_rate, needed_snr_db = point.rate, None
    if point.has_code:
        link = LinkOptions(code_rate=loading.code_rate, frame_length=point.frame_length)
        design = design.replace(link=link)
        link_rate = FramePlan.of(design).data_bits / (point.frame_length * len(places))
        needed_snr_db = request.needed_snr_db(point)
    asks = dict(zip(places, (channel.ask for channel in design.channels), strict=True))
    return Draft(
        design=with_workable_table(design, progress),
        asks=tuple(asks.get(place, 0) for place in range(len(gains))),
        nulls=tuple(number for number, null in zip(numbers, is_null, strict=True) if null),
        weak=tuple(numbers[place] for place in live if place not in asks),
        code_rate=loading.code_rate,
        link_rate=link_rate,
        needed_snr_db=needed_snr_db,
    )


def mean_square_db(gains: Sequence[float]) -> float:
    """What the channel adds to the SNR, if power is spread evenly over all but its nulls."""
    return decibels(fmean(gain**2 for gain in gains if gain >= 1 / MAX_GAIN))


def _choose(
    request: Request, snr_db: float | None, rate: float | None, entropy: float | None, gap_db: float
) -> OperatingPoint:
    match snr_db, rate, entropy:
        case _, None, None if snr_db is not None:
            return request.for_snr(snr_db, gap_db)
        case None, _, None if rate is not None:
            return request.for_rate(rate)
        case None, None, _ if entropy is not None:
            return request.for_entropy(entropy)
    raise InputError("give either an SNR or a rate, or else an entropy")


def _label_bits(ask: int) -> int:
    order = as_whole("the ASK order", ask, 1)
    if order & order - 1 or not 4 <= order <= limits.MAX_ASK:
        raise InputError(
            f"the ASK order is {order}; give a power of two from 4 to {limits.MAX_ASK}, "
            "since 2-ASK has no amplitudes to shape and other orders waste labels"
        )
    return order.bit_length() - 1


def _channels(loading: Loading, subcarriers: Sequence[int | None]) -> tuple[Channel, ...]:
    columns = (loading.label_bits, loading.gains, loading.unshaped_bits)
    return tuple(
        Channel(ask=1 << bits, gain=gain, unshaped_bits=unshaped, subcarrier=subcarrier)
        for bits, gain, unshaped, subcarrier in zip(
            *(column.tolist() for column in columns), subcarriers, strict=True
        )
    )
