"""What the tests of the hardware share."""

import shutil
from pathlib import Path

import pytest

from spherecore import Channel, Design, TableOptions

HAS_ICARUS = shutil.which("iverilog") is not None
needs_icarus = pytest.mark.skipif(not HAS_ICARUS, reason="Icarus Verilog is not installed")
# Icarus builds at once, and it sees X.
QUICKEST = "icarus" if HAS_ICARUS else "verilator"
SIMULATORS = ["verilator", pytest.param("icarus", marks=needs_icarus)]

SMALL = Design(
    name="small",
    block_length=4,
    message_bits=(9, 11),
    channels=[Channel(ask=8), Channel(ask=6, weight=3)],
    table=TableOptions(mantissa_bits=5, rounding="branch", band_bits=5),
)
STEERED = Design.load(Path(__file__).with_name("data") / "designs" / "steered.toml")


def with_lanes(design, lanes):
    return with_hardware(design, lanes=lanes)


def with_hardware(design, **keys):
    return design.replace(hardware=design.hardware.replace(**keys))


def allowed_lanes(design):
    length = design.amplitudes_per_block
    return [lanes for lanes in range(1, length + 1) if length % lanes == 0]
