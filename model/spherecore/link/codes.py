"""Which LDPC code a frame takes, and whether that can be decoded at all."""

from collections.abc import Callable
from contextlib import suppress

from spherecore.design.limits import MAX_CODE_RATE, MIN_CODE_RATE
from spherecore.errors import InputError
from spherecore.ldpc import Decoder, MinSum, NrLdpc, Segmentation
from spherecore.ldpc.graph import MAX_BLOCK_BITS, PUNCTURED_COLUMNS
from spherecore.ldpc.segmentation import padded_length
from spherecore.ldpc.selection import standard_lifting
from spherecore.link.coding import Coding

# With less than the standard's puncturing, base graph 1 loses fewer frames than base graph 2,
# except for messages this short, and at rates so low that it would nearly repeat bits.
_SHORT_BITS, _LOW_RATE = 192, 0.4


def choose_coding(bits: int, sent_bits: int, shaped_bits: int = 0) -> Coding | None:
    """The first coding of a message of `bits` that can be decoded, or else one that cannot.

    Puncturing must spare the message's `shaped_bits`, and None means that they do not fit it. The
    decoder plays no part in the choice, so that any receiver suits the transmitter.
    """
    if bits < max(shaped_bits, 1):
        return None
    standard, fewer, none = [], [], []
    for segmentation in _segmentations(bits, bits / sent_bits):
        usual = PUNCTURED_COLUMNS * segmentation.code.lifting_size
        uniform = (segmentation.message_bits - shaped_bits) // segmentation.blocks
        if uniform >= usual or not shaped_bits:
            standard.append(Coding(segmentation, sent_bits, usual))
        else:
            fewer.append(Coding(segmentation, sent_bits, uniform))
        none.append(Coding(segmentation, sent_bits, 0))
    step = -1 if bits > max(_SHORT_BITS, _LOW_RATE * sent_bits) else 1
    # This order is part of the frame's format.
    codings = standard + fewer[::step] + none[::step]
    return next((coding for coding in codings if coding.noiseless_iterations()), codings[0])


def _segmentations(bits: int, rate: float) -> list[Segmentation]:
    """The standard's choice, and then base graph 1, which punctures less."""
    if bits > MAX_BLOCK_BITS[1]:
        return [Segmentation.select(padded_length(bits, rate), rate)]
    codes = [NrLdpc(1, *standard_lifting(1, bits))]
    with suppress(InputError):
        codes.insert(0, NrLdpc.select(bits, rate))
    return list(map(Segmentation, codes))


def decodes(bits: int, sent_bits: int, shaped_bits: int = 0) -> bool:
    """Whether there is a coding for these, and it can be decoded."""
    coding = choose_coding(bits, sent_bits, shaped_bits)
    return bool(coding and coding.noiseless_iterations())


def rate_advice(bits: int, sent_bits: int, works: Callable[[int], bool]) -> str:
    """Name the code rate nearest to `bits / sent_bits` whose message length `works`."""
    lengths = range(1, sent_bits + 1)
    allowed = [k for k in lengths if MIN_CODE_RATE <= k / sent_bits <= MAX_CODE_RATE]
    nearest = next(filter(works, sorted(allowed, key=lambda k: abs(k - bits))), None)
    if nearest is None:
        return "no code rate helps, so change the block length or use smaller constellations"
    bound = "at least " if nearest > bits else ""
    return f"use a code rate of {bound}{nearest}/{sent_bits} = {nearest / sent_bits:.3f}"


def check_decodable(
    coding: Coding, advice: Callable[[], str] = lambda: "use a lower code rate"
) -> None:
    if not coding.noiseless_iterations():
        raise InputError(
            f"with {coding.message_bits} message bits in {coding.sent_bits}, too little parity is "
            f"sent to recover the code's other bits, even without noise; {advice()}"
        )


def check_iterations(coding: Coding, decoder: Decoder | MinSum, max_iterations: int) -> None:
    needed = coding.noiseless_iterations(decoder)
    name, other = (
        ("min-sum", "wider values, a smaller offset")
        if isinstance(decoder, MinSum)
        else (decoder, "the decoder sum-product")
    )
    if needed is None:
        raise InputError(
            f"{name} cannot recover this code's punctured bits, even without noise; "
            f"use {other}, or a lower code rate"
        )
    if max_iterations < needed:
        raise InputError(
            f"max_iterations is {max_iterations}, but {name} takes {needed} to recover this "
            f"code's punctured bits, even without noise; give {needed} or more"
        )
