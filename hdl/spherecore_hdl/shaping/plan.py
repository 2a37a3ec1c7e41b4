"""From a design to the plan of its cores, if hardware can hold it."""

from functools import lru_cache

from spherecore import Design, DesignError, InputError
from spherecore.codebook import codebook_of
from spherecore.design import limits
from spherecore.rom_plan.sphere import SpherePlan


def plan_of(design: Design) -> SpherePlan:
    if not isinstance(design, Design):
        raise InputError("a core needs a Design; read one with Design.load(preset or path)")
    return _plan_of(design)


@lru_cache(maxsize=2)
def _plan_of(design: Design) -> SpherePlan:
    if design.hardware.lanes > limits.MAX_CORE_LANES:
        raise DesignError(
            f"lanes = {design.hardware.lanes} is past the limit of {limits.MAX_CORE_LANES}; "
            "use fewer, and several cores side by side"
        )
    plan = codebook_of(design).rom_plan(design.hardware.lanes)
    assert isinstance(plan, SpherePlan)
    if (k := max(plan.table.rates)) > limits.MAX_CORE_MESSAGE_BITS:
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
