"""What the bench is asked to do, and what it saw. The simulator imports this, so it stays light."""

from dataclasses import dataclass, field
from typing import Literal

Simulator = Literal["verilator", "icarus"]
SCENES_FILE, RECORDINGS_FILE = "scenes.pickle", "recordings.pickle"


@dataclass(frozen=True)
class Scene:
    """Packets to send, as (data, tuser), and how source and sink behave meanwhile."""

    name: str
    packets: list[tuple[bytes, int]]
    gaps: float = 0.0  # the share of clocks on which the source pauses
    stalls: float = 0.0  # the same for the sink
    blocked_clocks: int = 0  # the sink takes nothing at first, so that every buffer fills
    ready_waits_for_valid: bool = False
    # From this clock on the sink takes nothing, and one clock of reset hits a beat that waits.
    reset_after: int | None = None
    answers: int | None = None  # the packets that must come out, if not one for each that goes in

    @property
    def owed(self) -> int:
        """How many packets must come out."""
        return len(self.packets) if self.answers is None else self.answers


@dataclass
class Recording:
    """Output packets as (data, tuser of each byte), and the clocks of the scene's handshakes."""

    packets: list[tuple[bytes, list[int]]] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    first_input: int | None = None
    output_clocks: list[int] = field(default_factory=list)
    packet_ends: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Script:
    """The scenes of one simulation, and the seed of their gaps and stalls."""

    scenes: list[Scene]
    seed: int
    timeout_clocks: int  # clocks without a handshake after which a core counts as hung
    reset_port: str
    reset_active: int
