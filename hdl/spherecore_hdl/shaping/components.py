"""The shaper and the deshaper as Amaranth components, each with the datapath of its codebook."""

from typing import Any, NamedTuple

from spherecore import Design
from spherecore.rom_plan import RomPlan
from spherecore.rom_plan.sphere import SpherePlan
from spherecore.rom_plan.steered import SteeredPlan
from spherecore_hdl.shaping.datapath import Datapath
from spherecore_hdl.shaping.packets import amplitude_format, message_format
from spherecore_hdl.shaping.pipeline import RingCore
from spherecore_hdl.shaping.plan import plan_of
from spherecore_hdl.shaping.sphere.deshaper.datapath import SphereDeshaper
from spherecore_hdl.shaping.sphere.shaper.datapath import SphereShaper
from spherecore_hdl.shaping.steered.deshaper import SteeredDeshaper
from spherecore_hdl.shaping.steered.shaper import SteeredShaper


class _Datapaths(NamedTuple):
    shaper: type[Datapath[Any]]
    deshaper: type[Datapath[Any]]


# The one place in the hardware that knows the kinds of codebook.
_DATAPATHS: dict[type[RomPlan], _Datapaths] = {
    SpherePlan: _Datapaths(SphereShaper, SphereDeshaper),
    SteeredPlan: _Datapaths(SteeredShaper, SteeredDeshaper),
}


def shaper_datapath(design: Design) -> Datapath[Any]:
    """The datapath that shapes with a design's codebook."""
    plan = plan_of(design)
    return _DATAPATHS[type(plan)].shaper(plan, message_format(design), amplitude_format(design))


def deshaper_datapath(design: Design) -> Datapath[Any]:
    """The datapath that deshapes with a design's codebook."""
    plan = plan_of(design)
    return _DATAPATHS[type(plan)].deshaper(plan, amplitude_format(design), message_format(design))


class ShaperCore(RingCore):
    """A design's shaper, in the `sync` domain: messages in, amplitudes out.

    Args:
        design: The design, whose `hardware.lanes` sets the amplitudes per clock.

    Attributes:
        i (amaranth.lib.stream.Interface): Messages, one packet each. The payload has `data`, a
            beat of a big-endian number with zeros in front; `last`, high on a packet's last beat;
            and `rate`, an index into the design's `message_bits`, read on its first beat.
        o (amaranth.lib.stream.Interface): Blocks of amplitudes, in the same order. The payload has
            `data`, with one amplitude in each byte; `last`; `rate`, as it came in; and `bad`, high
            on every beat of a block whose message was faulty.

    Raises:
        DesignError: The design is past the limits of a core.
        InputError: `design` is not a `Design`.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(design, shaper_datapath(design))


class DeshaperCore(RingCore):
    """A design's deshaper, in the `sync` domain: amplitudes in, messages out.

    Args:
        design: The design, whose `hardware.lanes` sets the amplitudes per clock.

    Attributes:
        i (amaranth.lib.stream.Interface): Blocks of amplitudes, one packet each. The payload has
            `data`, with one amplitude in each byte; `last`, high on a packet's last beat; and
            `rate`, an index into the design's `message_bits`, read on its first beat.
        o (amaranth.lib.stream.Interface): Messages, in the same order. The payload has `data`, a
            beat of a big-endian number with zeros in front; `last`; `rate`, as it came in; and
            `bad`, high on every beat of a block that was no codeword, whose `data` is then zero.

    Raises:
        DesignError: The design is past the limits of a core.
        InputError: `design` is not a `Design`.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(design, deshaper_datapath(design))
