"""What the plans of all kinds of codebook share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

from spherecore.rom_plan.images import Image
from spherecore.rom_plan.slicing import Slicing


@dataclass(frozen=True, eq=False)
class RomPlan(ABC):
    """A codebook, split among a ring of `lanes` engines.

    Engine e works on the stages e, e + lanes, e + 2 lanes, ... of a block of `length` amplitudes.
    """

    length: int
    lanes: int

    @property
    def rounds(self) -> int:
        """How often a block goes around the ring, which is also the clocks between blocks."""
        return self.length // self.lanes

    @property
    @abstractmethod
    def table_bits(self) -> int:
        """What the shaper's ROMs hold."""

    @property
    @abstractmethod
    def rates(self) -> tuple[int, ...]:
        """The message bits of each rate."""

    @property
    @abstractmethod
    def slicing(self) -> Slicing:
        """Which bits of the message each round and each engine can touch."""

    @cached_property
    def row_moves(self) -> Image:
        """By round: whether its row lies a step below the one before."""
        return Image.of("row_moves", self.slicing.moves)
