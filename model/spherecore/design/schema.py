"""What a design says: its channels, its rate, its table, its link and its hardware."""

import math
import re
from os import PathLike
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, Field, field_validator, model_validator

from spherecore.design import limits
from spherecore.design.channel import Channel
from spherecore.design.hardware import HardwareOptions
from spherecore.design.ldpc import LdpcOptions
from spherecore.design.link import LinkOptions
from spherecore.design.reader import read_design_file
from spherecore.design.section import Schema, Whole, later_key
from spherecore.design.steering import check_fit
from spherecore.design.table import TableOptions
from spherecore.design.unshaped import weight_factor
from spherecore.design.weights import rounded, true_weights
from spherecore.errors import DesignError

# Letters and digits in groups: safe in Verilog, Tcl, make and paths.
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")


class Design(Schema):
    """A codebook, and how to build its hardware. The keys are those of a design file.

    Attributes:
        name: The prefix of every generated module.
        block_length: n, the uses of each channel in a block.
        message_bits: k, or several rates that each block chooses among.
        max_energy: Instead of `message_bits`, the bound on a block's weighted energy.
        resolution: Cost steps in a bit of self-information, for stated targets.
        weight_scale: The weight of the strongest channel. More makes rounded weights finer.
        channels: The channels, which a block visits in turn.
        table: How the codebook is stored, which is part of what it is.
        hardware: How the cores are built.
        link: The frame that carries the blocks.
        ldpc: The encoder and the decoder as cores of their own.

    Raises:
        DesignError: If the keys cannot work together.

    >>> design = Design(
    ...     block_length=44,
    ...     message_bits=349,
    ...     channels=[Channel(ask=32, gain=2), Channel(ask=16, gain=1), Channel(ask=8, gain=0.5)],
    ... )
    >>> design.weights, design.amplitudes_per_block
    ((1, 4, 16), 132)
    """

    model_config = ConfigDict(title="to the top of the file, above the first section")

    name: str = "spherecore"
    block_length: Annotated[Whole, Field(ge=1)]
    message_bits: int | tuple[int, ...] | None = None
    max_energy: Annotated[Whole, Field(ge=1)] | None = None
    resolution: Annotated[Whole, Field(ge=1, le=limits.MAX_RESOLUTION)] = 16
    weight_scale: Annotated[Whole, Field(ge=1, le=limits.MAX_WEIGHT)] = 1
    channels: tuple[Channel, ...] = Field(validation_alias="channel")
    table: TableOptions = TableOptions()
    hardware: HardwareOptions = HardwareOptions()
    link: LinkOptions = later_key(LinkOptions())
    ldpc: LdpcOptions = later_key(LdpcOptions())

    @classmethod
    def load(cls, source: str | PathLike[str]) -> Self:
        """Read a design. A steered table is proved sound, since the file spells it out.

        Args:
            source: One of the names in `PRESETS`, or the path of a TOML file.

        Raises:
            DesignError: If it cannot be read or cannot work, with the key or line to change.
        """
        values = read_design_file(source)
        try:
            design = cls(**values)
            if design.table.steering:
                # Imported late, since codebooks are built on designs.
                from spherecore.codebook.steered.corridor import prove_all

                prove_all(design.table)
        except DesignError as error:
            raise DesignError(f"{source}: {error}") from None
        return design

    @property
    def amplitudes_per_block(self) -> int:
        """N: `block_length` times the number of channels."""
        return self.block_length * len(self.channels)

    @property
    def weights(self) -> tuple[int, ...]:
        """Each channel's weight. A gain h gives `weight_scale` (strongest gain / h)², rounded."""
        return tuple(map(rounded, true_weights(self.channels, self.weight_scale)))

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if len(name) > 64 or not _NAME.fullmatch(name):
            raise ValueError(
                f"{name!r:.80} cannot name a Verilog module; start with a letter and use at most "
                "64 ASCII letters, digits and single underscores between them, as in my_link_2"
            )
        return name

    @field_validator("message_bits", mode="before")
    @classmethod
    def _check_rates(cls, value: Any) -> int | tuple[int, ...] | None:
        if value is None:
            return None
        value = value.tolist() if isinstance(value, np.ndarray) else value
        is_list = isinstance(value, list | tuple | range)
        rates = list(value) if is_list else [value]
        rates = [k.tolist() if isinstance(k, np.ndarray | np.generic) else k for k in rates]
        rates = [int(k) if isinstance(k, float) and k.is_integer() else k for k in rates]
        if not all(isinstance(k, int) and k is not True and k > 0 for k in rates):
            raise ValueError(f"{value!r:.60} is not a positive whole number or a list of them")
        if not 0 < len(set(rates)) == len(rates) <= limits.MAX_RATES:
            raise ValueError(f"list 1 to {limits.MAX_RATES} rates, each of them once")
        return tuple(map(int, rates)) if is_list else int(rates[0])

    @field_validator("channels", mode="before")
    @classmethod
    def _check_channel_count(cls, value: Any) -> Any:
        if isinstance(value, dict):
            raise ValueError("write [[channel]], with two pairs of brackets, above each channel")
        if isinstance(value, list | tuple) and not 1 <= len(value) <= limits.MAX_CHANNELS:
            raise ValueError(f"there are {len(value)}; give 1 to {limits.MAX_CHANNELS} channels")
        return value

    @model_validator(mode="after")
    def _check_rate_keys(self) -> Self:
        if (self.message_bits is None) == (self.max_energy is None):
            raise ValueError("give either message_bits or max_energy, and not both")
        stated = any(channel.has_target for channel in self.channels)
        if stated and self.resolution * self.weight_scale > limits.MAX_RESOLUTION:
            raise ValueError(
                f"with a stated target, resolution times weight_scale may be at most "
                f"{limits.MAX_RESOLUTION}; lower either"
            )
        if self.max_energy and (self.table.cost_step > 1 or stated):
            raise ValueError(
                "max_energy cannot be held with cost_step, probabilities or transitions, whose "
                "costs are not energies; give message_bits instead"
            )
        return self

    @model_validator(mode="after")
    def _check_steering(self) -> Self:
        if self.table.steering:
            refuse_memory(self)
            if self.max_energy:
                raise ValueError(
                    "a steered table has no bound on energy; give message_bits instead"
                )
        for steering in self.table.steering or ():
            check_fit(steering, self.channels, self.block_length, self.table.share_bits or 0)
        return self

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        length = self.amplitudes_per_block
        if length > limits.MAX_AMPLITUDES:
            raise ValueError(
                f"block_length = {self.block_length} gives {length} amplitudes a block, and the "
                f"limit is {limits.MAX_AMPLITUDES}; use a block_length of at most "
                f"{limits.MAX_AMPLITUDES // len(self.channels)}"
            )
        if max(self.weights) > limits.MAX_WEIGHT:
            raise ValueError(
                f"the weakest gain gives a weight past the limit of {limits.MAX_WEIGHT}; "
                f"keep the gains within a factor of "
                f"{math.isqrt(limits.MAX_WEIGHT // self.weight_scale)}"
                + ", or lower weight_scale"
                * (self.weight_scale > 1)
            )
        for number, (channel, weight) in enumerate(zip(self.channels, self.weights, strict=True)):
            if weight * weight_factor(channel) > limits.MAX_WEIGHT:
                raise ValueError(
                    f"each unshaped bit multiplies the weight of channel {number + 1} by 4, which "
                    f"takes it past the limit of {limits.MAX_WEIGHT}; lower its unshaped_bits"
                )
        states = math.prod(channel.ask // 2 for channel in self.channels if channel.transitions)
        amplitudes = sum(channel.shaped_ask // 2 for channel in self.channels)
        if states > (most := min(limits.MAX_STATES, limits.MAX_STATE_BRANCHES // amplitudes or 1)):
            raise ValueError(
                f"the channels with transitions have {states} joint states, and the limit is "
                f"{most}; give fewer channels transitions, or shape them apart"
            )
        if length % self.hardware.lanes:
            allowed = ", ".join(str(p) for p in range(1, length + 1) if length % p == 0)
            raise ValueError(
                f"lanes = {self.hardware.lanes} does not divide the block's {length} amplitudes; "
                f"use one of {allowed}"
            )
        return self


def stated_rates(design: Design) -> tuple[int, ...]:
    """The design's `message_bits` as a tuple, which is empty if it gives `max_energy` instead."""
    bits = design.message_bits
    return (bits,) if isinstance(bits, int) else bits or ()


def refuse_memory(design: Design) -> None:
    """Raise a DesignError if a steered table cannot serve the design's channels."""
    for number, channel in enumerate(design.channels, 1):
        if channel.transitions:
            raise DesignError(
                f"channel {number} has transitions, a Markov target, and a steered table does not "
                "remember the previous amplitude; use a compact table, or give probabilities"
            )
