"""Seeded input for a core on a bus, made from that of the core inside."""

from spherecore_hdl.bus.reference import pack, with_ends
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.spec import CoreSpec
from spherecore_hdl.stimulus import Stimulus


class Bursts(Stimulus):
    """Clean input is one long burst at the highest rate, and hostile input is many short ones.

    Args:
        core: The core inside.
        inputs: The format of the input outside.
        seed: The same seed gives the same packets.
    """

    def __init__(self, core: CoreSpec, inputs: PacketFormat, seed: int) -> None:
        super().__init__(inputs, seed)
        self._core, self._blocks = core, core.stimulus(seed)

    def clean(self, blocks: int) -> list[Packet]:
        chosen: list[Packet] = []
        while len(chosen) < blocks:
            chosen += self._longest(self._blocks.clean(blocks))
        del chosen[blocks:]
        if not self._inputs.packed:
            return self._ending(chosen, 0)
        # A last byte that is not full would start one more block.
        size = max(blocks * max(self._inputs.message_bits) // 8, 1)
        return [Packet(pack(chosen, self._inputs).data[:size], chosen[0].user)] if chosen else []

    def hostile(self, blocks: int) -> list[Packet]:
        packets = self._blocks.hostile(blocks)
        if not self._inputs.packed:
            return self._ending(packets, 0.3)
        bursts, beat = [], self._inputs.beat_bytes
        while blocks > 0:
            user = packets[self._below(len(packets))].user
            k = self._inputs.bits_of(user)
            # Ends on and around the edges of beats and of blocks.
            edge = k * (1 + self._below(8)) // 8
            sizes = 1, beat, edge, edge + 1, -(-edge // beat) * beat, 1 + self._below(2 * beat)
            size = max(min(sizes[self._below(len(sizes))], blocks * k // 8), 1)
            bursts.append(Packet(self._random.bytes(size), user))
            blocks -= -(-8 * size // k)
        return bursts

    def _longest(self, packets: list[Packet]) -> list[Packet]:
        side = self._core.inputs if self._inputs.packed else self._core.outputs
        if len(side.message_bits) == 1:
            return packets
        messages = packets if self._inputs.packed else self._core.answer(packets)
        pairs = zip(packets, messages, strict=True)
        return [p for p, message in pairs if side.bits_of(message.user) == max(side.message_bits)]

    def _ending(self, packets: list[Packet], share: float) -> list[Packet]:
        """The last packet ends a burst, so that all bits come out, and so does this share."""
        ends = [bool(self._random.random() < share) or not left for left in range(len(packets))]
        return with_ends(packets, reversed(ends), self._core.inputs.user_bits)
