"""The part of a shaper or deshaper that depends on the kind of codebook."""

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from amaranth import Module, Value
from amaranth.lib.wiring import PureInterface

from spherecore.rom_plan import RomPlan
from spherecore_hdl.lib.framer import Framer
from spherecore_hdl.lib.output_queue import OutputQueue
from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.shaping.scheduler import Ring, Scheduler
from spherecore_hdl.spec import Unit

Plan = TypeVar("Plan", bound=RomPlan)


class Datapath(ABC, Generic[Plan]):
    """An ingress, a ring of engines and an egress. `RingCore` puts the rest around them.

    The *ingress* turns a block's beats into one *row* for each round. The engines turn each row
    into a result, and the *egress* turns a block's results into beats. None of them can stall.
    A subclass works out its timing when it is made, and builds hardware only in its methods.

    Args:
        plan: Which engine holds what.
        inputs: The format of the core's input.
        outputs: The format of its output.

    Attributes:
        units: The ingress, the engines and the egress, for the block diagram.
        ring: The timing of the engines.
        result_bits: The width of one round's result.
        ingress_clocks: From the framer's last word to the row that starts the block.
        egress_clocks: From a block's first result to its first word.
    """

    units: ClassVar[tuple[Unit, Unit, Unit]]
    ring: Ring
    result_bits: int
    ingress_clocks: int
    egress_clocks: int

    def __init__(self, plan: Plan, inputs: PacketFormat, outputs: PacketFormat) -> None:
        self._plan, self.inputs, self.outputs = plan, inputs, outputs

    @property
    def latency(self) -> int:
        """Clocks from a block's first input beat to its first output beat, in an idle core."""
        inside = self.ingress_clocks + self.ring.latency + self.egress_clocks
        return self.inputs.beats - 1 + Framer.LATENCY + inside + OutputQueue.LATENCY

    @abstractmethod
    def ingress(self, m: Module, framer: Framer) -> PureInterface:
        """Build the ingress in `m`.

        Args:
            m: The core's module.
            framer: Its `o` gives the words of each block, and its `index` numbers them.

        Returns:
            A flow with one row for each round.
        """

    @abstractmethod
    def run_ring(self, m: Module, scheduler: Scheduler) -> None:
        """Build the engines in `m`.

        Args:
            m: The core's module.
            scheduler: The engines take its `row` and `round`, and drive its `result` and
                `result_bad` `ring.result_clocks` later.
        """

    @abstractmethod
    def egress(self, m: Module, results: PureInterface) -> PureInterface:
        """Build the egress in `m`.

        Args:
            m: The core's module.
            results: A flow with a block's results on successive clocks, in the ring's order.

        Returns:
            A flow with one word for each output beat.
        """

    @abstractmethod
    def beat(self, word: Value) -> Value:
        """Wire a word to its beat. Words are queued, so they leave out the bits that are constant.

        Args:
            word: A word of the egress.

        Returns:
            The beat's `tdata`.
        """
