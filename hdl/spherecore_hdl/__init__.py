"""The cores as Amaranth components, and their export to Verilog."""

from spherecore_hdl.export.delivery import generate
from spherecore_hdl.modem.receiver import ReceiverCore
from spherecore_hdl.modem.transmitter import TransmitterCore
from spherecore_hdl.shaping.components import DeshaperCore, ShaperCore

__all__ = ["DeshaperCore", "ReceiverCore", "ShaperCore", "TransmitterCore", "generate"]
