"""What a design file says, and how it is read."""

from spherecore.design.channel import Channel
from spherecore.design.fixed_point import FixedPointOptions
from spherecore.design.hardware import HardwareOptions
from spherecore.design.ldpc import LdpcOptions
from spherecore.design.link import LinkOptions
from spherecore.design.reader import PRESETS
from spherecore.design.schema import Design
from spherecore.design.table import TableOptions

__all__ = [
    "PRESETS",
    "Channel",
    "Design",
    "FixedPointOptions",
    "HardwareOptions",
    "LdpcOptions",
    "LinkOptions",
    "TableOptions",
]
