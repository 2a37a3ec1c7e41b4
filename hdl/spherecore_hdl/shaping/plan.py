"""From a design to the plan of its cores, if hardware can hold it."""

from functools import lru_cache

from spherecore import Design, DesignError, InputError
from spherecore.codebook import codebook_of
from spherecore.design import limits
from spherecore.rom_plan import RomPlan


def plan_of(design: Design) -> RomPlan:
    """Split a design's codebook among its lanes.

    Args:
        design: The design.

    Returns:
        Which engine holds what. Recent plans are remembered.

    Raises:
        DesignError: The design is past the limits of a core.
        InputError: `design` is not a `Design`.
    """
    if not isinstance(design, Design):
        raise InputError("a core needs a Design; read one with Design.load(preset or path)")
    return _plan_of(design)


@lru_cache(maxsize=2)
def _plan_of(design: Design) -> RomPlan:
    if design.hardware.lanes > limits.MAX_CORE_LANES:
        raise DesignError(
            f"lanes = {design.hardware.lanes} is past the limit of {limits.MAX_CORE_LANES}; "
            "use fewer, and several cores side by side"
        )
    codebook = codebook_of(design)
    plan = codebook.rom_plan(design.hardware)
    if (k := max(codebook.rates)) > limits.MAX_CORE_MESSAGE_BITS:
        raise DesignError(
            f"message_bits = {k} is past a core's limit of {limits.MAX_CORE_MESSAGE_BITS}; "
            "shorten block_length"
        )
    if plan.table_bits > limits.MAX_ROM_BITS:
        raise DesignError(
            f"the shaper's ROMs would hold {plan.table_bits / 1e6:,.0f} Mbit, past the limit of "
            f"{limits.MAX_ROM_BITS / 1e6:.0f} Mbit; under [table], set mantissa_bits, rounding = "
            '"branch", cost_step and band_bits, or let `spherecore tune` choose them'
        )
    return plan
