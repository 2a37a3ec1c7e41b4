"""The pictures of a core. Run as a program, it writes those of the docs to the given folder."""

import sys
from pathlib import Path

from spherecore_hdl.catalog import CORES
from spherecore_hdl.export.diagram import block_diagram
from spherecore_hdl.export.trace import trace
from spherecore_hdl.export.waveform import waveform
from spherecore_hdl.spec import CoreSpec


def pictures_of(core: CoreSpec) -> dict[str, str]:
    """Draw a core's block diagram, and simulate a packet, a stall and a bad block.

    Args:
        core: The core.

    Returns:
        The text of each SVG file, by its name.
    """
    # The first packets are extremes, such as all zeros.
    *_, first, second = core.stimulus(seed=1).clean(20)
    beat, packet = core.inputs.beat_bytes, first.data
    fault, data = ("early", packet[:-beat]) if packet[beat:] else ("late", 2 * packet)
    # In mid-packet if there is such a place, so that a beat is always on offer.
    stall = range(1, 4) if core.outputs.beats > 1 else range(3)
    scenes = {
        "packet": ("one packet", trace(core, [first])),
        "stall": ("the sink stalls for three clocks", trace(core, [first, second], stall)),
        "bad": (
            f"tlast comes {fault}, and a good packet follows",
            trace(core, [first._replace(data=data), second]),
        ),
    }
    return {f"{core.name}_diagram.svg": block_diagram(core)} | {
        f"{core.name}_{scene}.svg": waveform(core, f"The {core.name}: {title}", samples)
        for scene, (title, samples) in scenes.items()
    }


def sample_pictures() -> dict[str, str]:
    """The pictures of every core, each for its sample design."""
    drawn = (pictures_of(spec(spec.sample)) for spec in CORES.values())
    return {name: svg for pictures in drawn for name, svg in pictures.items()}


if __name__ == "__main__":
    (folder,) = sys.argv[1:]
    for name, svg in sample_pictures().items():
        Path(folder, name).write_text(svg, "utf-8")
