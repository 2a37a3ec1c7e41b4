"""Shaping and deshaping batches of blocks."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spherecore._support.arguments import as_whole
from spherecore._support.arrays import (
    Amplitudes,
    Bits,
    Data,
    Flags,
    Integers,
    Octets,
    as_batch,
    as_bits,
    as_numbers,
    as_octets,
    element,
    row_chunks,
)
from spherecore.codebook import Kernel, codebook_of
from spherecore.design import Design
from spherecore.errors import InputError, NotACodewordError
from spherecore.shaper.plain import why_not_a_codeword

# Rows of a batch: a run of them, which is used in place, or a list, which is copied.
_Part = slice | Integers
_T = TypeVar("_T")


class Shaper:
    """Maps messages of k bits to blocks of N amplitudes, and back.

    >>> shaper = Shaper(Design.load("toy"))
    >>> shaper.shape([[0, 0], [1, 1]])
    array([[1, 1, 1, 1],
           [3, 1, 3, 1]], dtype=int32)
    >>> shaper.deshape([3, 1, 3, 1])
    array([1, 1], dtype=uint8)

    Inputs may be lists, or arrays of any boolean, integer or floating type, with any batch axes,
    empty ones too. They are never changed. Amplitudes carry no sign.

    Where a design has several rates, `message_bits` chooses one, or one for each block. In the
    second case the last axis is as long as the largest rate, and shorter messages end in zeros.

    Making a shaper builds its table. It can be pickled, and then travels as its design.

    Args:
        design: The design, from `Design.load` or built in code.
        threads: The CPU cores that share a large batch.
        compiled: If false, the plain big-integer specification runs in place of the kernels. The
            results are the same.

    Attributes:
        design: As given.

    Raises:
        DesignError: The design's table cannot be built.
        InputError: `design` is not a `Design`, or `threads` is less than 1.
    """

    def __init__(self, design: Design, *, threads: int = 1, compiled: bool = True) -> None:
        self.design = design
        self._threads = as_whole("threads", threads, 1)
        self._compiled = compiled
        self._codebook = codebook_of(design)

    def __reduce__(self) -> tuple[Any, ...]:
        # The design is small and defines the table, so only the design travels.
        return _restore, (type(self), self.design, self._threads, self._compiled)

    @property
    def rates(self) -> tuple[int, ...]:
        """The numbers of message bits that a block may carry, in the design's order."""
        return self._codebook.rates

    @property
    def message_bits(self) -> int:
        """k; the largest, where there are several rates."""
        return max(self.rates)

    @property
    def amplitudes_per_block(self) -> int:
        """N: the block length times the number of channels."""
        return self._codebook.length

    @property
    def fingerprint(self) -> str:
        """Shapers with the same fingerprint have the same codebook."""
        return self._codebook.fingerprint

    def shape(self, bits: ArrayLike, message_bits: ArrayLike | None = None) -> Amplitudes:
        """Bits [..., k], most significant first, to amplitudes [..., N].

        Args:
            bits: Zeros and ones.
            message_bits: The rate, or one for each block. By default, the length of the last axis.

        Returns:
            The amplitudes 1, 3, 5, ... as `int32`, with the channels taking turns.

        Raises:
            InputError: The bits have a wrong length or value, or the design has no such rate.
        """
        widths = sorted(self.rates) if message_bits is None else [self._width(message_bits)]
        messages = as_bits(bits, "bits", *widths)
        *batch, width = messages.shape
        lengths = self._lengths(width if message_bits is None else message_bits, batch)
        rows = messages.reshape(-1, width)
        out = np.empty((len(rows), self.amplitudes_per_block), dtype=np.int32)
        kernel = self._kernel

        def shape_part(part: _Part, k: int) -> None:
            if not isinstance(part, slice) and len(stray := np.argwhere(rows[part, k:])):
                place = element("bits", messages, part[stray[0, 0]] * width + k + stray[0, 1])
                raise InputError(f"{place}, past the block's {k} bits; pad it with zeros")
            chosen = rows[part, :k]
            shaped = np.empty((len(chosen), self.amplitudes_per_block), np.uint8)
            kernel.shape(np.packbits(chosen), k, shaped)
            out[part] = shaped

        self._in_parts(len(rows), lengths, shape_part)
        return out.reshape(*batch, self.amplitudes_per_block)

    def deshape(self, amplitudes: ArrayLike, message_bits: ArrayLike | None = None) -> Bits:
        """Amplitudes [..., N] to bits [..., k].

        Args:
            amplitudes: Blocks as `shape` gives them.
            message_bits: The rate, or one for each block. A design with several rates needs it,
                since amplitudes do not show theirs.

        Returns:
            The messages, as `uint8`.

        Raises:
            NotACodewordError: A block is none that `shape` gives.
            InputError: The blocks have a wrong length, or the rate is missing or unknown.
        """
        bits, valid = self.try_deshape(amplitudes, message_bits)
        self._require_codewords(amplitudes, message_bits, valid)
        return bits

    def try_deshape(
        self, amplitudes: ArrayLike, message_bits: ArrayLike | None = None
    ) -> tuple[Bits, Flags]:
        """Like `deshape`, with one flag per block. A non-codeword gives False, and zeros.

        A flag says that a block is a codeword, not that it is the one that was sent: noise can turn
        one codeword into another.

        Args:
            amplitudes: Blocks [..., N] of any real numbers.
            message_bits: The rate, or one for each block, as in `deshape`.

        Returns:
            The messages [..., k], and the flags [...].

        Raises:
            InputError: The blocks have a wrong length, or the rate is missing or unknown.
        """
        message_bits = self._told(message_bits)
        blocks = as_batch(amplitudes, "amplitudes", self.amplitudes_per_block)
        batch, width = list(blocks.shape[:-1]), self._width(message_bits)
        lengths = self._lengths(message_bits, batch)
        rows = blocks.reshape(-1, self.amplitudes_per_block)
        bits, valid = np.empty((len(rows), width), np.uint8), np.empty(len(rows), np.bool_)
        kernel = self._kernel

        def deshape_part(part: _Part, k: int) -> None:
            chosen = _as_octets(rows[part])
            data, valid[part] = kernel.deshape(chosen, k)
            bits[part, :k] = np.unpackbits(data, count=len(chosen) * k).reshape(-1, k)
            bits[part, k:] = 0

        self._in_parts(len(rows), lengths, deshape_part)
        return bits.reshape(*batch, width), valid.reshape(batch)

    def shape_bytes(self, data: Data, message_bits: int | None = None) -> Octets:
        """Bytes to amplitudes [blocks, N] of one byte each. This is the fastest way to shape.

        The data is cut into messages, most significant bit first, and zeros fill the last one.

        >>> shaper = Shaper(Design.load("toy"))
        >>> blocks = shaper.shape_bytes(bytes([0b00_11_00_00]))
        >>> blocks[:2]
        array([[1, 1, 1, 1],
               [3, 1, 3, 1]], dtype=uint8)
        >>> shaper.deshape_bytes(blocks)
        b'0'

        Args:
            data: `bytes`, a `bytearray`, a `memoryview` of bytes, or a `uint8` array of one axis.
            message_bits: The rate of all blocks. By default, the largest.

        Returns:
            The amplitudes as `uint8`. Convert them before you square them or give them signs.

        Raises:
            InputError: The data is not bytes, or the design has no such rate.
        """
        octets = as_octets(data, "data")
        k = self._one_rate(self.message_bits if message_bits is None else message_bits)
        out = np.empty((-(-8 * len(octets) // k), self.amplitudes_per_block), np.uint8)
        kernel = self._kernel
        self._in_byte_parts(
            len(out), k, lambda rows, span: kernel.shape(octets[span], k, out[rows])
        )
        return out

    def deshape_bytes(self, amplitudes: ArrayLike, message_bits: int | None = None) -> bytes:
        """Amplitudes [..., N] to their messages, back to back. It is fastest on `uint8`.

        Args:
            amplitudes: Blocks as `shape_bytes` or `shape` gives them.
            message_bits: The rate of all blocks. A design with several rates needs it.

        Returns:
            The data, with the zeros that filled its last block; more fill the last byte.

        Raises:
            NotACodewordError: A block is none that `shape` gives.
            InputError: The blocks have a wrong length, or the rate is missing or unknown.
        """
        data, valid = self.try_deshape_bytes(amplitudes, message_bits)
        self._require_codewords(amplitudes, message_bits, valid)
        return data

    def try_deshape_bytes(
        self, amplitudes: ArrayLike, message_bits: int | None = None
    ) -> tuple[bytes, Flags]:
        """Like `deshape_bytes`, with one flag per block. A non-codeword gives False, and k zeros.

        Args:
            amplitudes: Blocks [..., N] of any real numbers.
            message_bits: The rate of all blocks. A design with several rates needs it.

        Returns:
            The data, and the flags [...].

        Raises:
            InputError: The blocks have a wrong length, or the rate is missing or unknown.
        """
        k = self._one_rate(self._told(message_bits))
        blocks = as_batch(amplitudes, "amplitudes", self.amplitudes_per_block)
        flat = blocks.reshape(-1, self.amplitudes_per_block)
        valid, kernel = np.empty(len(flat), np.bool_), self._kernel

        def deshape_part(rows: slice, _: slice) -> memoryview:
            data, valid[rows] = kernel.deshape(_as_octets(flat[rows]), k)
            return data.data

        data = b"".join(self._in_byte_parts(len(flat), k, deshape_part))
        return data, valid.reshape(blocks.shape[:-1])

    @cached_property
    def _kernel(self) -> Kernel:
        if self._compiled:
            return self._codebook.kernel()
        # Imported late, since bitstring takes a while to load.
        from spherecore.shaper.kernels.plain import PlainKernel

        return PlainKernel(self._codebook)

    @property
    def _choice(self) -> str:
        return f"as {' or '.join(map(str, self.rates))}"

    def _told(self, message_bits: ArrayLike | None) -> ArrayLike:
        """Amplitudes do not show their rate."""
        if message_bits is None and len(self.rates) > 1:
            raise InputError(f"this design has several rates; give message_bits {self._choice}")
        return self.message_bits if message_bits is None else message_bits

    def _one_rate(self, message_bits: ArrayLike) -> int:
        if as_numbers(message_bits, "message_bits").ndim:
            raise InputError(
                f"bytes have one rate for all blocks; give message_bits {self._choice}"
            )
        return self._width(message_bits)

    def _require_codewords(
        self, amplitudes: ArrayLike, message_bits: ArrayLike | None, valid: Flags
    ) -> None:
        if valid.all():
            return
        block = tuple(int(i) for i in np.unravel_index(np.argmin(valid), valid.shape))
        rate = np.broadcast_to(self._told(message_bits), valid.shape)
        reason = why_not_a_codeword(
            self._codebook, np.asarray(amplitudes)[block].tolist(), int(rate[block])
        )
        name = f"block {block[0] if len(block) == 1 else block}" if block else "the block"
        raise NotACodewordError(
            f"{name} is not a codeword: {reason}. To flag bad blocks and go on, use try_deshape",
            block,
        )

    def _width(self, message_bits: ArrayLike) -> int:
        """The length of the messages' last axis."""
        lengths = as_numbers(message_bits, "message_bits")
        return self.message_bits if lengths.ndim else int(self._lengths(lengths, []))

    def _lengths(self, message_bits: ArrayLike, batch: list[int]) -> Integers:
        """The checked number of message bits: a scalar, or one for each row."""
        lengths = as_numbers(message_bits, "message_bits")
        if lengths.ndim == 0 and lengths.item() in self.rates:
            return lengths.astype(np.int64)
        unknown = np.flatnonzero(~np.isin(lengths, self.rates))
        if unknown.size:
            place = element("message_bits", lengths, int(unknown[0])).replace("[]", "")
            raise InputError(f"{place}; give it {self._choice}")
        try:
            return np.broadcast_to(lengths, batch).astype(np.int64, order="C").ravel()
        except ValueError:
            raise InputError(
                f"message_bits has shape {lengths.shape}; give one number, or one for each "
                f"block, in the shape {tuple(batch)}"
            ) from None

    def _in_parts(self, blocks: int, lengths: Integers, work: Callable[[_Part, int], None]) -> None:
        """Call `work` on parts of the batch that each have one rate and fit the CPU's cache."""
        size = max(self.amplitudes_per_block, self.message_bits)
        parts: list[tuple[_Part, int]] = []
        if lengths.ndim == 0:
            parts += [(chunk, int(lengths)) for chunk in row_chunks(blocks, size)]
        else:
            for k in self.rates:
                chosen = np.flatnonzero(lengths == k)
                parts += [(chosen[chunk], k) for chunk in row_chunks(len(chosen), size)]
        self._share_out(work, parts)

    def _in_byte_parts(self, blocks: int, k: int, work: Callable[[slice, slice], _T]) -> list[_T]:
        """Call `work` on runs of blocks and their bytes. Eight blocks carry k whole bytes."""
        # Amplitudes of one byte leave room for parts of twice the usual length.
        chunks = row_chunks(-(-blocks // 8), 8 * self.amplitudes_per_block // 2)
        parts = [(slice(8 * c.start, 8 * c.stop), slice(k * c.start, k * c.stop)) for c in chunks]
        return self._share_out(work, parts)

    def _share_out(self, work: Callable[..., _T], parts: Sequence[tuple[Any, Any]]) -> list[_T]:
        if self._threads == 1 or len(parts) < 2:
            return [work(*part) for part in parts]
        with ThreadPoolExecutor(self._threads) as pool:
            return list(pool.map(work, *zip(*parts, strict=True)))


def _restore(cls: type[Shaper], design: Design, threads: int, compiled: bool) -> Shaper:
    return cls(design, threads=threads, compiled=compiled)


def _as_octets(rows: NDArray[Any]) -> Octets:
    if rows.dtype == np.uint8:
        # A read-only array would be another type to Numba, and cost another compilation.
        return rows if rows.flags.carray else rows.copy()
    with np.errstate(invalid="ignore"):
        narrow = rows.astype(np.uint8, order="C")
    if rows.dtype.kind == "f" or int(np.bitwise_or.reduce(rows, axis=None)) >> 8:
        # Whatever the cast has wrapped or truncated becomes 0, which is no amplitude.
        narrow[narrow != rows] = 0
    return narrow
