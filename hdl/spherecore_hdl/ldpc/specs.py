# amaranth: UnusedElaboratable=no
"""The statements of the encoder and the decoder."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cached_property, partial

import numpy as np

from spherecore import Channel, Design, DesignError, InputError, NrLdpc
from spherecore.design.fixed_point import FixedPointOptions
from spherecore.design.ldpc import LdpcOptions
from spherecore.ldpc import CodeBlock
from spherecore.ldpc.erasures import noiseless_iterations
from spherecore.link.frame import FramePlan
from spherecore.rom_plan import bits_for
from spherecore_hdl.ldpc.cores import DecoderCore, EncoderCore
from spherecore_hdl.ldpc.reference import DecoderModel, EncoderModel, Messages, NoisyWords
from spherecore_hdl.lib.streams import Packet, PacketFormat
from spherecore_hdl.spec import CoreSpec, Unit

# Published decoders state their rate at this many iterations.
_RATED_ITERATIONS = 10


def block_of(design: Design) -> CodeBlock:
    """The code that `[ldpc]` states, or else that of the design's frame."""
    own = design.ldpc
    if own.base_graph is not None and own.lifting_size is not None and own.sent_bits:
        try:
            code = NrLdpc(own.base_graph, own.lifting_size, own.filler_bits or 0)
            return CodeBlock(code, own.sent_bits, own.punctured_bits)
        except InputError as error:
            raise DesignError(f"under [ldpc], {error}") from None
    coding = FramePlan.of(design).coding
    if len(lengths := set(coding.sent_lengths)) > 1:
        raise DesignError(
            f"the frame's code blocks send {min(lengths)} or {max(lengths)} bits, and a core "
            "serves one length; change frame_length under [link], or state a code under [ldpc]"
        )
    return CodeBlock(coding.code, lengths.pop(), coding.punctured_bits)


