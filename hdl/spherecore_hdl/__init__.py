"""The shaper and deshaper as Amaranth components, and their export to Verilog."""

from spherecore_hdl.export.delivery import generate
from spherecore_hdl.shaping.components import DeshaperCore, ShaperCore

__all__ = ["DeshaperCore", "ShaperCore", "generate"]
