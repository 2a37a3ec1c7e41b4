"""What every kind of codebook is, to the shaper, the analysis, the link and the cores."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

from spherecore._support.arrays import Flags, Floats, Octets
from spherecore.design import HardwareOptions
from spherecore.rom_plan import RomPlan

# Where a block stands before one of its amplitudes. It is hashable; only its codebook looks inside.
Node = Any


class Branch(NamedTuple):
    """One amplitude that may come next, with how many indices continue along it, and to where."""

    amplitude: int
    share: int
    child: Node


class Kernel(Protocol):
    """Works on one or more contiguous blocks of one rate, with a byte for each amplitude.

    `data` has their messages back to back, most significant bit first, and ends in zeros.
    """

    def shape(self, data: Octets, message_bits: int, amplitudes: Octets) -> None:
        """Fill `amplitudes`. Where `data` ends early, zeros follow."""

    def deshape(self, amplitudes: Octets, message_bits: int) -> tuple[Octets, Flags]:
        """The data, with zeros for a non-codeword, and which blocks are codewords."""


@dataclass(frozen=True, eq=False)
class Codebook(ABC):
    """For each of `rates`, a tree whose first 2^k paths are the codewords, in lexicographic order.

    `root` and `branches` define it, and `shaper.plain` walks them. The other methods are ways to
    the same answers that are fast enough for real sizes.
    """

    rates: tuple[int, ...]
    length: int
    # What a unit of a² costs on each channel, as this codebook counts it.
    weights: tuple[float, ...]

    # Completes "amplitude 7 at position 3 ...", for a branch whose share is 0.
    DEAD_END: ClassVar[str]
    # Whether `weights` are those of the true gains, whatever they are.
    TRUE_WEIGHTS: ClassVar[bool] = False

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """Sixteen hex digits that differ between codebooks. They are part of the file formats."""

    @abstractmethod
    def root(self, message_bits: int) -> Node:
        """Where the blocks of one rate start."""

    @abstractmethod
    def branches(self, stage: int, node: Node) -> Iterator[Branch]:
        """Every amplitude of the stage's alphabet, the smallest first."""

    @abstractmethod
    def indices(self, message_bits: int) -> int:
        """How many indices the root has: 2^k or more."""

    @abstractmethod
    def kernel(self) -> Kernel:
        """A compiled equal of the plain specification."""

    @abstractmethod
    def usage(self, message_bits: int, codewords: int) -> list[Floats]:
        """For each stage, P(branch, the channel's previous branch) over the first `codewords`.

        The second axis has length 1 where the previous branch plays no part.
        """

    @abstractmethod
    def peak_energy(self, message_bits: int, codewords: int) -> float:
        """The weighted energy of the most energetic of the first `codewords`."""

    @abstractmethod
    def energy_bound(self, message_bits: int) -> int | None:
        """The weighted energy that the construction keeps every block within, if it has one."""

    @abstractmethod
    def rom_plan(self, hardware: HardwareOptions) -> RomPlan:
        """How such hardware holds the codebook."""