class _LdpcSpec(CoreSpec):
    sample = Design(
        name="sample",
        block_length=4,
        message_bits=4,
        channels=(Channel(ask=8),),
        ldpc=LdpcOptions(
            base_graph=2,
            lifting_size=4,
            filler_bits=28,
            punctured_bits=0,
            sent_bits=24,
            beat_bytes=2,
            value_lanes=12,
        ),
    )
    fixed_latency = False
    counted = "sent bits"

    @cached_property
    def _block(self) -> CodeBlock:
        return block_of(self.design)

    @cached_property
    def _core(self) -> EncoderCore | DecoderCore:
        """One that is only asked for its figures."""
        core: EncoderCore | DecoderCore = self.build()
        return core

    @property
    def inputs(self) -> PacketFormat:
        return self._core.inputs

    @property
    def outputs(self) -> PacketFormat:
        return self._core.outputs

    @property
    def latency(self) -> int:
        return self._core.latency

    @property
    def period(self) -> int:
        return self._core.period

    @property
    def packet_bits(self) -> int:
        return self._block.code.message_bits

    @property
    def packet_amplitudes(self) -> int:
        return self._block.sent_bits

    @property
    def facts(self) -> dict[str, str]:
        block, code = self._block, self._block.code
        return {
            "LDPC code": f"TS 38.212 base graph {code.base_graph}, Z = {code.lifting_size}, "
            f"{code.filler_bits} filler bits",
            "Sent bits": f"{block.sent_bits} from bit {block.positions[0]} of the codeword on, "
            "without the filler and with no interleaver",
        }

    @property
    def manifest(self) -> dict[str, object]:
        block = self._block
        sent = {"sent_bits": block.sent_bits, "first_sent_bit": int(block.positions[0])}
        return {"code": asdict(block.code) | {"message_bits": self.packet_bits} | sent}

    def values(self, packet: Packet) -> tuple[str, dict[int, int]]:
        # Bits count from the first that has a meaning, so those in front are negative.
        bits = np.unpackbits(np.frombuffer(packet.data, np.uint8)).tolist()
        return "bit", dict(enumerate(bits, self._output_bits - len(bits)))

    @property
    def _output_bits(self) -> int:
        return self.packet_bits

    @property
    def _beat_bytes(self) -> int:
        return self.design.ldpc.beat_bytes or self._share_of_column(64)

    def _share_of_column(self, parts: int) -> int:
        return 1 << bits_for((self._block.code.lifting_size - 1) // parts)


class EncoderSpec(_LdpcSpec):
    """Messages in, sent bits out. `CoreSpec` describes the members."""

    name = "encoder"

    def build(self) -> EncoderCore:
        return EncoderCore(self._block, self._beat_bytes, self._beat_bytes)

    def answer(self, packets: Sequence[Packet]) -> list[Packet]:
        return EncoderModel(self._block, self.inputs, self.outputs).answer(packets)

    def stimulus(self, seed: int) -> Messages:
        return Messages(self.inputs, seed)

    @property
    def purpose(self) -> str:
        return f"encodes each message of {self.packet_bits} bits into {self._output_bits} bits."

    @property
    def bad_blocks(self) -> str:
        return f"{super().bad_blocks}\nThe encoder then sends zeros."

    @property
    def units(self) -> Sequence[Unit]:
        return [
            Unit("Framer", "one frame for each packet"),
            Unit("Regrouper", "beats to columns"),
            Unit("Buffers", "four codewords"),
            Unit("Rotator", "sums up each parity column", loops=True),
            Unit("Unloader", "sent columns to beats"),
        ]

    def workload(self, packets: int, *, compiled: bool) -> Callable[[], object] | None:
        bits = np.random.default_rng(0).integers(
            2, size=(packets, self.packet_bits), dtype=np.uint8
        )
        return partial(self._block.encode, bits) if compiled else None

    @property
    def _output_bits(self) -> int:
        return self._block.sent_bits


class DecoderSpec(_LdpcSpec):
    """Channel values in, messages out. `CoreSpec` describes the members."""

    name = "decoder"

    def build(self) -> DecoderCore:
        numbers, options = self._numbers, self.design.ldpc
        lanes = options.value_lanes or self._share_of_column(16)
        limit, widths = numbers.max_iterations, numbers.min_sum
        return DecoderCore(self._block, widths, limit, lanes, self._beat_bytes, options.early_stop)

    def answer(self, packets: Sequence[Packet]) -> list[Packet]:
        return self._model.answer(packets)

    def stimulus(self, seed: int) -> NoisyWords:
        return NoisyWords(self._model, seed)

    @property
    def purpose(self) -> str:
        return (
            f"decodes the LLRs of {self._block.sent_bits} bits into a message of "
            f"{self.packet_bits} bits."
        )

    @property
    def rating(self) -> tuple[float, str]:
        clocks = self.build().decoder.period_at(_RATED_ITERATIONS)
        return self.packet_bits / clocks, f"{_RATED_ITERATIONS} iterations with no early stop"

    @property
    def facts(self) -> dict[str, str]:
        widths, stop = self._model.widths, "early stop" if self._model.early_stop else "no fewer"
        return super().facts | {
            "Decoding": f"Layered min-sum with offset {widths.offset}: LLRs of "
            f"{widths.channel_bits} bits, messages of {widths.extrinsic_bits} and posteriors of "
            f"{widths.posterior_bits}. At most {self._model.max_iterations} iterations, with {stop}"
        }

    @property
    def bad_blocks(self) -> str:
        return (
            "A block is bad if its parity fails, and the decoder then sends its last decisions.\n"
            "It is also bad if `tlast` came early or late, and the decoder then sends zeros.\n"
            f"An LLR beyond ±{self._model.widths.channel_limit} counts as that limit."
        )

    @property
    def units(self) -> Sequence[Unit]:
        return [
            Unit("Framer", "one frame for each packet"),
            Unit("Intake", "beats to columns"),
            Unit("Buffers", "eight frames"),
            Unit("Check nodes", "two frames, layer by layer", loops=True),
            Unit("Checker", "parity of each iteration"),
            Unit("Unloader", "in order, columns to beats"),
        ]

    def workload(self, packets: int, *, compiled: bool) -> Callable[[], object]:
        values = self._model.values(self.stimulus(0).clean(packets + 1)[1:])
        return partial(self._model.decode, values, compiled=compiled)

    @cached_property
    def _model(self) -> DecoderModel:
        limits = self._numbers.max_iterations, self.design.ldpc.early_stop
        return DecoderModel(self._block, self._numbers.min_sum, *limits, self.inputs, self.outputs)

    @cached_property
    def _numbers(self) -> FixedPointOptions:
        """The design's widths and limit, if they can decode a frame that has no noise."""
        numbers, block = self.design.link.fixed_point or FixedPointOptions(), self._block
        needed = noiseless_iterations(
            block.code, block.sent_bits, numbers.min_sum, block.punctured_bits
        )
        if needed is None:
            raise DesignError(
                f"with {self.packet_bits} message bits in {block.sent_bits}, this decoder cannot "
                "recover the unsent bits even without noise; send more bits, or puncture fewer"
            )
        if needed > numbers.max_iterations:
            raise DesignError(
                f"this code takes {needed} iterations even without noise; under "
                f"[link.fixed_point], raise max_iterations from {numbers.max_iterations}"
            )
        return numbers
