"""The one statement of a core, from which every tool works."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Literal, NamedTuple

from amaranth.lib.wiring import Component

from spherecore import Design
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.stimulus import Stimulus


@dataclass(frozen=True)
class Port:
    """One port of a Verilog module."""

    name: str
    direction: Literal["input", "output"]
    width: int


class Reset(NamedTuple):
    """The reset port: its name, and whether it is active "high" or "low"."""

    name: str
    level: Literal["high", "low"]

    @property
    def active(self) -> int:
        """The value that resets."""
        return int(self.level == "high")


class Loopback(NamedTuple):
    """How the delivered example joins a core to the one that undoes its work.

    Attributes:
        into: The name of that other core.
        source: What the names of the example's ports start with, at the sending end.
        sink: The same at the receiving end.
    """

    into: str
    source: str
    sink: str


class Unit(NamedTuple):
    """One box of a block diagram, with a few words on what it does, and whether it loops."""

    title: str
    caption: str
    loops: bool = False


@dataclass(frozen=True)
class CoreSpec(ABC):
    """A core for one design: how it is built, its ports, its reference model and its stimulus.

    Every core takes packets on one stream, and answers each with one packet of full length on
    another, in order. To add a core, subclass this in the core's folder, and list the subclass in
    `catalog.py`.

    Attributes:
        design: The design that the core serves.
        name: Its name after `--core`, in JSON, and in the names of its modules and files.
        sample: A small design, for the pictures in the docs.
        fixed_latency: Whether every packet takes exactly `latency` clocks in an idle core.
        loopback: The core that it feeds in the delivered example, if both are there.
        counted: What its `packet_amplitudes` are, in a table's words.
    """

    design: Design

    name: ClassVar[str]
    sample: ClassVar[Design]
    fixed_latency: ClassVar[bool] = True
    loopback: ClassVar[Loopback | None] = None
    counted: ClassVar[str] = "amplitudes"

    @abstractmethod
    def build(self) -> Component:
        """Make the hardware.

        Returns:
            A component in the `sync` domain, with the stream of `inputs` as `i` and the flagged
            stream of `outputs` as `o`.
        """

    @abstractmethod
    def answer(self, packets: Sequence[Packet]) -> list[Packet]:
        """Run the reference model.

        Args:
            packets: Input packets, well formed or not.

        Returns:
            The packet that the core must send for each.
        """

    @abstractmethod
    def stimulus(self, seed: int) -> Stimulus:
        """Make a source of input packets.

        Args:
            seed: The same seed gives the same packets.

        Returns:
            The source.
        """

    @property
    @abstractmethod
    def purpose(self) -> str:
        """What the core does, as a sentence without its subject: "maps each ... ."."""

    @property
    @abstractmethod
    def inputs(self) -> PacketFormat:
        """The packets on `s_axis`."""

    @property
    @abstractmethod
    def outputs(self) -> PacketFormat:
        """The packets on `m_axis`."""

    @property
    @abstractmethod
    def latency(self) -> int:
        """The most clocks from a packet's first beat to that of its answer, in an idle core."""

    @property
    @abstractmethod
    def packet_bits(self) -> int:
        """The message bits that a packet carries, at the highest rate."""

    @property
    @abstractmethod
    def packet_amplitudes(self) -> int:
        """The amplitudes, or real channel uses, that a packet stands for."""

    @property
    def period(self) -> int:
        """The most clocks from one packet to the next, at full rate."""
        return max(self.inputs.beats, self.outputs.beats)

    @property
    def bits_per_clock(self) -> float:
        """The message bits that it sustains, at the highest rate."""
        return self.packet_bits / self.period

    @property
    def rating(self) -> tuple[float, str]:
        """The bits per clock that `synth` reports, and their condition if they have one."""
        return self.bits_per_clock, ""

    @property
    def facts(self) -> dict[str, str]:
        """More rows for the datasheet's table, in Markdown."""
        return {}

    @property
    def notes(self) -> dict[str, str]:
        """More sections for the datasheet, in Markdown, by their headings."""
        return {}

    @property
    def bad_blocks(self) -> str:
        """When the core flags a block and what it sends then, in Markdown."""
        return "A block is bad if `tlast` came early or late."

    @property
    def manifest(self) -> dict[str, object]:
        """More keys for the top level of the manifest."""
        return {}

    @property
    def units(self) -> Sequence[Unit]:
        """The boxes of the block diagram, from input to output."""
        return [Unit(self.name.capitalize(), "")]

    def values(self, packet: Packet) -> tuple[str, dict[int, int]]:
        """Take an output packet apart, so that a mismatch can be named in the user's terms.

        Args:
            packet: A packet of full length.

        Returns:
            What one value is called, and the values by their positions.
        """
        return "byte", dict(enumerate(packet.data))

    def workload(self, packets: int, *, compiled: bool) -> Callable[[], object] | None:
        """Prepare the core's work for software, so that `compare` can time it.

        Args:
            packets: How many packets' worth of work, each of `packet_bits`.
            compiled: Whether to use the fast model, or its plain specification.

        Returns:
            A call that does the work on one thread, or None if there is no such model.
        """
        return partial(self.answer, self.stimulus(0).clean(packets)) if compiled else None

    @property
    def module(self) -> str:
        """The name of the Verilog top module."""
        return f"{self.design.name}_{self.name}"

    @property
    def rom_prefix(self) -> str:
        """What sets the names of its ROM files apart, unless it shares them with other cores."""
        return ""

    @property
    def timeout_clocks(self) -> int:
        """A bench takes the core for hung after this many clocks without a handshake."""
        return 2 * self.latency + 200

    @property
    def reset(self) -> Reset:
        """The reset port of that module. The component itself has the reset of its domain."""
        level = self.design.hardware.reset
        return Reset("rst" if level == "high" else "rst_n", level)

    @property
    def ports(self) -> list[Port]:
        """The ports of the Verilog top module."""
        ports = [
            Port("clk", "input", 1),
            Port(self.reset.name, "input", 1),
            Port("s_axis_tvalid", "input", 1),
            Port("s_axis_tready", "output", 1),
            Port("s_axis_tdata", "input", self.inputs.beat_bits),
            Port("s_axis_tkeep", "input", self.inputs.keep_bits),
            Port("s_axis_tlast", "input", 1),
            Port("s_axis_tuser", "input", self.inputs.user_bits),
            Port("m_axis_tvalid", "output", 1),
            Port("m_axis_tready", "input", 1),
            Port("m_axis_tdata", "output", self.outputs.beat_bits),
            Port("m_axis_tkeep", "output", self.outputs.keep_bits),
            Port("m_axis_tlast", "output", 1),
            Port("m_axis_tuser", "output", self.outputs.user_bits + 1),
        ]
        return [port for port in ports if port.width]
