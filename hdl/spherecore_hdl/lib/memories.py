"""Which memories a component has, found without synthesis."""

from amaranth import Elaboratable, Fragment, Module, Shape
from amaranth.lib.memory import Memory


def memories_of(component: Elaboratable) -> list[tuple[int, int]]:
    """List the ROMs and RAMs of a component.

    Args:
        component: What to elaborate.

    Returns:
        The depth and the width of each.
    """
    census = _Census()
    Fragment.get(component, census)
    return census.shapes


class _Census:
    """A platform. Amaranth lets it build each memory, and it only takes note."""

    def __init__(self) -> None:
        self.shapes: list[tuple[int, int]] = []

    def get_memory(self, memory: Memory) -> Module:
        self.shapes.append((memory.depth, Shape.cast(memory.shape).width))
        return Module()
