"""The wiring of the delivered example, which instantiates every core."""

from collections.abc import Sequence
from typing import Literal

from spherecore_hdl.lib.streams import PacketFormat
from spherecore_hdl.spec import CoreSpec, Port

# The members of a stream that do not travel in tuser.
_OWN_PORTS = "valid", "ready", "data", "keep", "last"


class Example:
    """Joins each loopback among some cores, and brings all other streams out to ports.

    Args:
        cores: The cores.

    Attributes:
        ports: The ports of the example.
        wires: The width of each signal between two cores, by its name.
        instances: Each core, with what each of its ports is connected to.
    """

    def __init__(self, cores: Sequence[CoreSpec]) -> None:
        shared = {name: name for name in ("clk", cores[0].reset.name)}
        self.ports = [Port(name, "input", 1) for name in shared]
        self.wires: dict[str, int] = {}
        self.instances: list[tuple[CoreSpec, dict[str, str]]] = []
        by_name = {core.name: core for core in cores}
        pairs = [(c, c.loopback) for c in cores if c.loopback and c.loopback.into in by_name]

        # Each core's signals for s_axis and m_axis. Those that it lacks here are ports.
        sources: dict[str, dict[str, str]] = {name: {} for name in by_name}
        sinks: dict[str, dict[str, str]] = {name: {} for name in by_name}
        prefixes = {name: (f"{name}_in", f"{name}_out") for name in by_name}
        for core, loopback in pairs:
            prefixes[core.name] = loopback.source, loopback.source
            prefixes[loopback.into] = loopback.sink, loopback.sink
            for member, width in _members(by_name[loopback.into].inputs).items():
                wire = f"{core.name}_{member}"
                self.wires[wire] = width
                sinks[core.name][member] = sources[loopback.into][member] = wire

        for core in cores:
            before, after = prefixes[core.name]
            outputs = _members(core.outputs) | {"bad": 1}
            source = self._stream("s", before, _members(core.inputs), sources[core.name])
            sink = self._stream("m", after, outputs, sinks[core.name])
            self.instances.append((core, shared | source | sink))

    def _stream(
        self, side: Literal["s", "m"], prefix: str, members: dict[str, int], wired: dict[str, str]
    ) -> dict[str, str]:
        """Connect one stream of a core, adding a port for each member that has no wire."""
        signals = {member: wired.get(member, f"{prefix}_{member}") for member in members}
        for member, width in members.items():
            if member not in wired:
                inward = (side == "s") != (member == "ready")
                self.ports.append(Port(signals[member], "input" if inward else "output", width))
        connections = {m: signals.pop(m) for m in _OWN_PORTS if m in members}
        bad = [signals.pop("bad")] if side == "m" else []
        if user := [*reversed(signals.values()), *bad]:
            connections["user"] = user[0] if len(user) == 1 else f"{{{', '.join(user)}}}"
        return {f"{side}_axis_t{member}": signal for member, signal in connections.items()}


def _members(packets: PacketFormat) -> dict[str, int]:
    own = zip(_OWN_PORTS, (1, 1, packets.beat_bits, packets.keep_bits, 1), strict=True)
    fields = ((field.name, field.width) for field in packets.fields)
    return {member: width for member, width in (*own, *fields) if width}
