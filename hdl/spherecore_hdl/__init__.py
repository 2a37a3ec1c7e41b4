"""The shaper and deshaper as Amaranth components, and their export to Verilog."""

from spherecore_hdl.export.delivery import generate
from spherecore_hdl.shaping.sphere.deshaper.datapath import DeshaperCore
from spherecore_hdl.shaping.sphere.shaper.datapath import ShaperCore

__all__ = ["DeshaperCore", "ShaperCore", "generate"]
