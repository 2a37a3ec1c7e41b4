"""Which LDPC code a frame takes, and whether that can be decoded at all."""

from collections.abc import Callable
from contextlib import suppress

from spherecore.errors import InputError
from spherecore.ldpc import Decoder, NrLdpc
from spherecore.ldpc.erasures import noiseless_iterations
from spherecore.ldpc.graph import LIFTING_SETS, PUNCTURED_COLUMNS, SYSTEMATIC_COLUMNS

# TS 38.214, clause 5.1.3, lets a receiver skip decoding above this rate.
MAX_CODE_RATE = 0.95
MIN_CODE_RATE = 0.1
MAX_CODE_BITS = SYSTEMATIC_COLUMNS[1] * max(LIFTING_SETS)


def choose_code(bits: int, sent_bits: int, spared_bits: int | None = None) -> NrLdpc | None:
    """The standard's choice for a message of `bits`, or else base graph 1, which punctures less.

    Puncturing must leave the last `spared_bits` alone. A code that can be decoded comes first. The
    decoder plays no part in that, so that any receiver suits the transmitter.
    """
    size = min(size for size in LIFTING_SETS if SYSTEMATIC_COLUMNS[1] * size >= bits)
    codes = []
    with suppress(InputError):
        codes.append(NrLdpc.select(bits, bits / sent_bits))
    if bits:
        codes.append(NrLdpc(1, size, SYSTEMATIC_COLUMNS[1] * size - bits))
    if spared_bits is not None:
        codes = [c for c in codes if bits - PUNCTURED_COLUMNS * c.lifting_size >= spared_bits]
    working = (code for code in codes if noiseless_iterations(code, sent_bits))
    return next(working, codes[0] if codes else None)


def decodes(bits: int, sent_bits: int, spared_bits: int | None = None) -> bool:
    """Whether there is a code for these, and it can be decoded."""
    code = choose_code(bits, sent_bits, spared_bits)
    return bool(code and noiseless_iterations(code, sent_bits))


def rate_advice(bits: int, sent_bits: int, works: Callable[[int], bool]) -> str:
    """Name the code rate nearest to `bits / sent_bits` whose message length `works`."""
    lengths = range(1, min(sent_bits, MAX_CODE_BITS) + 1)
    allowed = [k for k in lengths if MIN_CODE_RATE <= k / sent_bits <= MAX_CODE_RATE]
    nearest = next(filter(works, sorted(allowed, key=lambda k: abs(k - bits))), None)
    if nearest is None:
        return "no code rate helps, so change the block length or use smaller constellations"
    bound = "at least " if nearest > bits else ""
    return f"use a code rate of {bound}{nearest}/{sent_bits} = {nearest / sent_bits:.3f}"


def check_decodable(
    code: NrLdpc, sent_bits: int, advice: Callable[[], str] = lambda: "use a lower code rate"
) -> None:
    if not noiseless_iterations(code, sent_bits):
        raise InputError(
            f"with {code.message_bits} message bits in {sent_bits}, too little parity is sent to "
            f"recover the bits that 5G NR punctures, even without noise; {advice()}"
        )


def check_iterations(code: NrLdpc, sent_bits: int, decoder: Decoder, max_iterations: int) -> None:
    needed = noiseless_iterations(code, sent_bits, decoder)
    if needed is None:
        raise InputError(
            f"{decoder} cannot recover this code's punctured bits, even without noise; "
            "use the decoder sum-product, or a lower code rate"
        )
    if max_iterations < needed:
        raise InputError(
            f"max_iterations is {max_iterations}, but {decoder} takes {needed} to recover this "
            f"code's punctured bits, even without noise; give {needed} or more"
        )
