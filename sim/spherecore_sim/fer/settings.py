"""Everything that decides a frame's outcome, and the links that follow from it."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Literal, cast, get_args

from pydantic import ConfigDict, field_serializer

from spherecore.baselines import ParallelCcdm, Pdm, PerChannelEss, UnshapedLink
from spherecore.baselines.comparison import pdm_message_bits
from spherecore.codebook import rates_of
from spherecore.design import Design, FixedPointOptions, HardwareOptions, LinkOptions
from spherecore.design.link import CrcChoice, Labels
from spherecore.design.section import Growing, later_key
from spherecore.errors import InputError
from spherecore.ldpc import Decoder
from spherecore.link import FixedPointLink, Link, PasLink, paper
from spherecore.link.channel import as_count
from spherecore.link.frame import FramePlan, as_block_length
from spherecore_sim.rtl.scenes import Simulator

Scheme = Literal["jess", "ess", "pdm", "uniform", "ccdm"]
Fading = Literal["none", "rayleigh", "block-rayleigh"]
Receiver = Literal[Decoder, "fixed-point"]

_COUNTS = {"block_length": 1, "message_bits": 1, "max_iterations": 1, "seed": 0}


@dataclass(frozen=True, kw_only=True)
class FerSettings:
    """A link to simulate. All schemes carry the same data in the same channel uses.

    "jess" is the design's own shaper, "ess" has a sphere per channel in the same blocks, "pdm"
    and "ccdm" match a whole frame at once, and "uniform" is unshaped.

    With no `design`, the link is the paper's: its channels, and as many bits as its PDM carries.

    Attributes:
        scheme: What shapes the amplitudes.
        design: The channels and the shaping block. Its `[link]` gives what is None below.
        block_length: Uses of each channel in a frame: a multiple of the design's, and by
            default one block.
        message_bits: Shaped bits in a frame. By default each block has the design's highest
            rate.
        code_rate: The LDPC code's rate, from 0.1 to 0.95. By default 5/6.
        decoder: "sum-product", "min-sum", or "fixed-point" for the whole `FixedPointLink`. By
            default it is the last for a design with `[link.fixed_point]`, and else the first.
        max_iterations: The decoder's limit. By default 100, or that of `[link.fixed_point]`.
        seed: Decides the data and the noise.
        rtl: A simulator that runs the generated Verilog beside the model: the transmitter and the
            receiver of a fixed-point link, and the shaper and the deshaper of any other.
        crc: "none", "16", "24A" or "standard", as in `LinkOptions`.
        labels: "gray", the default, or "nr" for the labels of TS 38.211.
        fading: A gain of unit mean power that multiplies the design's, and that only the receiver
            knows. "rayleigh" draws it for each QAM symbol, and "block-rayleigh" for each channel
            of a frame.

    Raises:
        InputError: A setting is out of range, or the frame cannot be built.
    """

    scheme: Scheme = "jess"
    design: Design | None = None
    block_length: int | None = None
    message_bits: int | None = None
    code_rate: float | None = None
    decoder: Receiver | None = None
    max_iterations: int | None = None
    seed: int = 1
    rtl: Simulator | None = None
    crc: CrcChoice | None = None
    labels: Labels | None = None
    fading: Fading = "none"

    def __post_init__(self) -> None:
        self._choose_receiver()
        choices = {
            "scheme": get_args(Scheme),
            "decoder": get_args(Receiver),
            "rtl": (*get_args(Simulator), None),
            "fading": get_args(Fading),
        }
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                raise InputError(f"{name} is {getattr(self, name)!r}; choose from {allowed}")
        for name, least in _COUNTS.items():
            value = getattr(self, name)
            if value is not None or name in ("seed", "max_iterations"):
                object.__setattr__(self, name, as_count(name, value, least))
        if self.rtl and self.scheme != "jess":
            raise InputError(f"{self.scheme} has no Verilog; simulate RTL with the scheme jess")
        if self.decoder == "fixed-point" and (self.scheme, self.fading) != ("jess", "none"):
            raise InputError(
                "the fixed-point link has the scheme jess, and a demapper for channels that do "
                "not fade; choose the decoder min-sum or sum-product"
            )
        object.__setattr__(self, "code_rate", plan_of(self).code_rate)

    def _choose_receiver(self) -> None:
        stated = self.design.link.fixed_point if isinstance(self.design, Design) else None
        if self.decoder is None:
            is_fixed = stated and self.scheme == "jess"
            object.__setattr__(self, "decoder", "fixed-point" if is_fixed else "sum-product")
        if self.max_iterations is None:
            own = (stated or FixedPointOptions()).max_iterations
            object.__setattr__(
                self, "max_iterations", own if self.decoder == "fixed-point" else 100
            )


class Setup(Growing):
    """`FerSettings` with every default worked out, so that equal links compare equal.

    Attributes:
        scheme: What shapes the amplitudes.
        block_length: Uses of each channel in a frame.
        message_bits: Shaped bits in a frame.
        data_bits: Those and the uniform data, less the CRC.
        bits_per_channel_use: Data bits per real channel use.
        code_rate: The LDPC code's true rate.
        base_graph: The code's base graph.
        lifting_size: The code's Z.
        decoder: "sum-product", "min-sum" or "fixed-point".
        max_iterations: The decoder's limit.
        seed: Decides the data and the noise.
        rtl: The simulator that ran the Verilog, if any.
        design: The design at the frame's rates, which may not be those of the design given.
        code_blocks: The LDPC code blocks in a frame.
        crc: The check on a frame's data.
        labels: "gray" or "nr".
        fading: "none", "rayleigh" or "block-rayleigh".
        fixed_point: For that decoder, the receiver with every default worked out.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    scheme: Scheme
    block_length: int
    message_bits: int
    data_bits: int
    bits_per_channel_use: float
    code_rate: float
    base_graph: int
    lifting_size: int
    decoder: Receiver
    max_iterations: int
    seed: int
    rtl: Simulator | None
    design: Design
    code_blocks: int = later_key(1)
    crc: str = later_key("none")
    labels: Labels = later_key("gray")
    fading: Fading = later_key("none")
    fixed_point: FixedPointOptions | None = later_key(None)

    @field_serializer("design")
    def _without_defaults(self, design: Design) -> dict[str, Any]:
        return design.model_dump(exclude_defaults=True)


