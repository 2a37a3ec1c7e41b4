"""The one list of cores, and the names of groups of them."""

from collections.abc import Iterable

from spherecore import Design, InputError
from spherecore_hdl.bus.spec import on_its_bus
from spherecore_hdl.ldpc.specs import DecoderSpec, EncoderSpec
from spherecore_hdl.modem.specs import ReceiverSpec, TransmitterSpec
from spherecore_hdl.shaping.specs import DeshaperSpec, ShaperSpec
from spherecore_hdl.spec import CoreSpec

_SPECS: list[type[CoreSpec]] = [
    ShaperSpec,
    DeshaperSpec,
    EncoderSpec,
    DecoderSpec,
    TransmitterSpec,
    ReceiverSpec,
]

CORES = {spec.name: spec for spec in _SPECS}
MODEM = "modem"
GROUPS = {"shaping": ("shaper", "deshaper"), MODEM: ("transmitter", "receiver")}
DEFAULT_GROUP = "shaping"

# The name of a core or of a group, or several such names.
Selection = str | Iterable[str]


def core_names(cores: Selection = DEFAULT_GROUP) -> list[str]:
    """Resolve groups into their cores.

    Args:
        cores: The name of a core or of a group, or several such names.

    Returns:
        Each chosen core once, in the order of the list.

    Raises:
        InputError: A name is unknown, or there is none.
    """
    known, chosen = [*CORES, *GROUPS], set[str]()
    names = [cores] if isinstance(cores, str) or not isinstance(cores, Iterable) else list(cores)
    if not names:
        raise InputError(f"no core was chosen; give one or more of {', '.join(known)}")
    for name in names:
        if name not in known:
            raise InputError(f"there is no core {name!r:.60}; give one of {', '.join(known)}")
        chosen.update(GROUPS.get(name, [name]))
    return [name for name in CORES if name in chosen]


def spec_of(design: Design, core: str) -> CoreSpec:
    """Look up one core.

    Args:
        design: The design that it serves.
        core: Its name.

    Returns:
        Its statement, with the design's bus around it if there is one.

    Raises:
        InputError: There is no such core, or `design` is not a `Design`.
    """
    if not isinstance(design, Design):
        raise InputError("a core needs a Design; read one with Design.load(preset or path)")
    if core not in CORES:
        raise InputError(f"there is no core {core!r:.60}; give one of {', '.join(CORES)}")
    return on_its_bus(CORES[core](design))
