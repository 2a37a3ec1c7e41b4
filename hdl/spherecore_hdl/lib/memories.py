"""Which memories a component has, found without synthesis."""

from typing import NamedTuple

from amaranth import Elaboratable, Fragment, Module, Shape
from amaranth.lib.memory import Memory

from spherecore_hdl.lib.rom import Rom


class MemorySize(NamedTuple):
    """The words of a ROM or a RAM, and the bits of each."""

    depth: int
    width: int
    is_rom: bool


def memories_of(component: Elaboratable) -> list[MemorySize]:
    """List the ROMs and RAMs of a component.

    Args:
        component: What to elaborate.

    Returns:
        The size of each.
    """
    census = _Census()
    Fragment.get(component, census)
    return census.sizes


class _Census:
    """A platform. It is asked to build each memory, and only takes note."""

    def __init__(self) -> None:
        self.sizes: list[MemorySize] = []

    def get_memory(self, memory: Memory) -> Module:
        self.sizes.append(MemorySize(memory.depth, Shape.cast(memory.shape).width, is_rom=False))
        return Module()

    def get_spherecore_rom(self, rom: Rom) -> Module:
        self.sizes.append(MemorySize(rom.depth, len(rom.word), is_rom=True))
        return Module()