@lru_cache(maxsize=16)
def plan_of(settings: FerSettings) -> FramePlan:
    design, uses, bits = settings.design, settings.block_length, settings.message_bits
    if design is None:
        uses = paper.BLOCK_LENGTHS[0] if uses is None else as_block_length(uses)
        # The exact table is too large for hardware.
        design = paper.design_for(
            uses, paper.COMPACT_PRESET if settings.rtl else paper.EXACT_PRESET
        )
        bits = pdm_message_bits(design, uses, paper.ENTROPY) if bits is None else bits
    return FramePlan.of(design, uses, bits, settings.code_rate, settings.crc, settings.labels)


@lru_cache(maxsize=2)
def links_of(settings: FerSettings) -> tuple[Link, Link | None]:
    """The link in the model, and the same around the Verilog if the settings ask for that."""
    plan = plan_of(settings)
    if settings.decoder == "fixed-point":
        return _fixed_point_links(settings, plan)
    design, uses, bits = plan.design, plan.block_length, sum(plan.block_bits)
    frame: dict[str, Any] = {
        "block_length": uses,
        "message_bits": bits,
        "code_rate": plan.code_rate,
        "crc": plan.crc.name if plan.crc else "none",
        "labels": plan.labels,
        "decoder": settings.decoder,
        "max_iterations": settings.max_iterations,
    }
    match settings.scheme:
        case "uniform":
            return UnshapedLink(design, **frame), None
        case "ess":
            return PasLink(design, matcher=PerChannelEss, **frame), None
        case "pdm" | "ccdm":
            whole_frame = Design(block_length=uses, message_bits=bits, channels=design.channels)
            matcher = Pdm if settings.scheme == "pdm" else ParallelCcdm
            return PasLink(whole_frame, matcher=matcher, **frame), None
    if settings.rtl is None:
        return PasLink(design, **frame), None
    # Imported late, since Amaranth and cocotb would slow every worker's start.
    from spherecore_sim.rtl.shaper import RtlShaper

    verilog = partial(RtlShaper, simulator=settings.rtl)
    return PasLink(design, **frame), PasLink(design, matcher=verilog, **frame)


def _fixed_point_links(settings: FerSettings, plan: FramePlan) -> tuple[Link, Link | None]:
    receiver = plan.design.link.fixed_point or FixedPointOptions()
    frame = plan.design.link.replace(
        code_rate=plan.code_rate,
        frame_length=plan.block_length,
        shaped_bits=sum(plan.block_bits),
        crc=plan.crc.name if plan.crc else "none",
        labels=plan.labels,
        fixed_point=receiver.replace(max_iterations=settings.max_iterations),
    )
    design = plan.design.replace(link=frame)
    if settings.rtl is None:
        return FixedPointLink(design), None
    # Imported late, as the shaper's Verilog is.
    from spherecore_sim.rtl.modem import RtlModem

    return FixedPointLink(design), RtlModem(design, settings.rtl)


def describe(settings: FerSettings) -> Setup:
    plan = plan_of(settings)
    link, _ = links_of(settings)
    return Setup(
        scheme=settings.scheme,
        block_length=link.block_length,
        message_bits=sum(plan.block_bits),
        data_bits=link.data_bits,
        bits_per_channel_use=link.rate,
        code_rate=link.code_blocks * link.code.message_bits / link.sent_bits,
        base_graph=link.code.base_graph,
        lifting_size=link.code.lifting_size,
        decoder=cast(Receiver, settings.decoder),
        max_iterations=cast(int, settings.max_iterations),
        seed=settings.seed,
        rtl=settings.rtl,
        design=plan.design.replace(
            name="spherecore",
            message_bits=sorted(rates_of(plan.design)) if plan.design.message_bits else None,
            hardware=plan.design.hardware if settings.rtl else HardwareOptions(),
            # The other settings say all that these do, and a subcarrier's number changes no frame.
            link=LinkOptions(),
            channels=[channel.replace(subcarrier=None) for channel in plan.design.channels],
        ),
        code_blocks=link.code_blocks,
        crc=link.crc.name if link.crc else "none",
        labels=plan.labels,
        fading=settings.fading,
        fixed_point=link.options if isinstance(link, FixedPointLink) else None,
    )
