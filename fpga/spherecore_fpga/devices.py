"""The devices that designs can be built for, and what each one has."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from spherecore import Design
from spherecore.rom_plan import bits_for
from spherecore_hdl.catalog import DEFAULT_GROUP, Selection, core_names, spec_of
from spherecore_hdl.lib.memories import memories_of
from spherecore_hdl.lib.rom import in_block_ram


@dataclass(frozen=True)
class Family:
    """How to drive the tools, and how to read the cells that they make."""

    # Yosys commands, with {top} for the top module.
    synthesis: str
    router: str | None
    # What each cell counts for, by the start of its name.
    luts: dict[str, int]
    flip_flops: dict[str, int]
    block_rams: dict[str, int]
    multipliers: dict[str, int]
    # The router's name for the site of a LUT.
    logic_site: str = ""
    # The (depth, width) shapes of one block RAM.
    ram_shapes: tuple[tuple[int, int], ...] = ((512, 36), (1024, 18), (2048, 9), (4096, 4))
    # Synthesis takes a block RAM for a RAM that fills this much of it.
    least_ram_bits: int = 2048


ECP5 = Family(
    # Wide LUTs take up to eight LUT4s each, and the cores' shallow logic does not need them.
    synthesis="synth_ecp5 -nowidelut -top {top}",
    router="nextpnr-ecp5",
    luts={"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
    flip_flops={"TRELLIS_FF": 1},
    block_rams={"DP16KD": 1, "PDPW16KD": 1},
    multipliers={"MULT18X18D": 1},
    logic_site="TRELLIS_COMB",
)
# The default placer leaves some block RAMs far from their registers, which sets the clock. It also
# gives a modem so much wire that the router crawls.
ECP5_PLACER = "--placer", "static"
ICE40 = Family(
    synthesis="synth_ice40 -top {top}",
    router="nextpnr-ice40",
    luts={"SB_LUT4": 1},
    flip_flops={"SB_DFF": 1},
    block_rams={"SB_RAM40": 1},
    multipliers={"SB_MAC16": 1},
    logic_site="ICESTORM_LC",
    ram_shapes=((256, 16), (512, 8), (1024, 4), (2048, 2)),
    least_ram_bits=64,
)
ICE40_WITH_DSP = replace(ICE40, synthesis="synth_ice40 -dsp -top {top}")
# Block RAMs are counted in halves of 18 kbit.
XILINX_7 = Family(
    synthesis="synth_xilinx -family xc7 -flatten -noiopad -top {top}",
    router=None,
    luts={"LUT": 1, "SRL": 1, "RAM32M": 4, "RAM64M": 4},
    flip_flops={"FD": 1},
    block_rams={"RAMB18": 1, "RAMB36": 2},
    multipliers={"DSP48": 1},
)


class RamSite(NamedTuple):
    """The tile of a block RAM, and the router's name for it."""

    x: int
    y: int
    name: str


@dataclass(frozen=True)
class Device:
    """One part: what it has, and how to tell its router so."""

    name: str
    family: Family
    luts: int
    block_rams: int
    multipliers: int
    speed_grade: str | None = None
    router_options: tuple[str, ...] = ()
    # Only where the router cannot work without giving each port a pin.
    pins: int | None = None
    # Only where a decoder gets a floorplan.
    ram_sites: tuple[RamSite, ...] = ()


def _ecp5(size: int, luts: int, multipliers: int, rows: list[int], starts: list[int]) -> Device:
    """Its block RAMs lie in `rows`, in groups of four that begin at `starts`."""
    part = f"--{size}k", "--package", "CABGA381", "--speed", "8"
    options = *part, "--out-of-context", *ECP5_PLACER
    columns = [(start + 2 * index, index) for start in starts for index in range(4)]
    sites = tuple(RamSite(x, y, f"X{x}/Y{y}/EBR{z}") for y in rows for x, z in columns)
    return Device(f"ecp5-{size}k", ECP5, luts, len(sites), multipliers, "8", options, None, sites)


DEVICES = {
    device.name: device
    for device in (
        _ecp5(25, 24_288, 28, [25, 37], [4, 13, 22, 33, 42, 51, 60]),
        _ecp5(45, 43_848, 72, [10, 34, 58], [4, 13, 22, 31, 42, 51, 60, 69, 78]),
        _ecp5(85, 83_640, 156, [22, 46, 70, 82], [*range(4, 59, 9), *range(69, 115, 9)]),
        Device("ice40-hx8k", ICE40, 7_680, 32, 0, "HX", ("--hx8k", "--package", "ct256"), pins=206),
        Device(
            "ice40-up5k",
            ICE40_WITH_DSP,
            5_280,
            30,
            8,
            "UP",
            ("--up5k", "--package", "sg48"),
            pins=39,
        ),
        # The largest Artix-7, the XC7A200T, sets the sizes.
        Device("xilinx-7", XILINX_7, 134_600, 730, 740),
    )
}


def estimate_block_rams(design: Design, device: Device, cores: Selection = DEFAULT_GROUP) -> int:
    """Count block RAMs without running synthesis.

    Args:
        design: The design.
        device: The device.
        cores: The name of a core or of a group, or several such names.

    Returns:
        What the largest of the cores takes.
    """

    def blocks(depth: int, width: int, is_rom: bool) -> int:
        # The delivered ROM has a word for every address.
        rows = 1 << bits_for(depth - 1) if is_rom else depth
        count = min(-(-rows // d) * -(-width // w) for d, w in device.family.ram_shapes)
        if is_rom:
            return count * in_block_ram(depth, width, design.hardware.rom_style)
        return count * (depth * width >= count * device.family.least_ram_bits)

    built = (spec_of(design, name).build() for name in core_names(cores))
    return max(sum(blocks(*memory) for memory in memories_of(core)) for core in built)
