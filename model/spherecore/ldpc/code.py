"""One 5G-NR LDPC code, and all that a user does with it. Arguments are checked here."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import Bits, Integers, as_bits
from spherecore.errors import InputError
from spherecore.ldpc import encoding, plain, rate_matching
from spherecore.ldpc.decoded import Decoded, Decoder, for_channel_values, widths_of
from spherecore.ldpc.graph import (
    COLUMNS,
    LIFTING_SETS,
    MAX_BLOCK_BITS,
    PUNCTURED_COLUMNS,
    SYSTEMATIC_COLUMNS,
    Graph,
    lifted_graph,
)
from spherecore.ldpc.llrs import Llrs, as_codeword_llrs, as_sent_llrs
from spherecore.ldpc.selection import standard_graph, standard_lifting
from spherecore.ldpc.widths import MinSum

# Of sent bits, and of iterations. It is ten times the bits in the largest slot of 5G NR.
_MAX_COUNT = 1 << 24


@dataclass(frozen=True)
class NrLdpc:
    """A 5G-NR LDPC code (TS 38.212, clause 5.3.2): base graph 1 or 2, lifted by Z.

    Its mother codeword c, with Hc = 0, is the message, then `filler_bits` zeros, then the parity
    bits. Every LLR is log p(0)/p(1), so a positive one favours 0.

    >>> code = NrLdpc(base_graph=1, lifting_size=20)
    >>> message = np.random.default_rng(1).integers(2, size=code.message_bits)
    >>> llrs = 4.0 - 8.0 * code.rate_match(code.encode(message), 528)
    >>> llrs[100] *= -1
    >>> decoded = code.decode(code.rate_recover(llrs))
    >>> bool(decoded.parity_ok), np.array_equal(decoded.bits, message)
    (True, True)

    Attributes:
        base_graph: 1 or 2.
        lifting_size: Z, one of the standard's 51 sizes from 2 to 384.
        filler_bits: The systematic bits that are fixed at zero.

    Raises:
        InputError: The standard has no such code.
    """

    base_graph: int
    lifting_size: int
    filler_bits: int = 0

    def __post_init__(self) -> None:
        self._check_field("base_graph", 1, 2)
        self._check_field("lifting_size", min(LIFTING_SETS), max(LIFTING_SETS))
        if self.lifting_size not in LIFTING_SETS:
            below = max(size for size in LIFTING_SETS if size < self.lifting_size)
            above = min(size for size in LIFTING_SETS if size > self.lifting_size)
            raise InputError(
                f"5G NR has no lifting_size {self.lifting_size}; use {below} or {above}"
            )
        self._check_field("filler_bits", 0, self._systematic_bits - 1)

    @classmethod
    def select(cls, message_bits: int, rate: float, *, crc_bits: int = 0) -> Self:
        """The standard's code for one block: graph by clause 7.2.2, size and filler by 5.2.2.

        If the message ends in a CRC, give its length: the choice of graph does not count it.

        >>> NrLdpc.select(640, 1 / 2)
        NrLdpc(base_graph=2, lifting_size=72, filler_bits=80)

        Args:
            message_bits: The block's length, with any CRC.
            rate: Message bits per sent bit.
            crc_bits: The length of the CRC.

        Returns:
            A code with exactly `message_bits`.

        Raises:
            InputError: The message does not fit one code block.
        """
        bits = as_whole("message_bits", message_bits, 1, _MAX_COUNT)
        payload = bits - as_whole("crc_bits", crc_bits, 0, bits - 1)
        graph = standard_graph(payload, rate)
        if bits > MAX_BLOCK_BITS[graph]:
            raise InputError(
                f"message_bits is {bits}, but at rate {float(rate):g} a code block holds at most "
                f"{MAX_BLOCK_BITS[graph]} bits; split the message into several blocks, "
                "as `Segmentation.select` does"
            )
        return cls(graph, *standard_lifting(graph, bits))

    @property
    def message_bits(self) -> int:
        """22Z for base graph 1 and 10Z for base graph 2, less the filler."""
        return self._systematic_bits - self.filler_bits

    @property
    def codeword_bits(self) -> int:
        """The length of the mother codeword: 68Z for base graph 1 and 52Z for base graph 2."""
        return COLUMNS[self.base_graph] * self.lifting_size

    @property
    def graph(self) -> Graph:
        """The lifted graph, as the decoders in `spherecore.ldpc.plain` take it."""
        return lifted_graph(self.base_graph, self.lifting_size)

    def encode(self, bits: ArrayLike) -> Bits:
        """From messages [..., message_bits] to mother codewords [..., codeword_bits].

        Args:
            bits: Zeros and ones.

        Returns:
            The message, the filler and the parity bits.
        """
        messages = as_bits(bits, "bits", self.message_bits)
        codewords = encoding.encode(self.graph, messages.reshape(-1, self.message_bits))
        return codewords.reshape(*messages.shape[:-1], self.codeword_bits)

    def sent_positions(
        self,
        length: int,
        redundancy_version: int = 0,
        *,
        bits_per_symbol: int = 1,
        punctured_bits: int | None = None,
    ) -> Integers:
        """The index in the mother codeword of each of `length` sent bits (clause 5.4.2).

        The punctured bits and the filler are never sent; a long transmission repeats the others.
        `bits_per_symbol` is Qm of the bit interleaver, which at 1 changes nothing.

        >>> NrLdpc(1, 2).sent_positions(6, bits_per_symbol=2).tolist()
        [4, 7, 5, 8, 6, 9]

        Args:
            length: The number of sent bits, a multiple of Qm.
            redundancy_version: 0 to 3: where in the circular buffer the transmission starts.
            bits_per_symbol: Qm of the bit interleaver.
            punctured_bits: How many of the first bits are never sent: 2Z, or fewer.

        Returns:
            The indices [length].
        """
        length = as_whole("length", length, 1, _MAX_COUNT)
        version = as_whole("redundancy_version", redundancy_version, 0, 3)
        depth = as_whole("bits_per_symbol", bits_per_symbol, 1, _MAX_COUNT)
        if length % depth:
            raise InputError(f"{length} bits do not fill symbols of {depth}; send a multiple of it")
        filler = range(self.message_bits, self._systematic_bits)
        first = PUNCTURED_COLUMNS * self.lifting_size
        if punctured_bits is not None:
            first = as_whole("punctured_bits", punctured_bits, 0, first)
        buffer = rate_matching.circular_buffer(
            self.base_graph, self.lifting_size, filler, version, first
        )
        return rate_matching.interleave(np.resize(buffer, length), depth)

    def rate_match(
        self,
        codeword: ArrayLike,
        length: int,
        redundancy_version: int = 0,
        *,
        bits_per_symbol: int = 1,
        punctured_bits: int | None = None,
    ) -> Bits:
        """From mother codewords [..., codeword_bits] to the sent bits [..., length].

        Args:
            codeword: As `encode` gives it.
            length: The number of sent bits, a multiple of Qm.
            redundancy_version: 0 to 3: where in the circular buffer the transmission starts.
            bits_per_symbol: Qm of the bit interleaver.
            punctured_bits: How many of the first bits are never sent: 2Z, or fewer.

        Returns:
            The bits at `sent_positions`.
        """
        positions = self.sent_positions(
            length,
            redundancy_version,
            bits_per_symbol=bits_per_symbol,
            punctured_bits=punctured_bits,
        )
        return as_bits(codeword, "codeword", self.codeword_bits).take(positions, axis=-1)

    def rate_recover(
        self,
        llrs: ArrayLike,
        redundancy_version: int = 0,
        *,
        bits_per_symbol: int = 1,
        punctured_bits: int | None = None,
    ) -> Llrs:
        """From the sent bits' LLRs [..., length] to the mother codeword's [..., codeword_bits].

        Repeats of a bit add up, and an unsent bit gets 0, so the sum of the results for several
        transmissions combines them. float32 stays float32; any other type becomes float64.

        Args:
            llrs: log p(0)/p(1) of each sent bit.
            redundancy_version: 0 to 3: where in the circular buffer the transmission starts.
            bits_per_symbol: Qm of the bit interleaver.
            punctured_bits: How many of the first bits are never sent: 2Z, or fewer.

        Returns:
            What `decode` takes.

        Raises:
            InputError: An LLR is NaN.
        """
        # Imported late, as in `decode`, since Numba takes a second to load.
        from spherecore.ldpc.kernels.recovery import recover

        received = as_sent_llrs(llrs)
        positions = self.sent_positions(
            received.shape[-1],
            redundancy_version,
            bits_per_symbol=bits_per_symbol,
            punctured_bits=punctured_bits,
        )
        return recover(received, positions, self.codeword_bits)

    def decode(
        self,
        llrs: ArrayLike,
        decoder: Decoder | MinSum = "sum-product",
        max_iterations: int = 100,
        early_stop: bool = True,
        *,
        compiled: bool = True,
        quantised: bool = False,
    ) -> Decoded:
        """Decode LLRs [..., codeword_bits], as `rate_recover` gives them.

        "sum-product" is floating point with a flooding schedule; "min-sum" is fixed point and
        layered. Both need true LLRs, with the noise variance in them, and know that filler is 0.
        With `early_stop`, a frame ends at the first iteration after which its parity holds.
        `compiled=False` runs the plain specification instead of the kernel.

        Args:
            llrs: log p(0)/p(1) of each bit of the mother codeword.
            decoder: "sum-product", "min-sum", or a `MinSum` with other widths.
            max_iterations: The limit for each frame.
            early_stop: Whether a frame may end before the limit.
            compiled: Whether to run the kernel.
            quantised: Whether `llrs` are already whole steps of min-sum, as hardware gets them.
                They are then only saturated.

        Returns:
            Each frame's message, its iterations, and whether its parity holds.

        Raises:
            InputError: The LLRs have a wrong shape, one is NaN, or a quantised one is not whole.
        """
        from spherecore.ldpc.kernels import batch

        limit = as_whole("max_iterations", max_iterations, 1, _MAX_COUNT)
        frames = as_codeword_llrs(llrs, self.codeword_bits)
        widths = for_channel_values(decoder, frames) if quantised else widths_of(decoder)
        bits, iterations, parity_ok = (batch if compiled else plain).decode(
            self.graph, self.message_bits, frames, widths, limit, bool(early_stop)
        )
        shape = frames.shape[:-1]
        return Decoded(
            bits.reshape(*shape, self.message_bits),
            iterations.reshape(shape),
            parity_ok.reshape(shape),
        )

    @property
    def _systematic_bits(self) -> int:
        return SYSTEMATIC_COLUMNS[self.base_graph] * self.lifting_size

    def _check_field(self, name: str, least: int, most: int) -> None:
        # Stored as an int, since a narrow NumPy integer would overflow in the lengths.
        object.__setattr__(self, name, as_whole(name, getattr(self, name), least, most))
