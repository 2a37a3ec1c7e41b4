"""What the plans of all kinds of codebook share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass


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
