"""Choosing the lanes for a throughput."""

import math

from spherecore.design import Design, limits
from spherecore.design.schema import stated_rates
from spherecore.errors import InputError


def throughput_mbps(design: Design, lanes: int) -> float:
    """The message bits that a core with this many lanes takes at the design's clock."""
    blocks = design.hardware.clock_mhz * lanes / design.amplitudes_per_block
    return blocks * min(stated_rates(design))


def with_lanes_for(design: Design, wanted_mbps: float) -> Design:
    """The design with the fewest lanes that carry `wanted_mbps` of message bits.

    >>> with_lanes_for(Design.load("jess-3x44"), 1000).hardware.lanes
    3
    """
    if not 0 < wanted_mbps < math.inf:
        raise InputError(f"the throughput is {wanted_mbps:g} Mbit/s; give more than 0")
    length = design.amplitudes_per_block
    allowed = [p for p in range(1, min(length, limits.MAX_CORE_LANES) + 1) if length % p == 0]
    for lanes in allowed:
        rate = throughput_mbps(design, lanes)
        if rate >= wanted_mbps or math.isclose(rate, wanted_mbps):
            return design.replace(hardware=design.hardware.replace(lanes=lanes))
    raise InputError(
        f"at {design.hardware.clock_mhz:g} MHz, a core for this block carries at most "
        f"{math.floor(rate):,} Mbit/s, with {lanes} lanes; give a faster clock or another block "
        "length, or use several cores"
    )
