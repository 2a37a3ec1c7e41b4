"""The two cores of a design, by role, and the figures that describe them."""

from dataclasses import dataclass
from typing import Literal, Self, get_args

from amaranth import Fragment, Module, Shape
from amaranth.hdl import MemoryInstance

from spherecore import Design
from spherecore_hdl.lib.rom import Rom
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.shaping.pipeline import Core
from spherecore_hdl.shaping.plan import plan_of
from spherecore_hdl.shaping.sphere.deshaper.datapath import DeshaperCore
from spherecore_hdl.shaping.sphere.shaper.datapath import ShaperCore

Role = Literal["shaper", "deshaper"]
ROLES: tuple[Role, ...] = get_args(Role)


def build_core(design: Design, role: Role) -> Core:
    return ShaperCore(design) if role == "shaper" else DeshaperCore(design)


def packets_of(design: Design, role: Role) -> tuple[PacketFormat, PacketFormat]:
    """The input and the output of a core."""
    plan = plan_of(design)
    messages, amplitudes = PacketFormat.of_messages(plan), PacketFormat.of_amplitudes(plan)
    return (messages, amplitudes) if role == "shaper" else (amplitudes, messages)


def memories_of(design: Design, role: Role) -> list[tuple[int, int]]:
    """The depth and width of each ROM and RAM in a core."""

    class Shapes:
        def get_spherecore_rom(self, rom: Rom) -> Module:
            shapes.append((len(rom.words), len(rom.word)))
            return Module()

    shapes: list[tuple[int, int]] = []
    fragments = [Fragment.get(build_core(design, role), Shapes())]
    while fragments:
        fragment = fragments.pop()
        fragments += [child for child, *_ in fragment.subfragments]
        if isinstance(fragment, MemoryInstance):
            shapes.append((fragment._data.depth, Shape.cast(fragment._data.shape).width))
    return shapes


@dataclass(frozen=True)
class Port:
    name: str
    direction: Literal["input", "output"]
    width: int


@dataclass(frozen=True)
class Top:
    """A core as its Verilog top module shows it."""

    role: Role
    module: str
    inputs: PacketFormat
    outputs: PacketFormat
    latency: int

    @classmethod
    def of(cls, design: Design, role: Role, core: Core) -> Self:
        return cls(role, f"{design.name}_{role}", *packets_of(design, role), core.latency)

    @property
    def rounds(self) -> int:
        """The clocks that a block takes at full rate."""
        return max(self.inputs.beats, self.outputs.beats)

    @property
    def timeout_clocks(self) -> int:
        """A bench takes a core for hung after this many clocks without a handshake."""
        return 2 * self.latency + 200

    @property
    def ports(self) -> list[Port]:
        rate_bits = self.inputs.rate_bits
        ports = [
            Port("clk", "input", 1),
            Port("rst", "input", 1),
            Port("s_axis_tvalid", "input", 1),
            Port("s_axis_tready", "output", 1),
            Port("s_axis_tdata", "input", self.inputs.beat_bits),
            Port("s_axis_tlast", "input", 1),
            Port("s_axis_tuser", "input", rate_bits),
            Port("m_axis_tvalid", "output", 1),
            Port("m_axis_tready", "input", 1),
            Port("m_axis_tdata", "output", self.outputs.beat_bits),
            Port("m_axis_tlast", "output", 1),
            Port("m_axis_tuser", "output", rate_bits + 1),
        ]
        return [port for port in ports if port.width]
