"""Faults to inject into the delivered files of a small modem. The bench must catch each."""

from collections import defaultdict
from collections.abc import Iterator

from assurance.faults import PORT_FAULTS, Fault
from modems import SMALL_MODEM, with_receiver
from spherecore_hdl.catalog import core_names
from spherecore_hdl.export.rtl import Rtl, rtl_of
from spherecore_hdl.modem.plan import FAULTS
from spherecore_sim.rtl.checks import check_core, scene_of
from spherecore_sim.rtl.scenes import Scene

VICTIM = with_receiver(SMALL_MODEM, max_iterations=3)
_PACKETS_OF_AN_OUTCOME = 4


def _forced(module: str, signal: str, value: int = 0) -> tuple[str, str]:
    """In one module, a register or a wire is stuck."""
    start = rf"module \w+_core{module}\((?:(?!endmodule).)*?"
    return rf"({start}(?:assign {signal} =| {signal} <=)) [^;]+;", rf"\1 {value};"


def _tied(instance: str, port: str, value: int = 0) -> tuple[str, str]:
    """One input of an instance is tied off."""
    return rf"(_core_{instance} \w+ \([^;]*?\.{port}\()[^)]+", rf"\g<1>1'b{value}"


# These show only when the streams pause, or after a reset.
_OF_HANDSHAKES = {
    "the inlet has no reset": _tied("inlet", "rst"),
    "a plane has no reset": _tied("plane1", "rst"),
    "the frame queue has no reset": _tied("outlet", "rst"),
    "a full inlet does not stop the input": _tied("inlet_framer", "room", 1),
    "a splicer takes words that it has no space for": _forced("_joiner", "has_space", 1),
}
_IN_BOTH = {
    "framing faults are not flagged": _forced("_inlet_framer", "misframed"),
    "every block has the first one's rate": _tied("block_rate", "rst", 1),
    "NR labels are not inverted": _forced("_inverted", "value"),
    "the CRC runs on from frame to frame": _tied("check", "start"),
}
_IN_CORE = {
    "transmitter": {
        "a splicer keeps the bits above a word": _forced("_splitter", "wanted", 255),
        "padding is not checked": _forced("_inlet", "was_padded"),
        "the CRC's first byte is sent twice": _tied("crc_beat", "rst", 1),
        "symbols have no sign": _forced("_mapper", "sign_1"),
        "unshaped bits are left out": _forced("_mapper", "level3_1"),
        "all channels have the first one's scale": _tied("mapper_channel", "rst", 1),
    },
    "receiver": {
        # The last splicer, since each one ignores such bits from the one before.
        "a splicer keeps the bits above a word": _forced("_joiner", "wanted", 255),
        "negative samples keep the sign's value": _forced("_demapper", "sign_1"),
        "all channels have the first one's table": _tied("demapper_channel", "rst", 1),
        "only the last block's deshaping counts": _forced("", "was_bad"),
        "the CRC's outcome is lost": _tied("crcs", "i__data"),
        "the deshaper's outcome is lost": _tied("deshapings", "i__data"),
    },
}


def modem_faults(core: str) -> Iterator[tuple[Fault, bool]]:
    """Each fault, and whether it takes pauses or a reset to show."""
    for description in ("m_axis_tready is ignored", "s_axis_tvalid is ignored"):
        yield Fault(core, description, f"_{core}.v", *PORT_FAULTS[description]), True
    for description, edit in (_OF_HANDSHAKES | _IN_BOTH | _IN_CORE[core]).items():
        yield Fault(core, description, "_core.v", *edit), description in _OF_HANDSHAKES


def try_modem_faults() -> Iterator[tuple[Fault, str | None]]:
    """Each fault, with the first mismatch that it caused on Icarus, if any."""
    for core in core_names("modem"):
        rtl = rtl_of(VICTIM, core)
        runs = {True: _pauses(rtl), False: [[_every_outcome(rtl)]]}
        if mismatch := _first_mismatch(rtl, runs[True] + runs[False]):
            raise RuntimeError(f"the core fails without any fault: {mismatch}")
        for fault, takes_pauses in modem_faults(core):
            yield fault, _first_mismatch(fault.inject(rtl), runs[takes_pauses])


def _first_mismatch(rtl: Rtl, runs: list[list[Scene]]) -> str | None:
    checks = (check_core(rtl, scenes, simulator="icarus") for scenes in runs)
    return next((mismatch for check in checks for mismatch in check.mismatches), None)


def _pauses(rtl: Rtl) -> list[list[Scene]]:
    """A reset while frames flow, another when the queues are full, and a blocked sink."""
    top, packets = rtl.top, rtl.top.stimulus(1).clean(40)
    after, filled = scene_of("after the reset", packets[2:6]), 20 * top.period
    busy = scene_of("reset", packets, gaps=0.3, stalls=0.5, reset_after=top.latency)
    full = scene_of("reset when full", packets, blocked_clocks=filled, reset_after=filled)
    blocked = scene_of("blocked", packets, stalls=0.2, blocked_clocks=filled)
    return [[busy, after], [full, after], [blocked]]


def _every_outcome(rtl: Rtl) -> Scene:
    packets, by_outcome = rtl.top.stimulus(1).hostile(1000), defaultdict(list)
    for packet, answer in zip(packets, rtl.top.answer(packets), strict=True):
        is_framed = len(packet.data) == rtl.top.inputs.packet_bytes
        by_outcome[answer.bad, is_framed, answer.user % (1 << len(FAULTS))].append(packet)
    chosen = [p for group in by_outcome.values() for p in group[:_PACKETS_OF_AN_OUTCOME]]
    return scene_of("every outcome", chosen)
