"""The `[hardware]` of a design."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, field_validator

from spherecore.design import limits
from spherecore.design.section import Real, Schema, Whole, later_key

RomStyle = Literal["auto", "block", "logic"]


class HardwareOptions(Schema):
    """How the cores are built. Nothing here changes the codebook.

    Attributes:
        lanes: Amplitudes per clock: any divisor of the block's.
        multipliers: The most products that a steered core leaves to DSP blocks. It builds any
            others from pipelined logic, and the shaper spends any to spare on a lower latency.
        bus_bits: The width of a bus on which messages travel packed, with nothing between them:
            any whole bytes. Without it, each message is a packet of its own.
        clock_mhz: The clock of the constraint file, at which rates and latencies are stated.
        reset: "high" for the port `rst`, or "low" for `rst_n`.
        rom_style: Whether ROMs ask for "block" RAM or for "logic". "auto" goes by their size.
        rom_format: "hex" or "mem" for ROM files of that extension, or "inline" for ROM contents
            inside the Verilog.
    """

    model_config = ConfigDict(title="under [hardware]")

    lanes: Annotated[Whole, Field(ge=1)] = 1
    multipliers: Annotated[Whole, Field(ge=0)] | None = None
    bus_bits: Whole | None = later_key(None)
    clock_mhz: Real = later_key(140.0)
    reset: Literal["high", "low"] = later_key("high")
    rom_style: RomStyle = later_key("auto")
    rom_format: Literal["hex", "mem", "inline"] = later_key("hex")

    @field_validator("bus_bits")
    @classmethod
    def _check_bus(cls, bits: int | None) -> int | None:
        if bits is not None and (bits % 8 or not 8 <= bits <= limits.MAX_BUS_BITS):
            raise ValueError(
                f"a bus has whole bytes, so {bits} bits will not do; "
                f"give a multiple of 8 up to {limits.MAX_BUS_BITS}, such as 32 or 64"
            )
        return bits

    @field_validator("clock_mhz")
    @classmethod
    def _check_clock(cls, clock: float) -> float:
        if not limits.MIN_CLOCK_MHZ <= clock <= limits.MAX_CLOCK_MHZ:
            raise ValueError(
                f"{clock:g} is out of range; give the clock in MHz, from "
                f"{limits.MIN_CLOCK_MHZ} to {limits.MAX_CLOCK_MHZ}"
            )
        return clock

    @field_validator("reset", "rom_style", "rom_format", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.lower().removeprefix(".") if isinstance(value, str) else value
