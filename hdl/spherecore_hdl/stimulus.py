"""Seeded input packets for a core, well formed and damaged."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import count

import numpy as np

from spherecore_hdl.lib.streams import Packet, PacketFormat

Damage = Callable[[Packet], Packet]


class Stimulus(ABC):
    """A core gives its well-formed packets, and any damage beyond the faults of framing.

    Args:
        inputs: The format of the core's input.
        seed: The same seed gives the same packets.
    """

    def __init__(self, inputs: PacketFormat, seed: int) -> None:
        self._inputs, self._random = inputs, np.random.default_rng(seed)
        self._turns = count()

    @abstractmethod
    def clean(self, blocks: int) -> list[Packet]:
        """Make packets that the core does not flag.

        Args:
            blocks: How many.

        Returns:
            The packets.
        """

    def hostile(self, blocks: int) -> list[Packet]:
        """Make clean packets in turn with damaged ones. Some damage leaves a packet valid.

        Args:
            blocks: How many in all.

        Returns:
            The packets.
        """
        damages = [self._cut_short, self._too_long, *self._damages()]
        packets = self.clean(blocks)
        for place in range(1, blocks, 2):
            packets[place] = damages[next(self._turns) % len(damages)](packets[place])
        return packets

    def _damages(self) -> list[Damage]:
        return []

    def _below(self, stop: int) -> int:
        return int(self._random.integers(stop))

    def _cut_short(self, packet: Packet) -> Packet:
        beats = 1 + self._below(max(self._inputs.beats - 1, 1))
        return packet._replace(data=packet.data[: beats * self._inputs.beat_bytes])

    def _too_long(self, packet: Packet) -> Packet:
        # A lost tlast joins two packets, so a whole packet too many is among the lengths.
        beats = (1, self._inputs.beats, 1 + self._below(2 * self._inputs.beats))[self._below(3)]
        extra = (2 * packet.data)[: beats * self._inputs.beat_bytes]
        return packet._replace(data=packet.data + extra)
