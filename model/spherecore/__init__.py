"""Enumerative sphere shaping: designs, shapers, and the link around them."""

from spherecore.analysis import Analysis, analyse
from spherecore.design import (
    PRESETS,
    Channel,
    Design,
    FixedPointOptions,
    HardwareOptions,
    LdpcOptions,
    LinkOptions,
    TableOptions,
)
from spherecore.errors import DesignError, InputError, NotACodewordError, ToolError
from spherecore.ldpc import NrLdpc
from spherecore.shaper import Shaper

__all__ = [
    "PRESETS",
    "Analysis",
    "Channel",
    "Design",
    "DesignError",
    "FixedPointOptions",
    "HardwareOptions",
    "InputError",
    "LdpcOptions",
    "LinkOptions",
    "NotACodewordError",
    "NrLdpc",
    "Shaper",
    "TableOptions",
    "ToolError",
    "analyse",
]
