"""A frame's LDPC code blocks, and which of their bits are sent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spherecore._support.arrays import Bits, Flags, Integers
from spherecore.ldpc import Decoder, MinSum, NrLdpc, Segmentation, encoding
from spherecore.ldpc.erasures import noiseless_iterations
from spherecore.ldpc.graph import CORE_LAYERS, Graph
from spherecore.ldpc.llrs import Llrs


@dataclass(frozen=True)
class Coding:
    """Code blocks that send `sent_bits` together, one block after the other.

    Each leaves out its first `punctured_bits`, which are 2Z in the standard.
    """

    segmentation: Segmentation
    sent_bits: int
    punctured_bits: int

    @property
    def code(self) -> NrLdpc:
        return self.segmentation.code

    @property
    def message_bits(self) -> int:
        return self.segmentation.message_bits

    @property
    def sent_lengths(self) -> tuple[int, ...]:
        return self.segmentation.sent_lengths(self.sent_bits)

    @property
    def mother_bits(self) -> int:
        """The length of all blocks' mother codewords, side by side."""
        return self.segmentation.blocks * self.code.codeword_bits

    @cached_property
    def positions(self) -> Integers:
        """The index among the `mother_bits` of each sent bit."""
        return np.concatenate(
            [
                block * self.code.codeword_bits
                + self.code.sent_positions(length, punctured_bits=self.punctured_bits)
                for block, length in enumerate(self.sent_lengths)
            ]
        )

    def noiseless_iterations(self, decoder: Decoder | MinSum = "sum-product") -> int | None:
        """The iterations that decode every noiseless frame, or None if no number does."""
        counts = [
            noiseless_iterations(self.code, length, decoder, self.punctured_bits)
            for length in set(self.sent_lengths)
        ]
        return max(filter(None, counts)) if all(counts) else None

    def encode(self, messages: Bits) -> Bits:
        """From [frames, message_bits] to [frames, sent_bits]."""
        graph, positions = self._encoder
        blocks = self.segmentation.split(messages).reshape(-1, self.code.message_bits)
        words = encoding.encode(graph, blocks)
        return words.reshape(-1, self.segmentation.blocks * words.shape[1]).take(positions, axis=1)

    @cached_property
    def _encoder(self) -> tuple[Graph, Integers]:
        """The layers that give the sent bits, and `positions` among those layers' codewords."""
        graph = self.code.graph
        block, place = np.divmod(self.positions, self.code.codeword_bits)
        layers = max(place.max() // graph.size + 1 - graph.systematic_columns, CORE_LAYERS)
        edges = slice(graph.starts[layers])
        first_layers = graph._replace(
            starts=graph.starts[: layers + 1],
            columns=graph.columns[edges],
            shifts=graph.shifts[edges],
        )
        return first_layers, block * (graph.systematic_bits + layers * graph.size) + place

    def decode(
        self, llrs: Llrs, decoder: Decoder | MinSum, max_iterations: int
    ) -> tuple[Bits, Flags]:
        """From the sent bits' LLRs to messages, and whether every parity check and CRC holds."""
        # Imported late, since Numba takes a second to load.
        from spherecore.ldpc.kernels.recovery import recover

        mothers = recover(llrs, self.positions, self.mother_bits)
        blocks = mothers.reshape(len(llrs), self.segmentation.blocks, self.code.codeword_bits)
        decoded = self.code.decode(blocks, decoder, max_iterations)
        messages, valid = self.segmentation.join(decoded.bits)
        return messages, valid & decoded.parity_ok.all(axis=1)
