"""A first design from what a modem engineer knows: gains, an SNR or a rate, and a block length."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from spherecore._support.progress import Progress, silent
from spherecore.analysis.power import unrounded_weights
from spherecore.design import Channel, Design, limits
from spherecore.errors import InputError
from spherecore.link.frame import DEFAULT_CODE_RATE
from spherecore.link.waterfilling import waterfill
from spherecore.tuning.first_table import table_text, with_workable_table

# The paper's link, at n = 44, needs about this much more than capacity to lose 1 frame in 100.
DEFAULT_GAP_DB = 2.5
# Amplitudes that must carry nearly all the bits that they can are left no room for shaping.
_SHAPING_ROOM_BITS = 0.15


@dataclass(frozen=True)
class Draft:
    """A design, its commented file, and the link's `rate` in bits per use of any given channel."""

    design: Design
    text: str
    rate: float
    # For each given channel; 0 for one that is too weak to use.
    asks: tuple[int, ...]


def draft_design(
    gains: Sequence[float],
    block_length: int,
    *,
    snr_db: float | None = None,
    rate: float | None = None,
    gap_db: float = DEFAULT_GAP_DB,
    code_rate: float = DEFAULT_CODE_RATE,
    name: str = "link",
    progress: Progress = silent,
) -> Draft:
    """Choose constellations by waterfilling, and the message bits that PAS needs for the rate.

    Given an SNR, the rate is the capacity at `gap_db` below it. The signs carry the parity of a
    code of `code_rate` and, where there is room, data; the amplitudes carry the rest.

    >>> draft = draft_design([2, 1, 0.5], 44, rate=3)
    >>> draft.asks, draft.design.message_bits
    ((32, 16, 8), 352)
    """
    if not 0 < code_rate <= 1:
        raise InputError(f"the code rate is {code_rate:g}; give above 0 and up to 1, such as 5/6")
    if not 0 <= gap_db < math.inf:
        raise InputError(f"the gap to capacity is {gap_db:g} dB; give 0 or more")
    allocation = waterfill(gains, snr_db=snr_db, rate=rate)
    wanted = allocation.rate if snr_db is None else waterfill(gains, snr_db=snr_db - gap_db).rate
    used = [index for index, ask in enumerate(allocation.asks) if ask]
    label_bits = _label_bits(
        [allocation.asks[index] for index in used],
        [allocation.capacities[index] for index in used],
        wanted * len(gains),
        code_rate,
    )
    sign_bits = _sign_data_bits(label_bits, code_rate)
    message_bits = round(block_length * (wanted * len(gains) - sign_bits))
    if message_bits < 1:
        raise InputError(
            f"at {wanted:.3g} bit per channel use, the amplitudes have no bits left to shape; "
            "give a higher SNR or rate, a lower code rate or a longer block"
        )
    asks = dict(zip(used, (1 << bits for bits in label_bits), strict=True))
    design = Design(
        name=name,
        block_length=block_length,
        message_bits=message_bits,
        channels=tuple(Channel(ask=ask, gain=gains[index]) for index, ask in asks.items()),
    )
    design = with_workable_table(design, progress)
    reached = (message_bits / block_length + sign_bits) / len(gains)
    remarks = [
        f"Waterfilling at {allocation.snr_db:.2f} dB gives a capacity of {allocation.rate:.3f} "
        f"bit per channel use. With a code of rate {code_rate:.4g}, this design carries "
        f"{reached:.3f}, of which {sign_bits / len(gains):.3f} on the signs."
    ]
    if unused := [str(index + 1) for index in range(len(gains)) if index not in asks]:
        remarks.append(f"Left out, as too weak to get any power: channel {', '.join(unused)}.")
    text = _text(design, remarks, {index: allocation.capacities[index] for index in used})
    return Draft(design, text, reached, tuple(asks.get(index, 0) for index in range(len(gains))))


def _sign_data_bits(label_bits: list[int], code_rate: float) -> float:
    """What the parity leaves of the signs, in one use of all channels."""
    return len(label_bits) - (1 - code_rate) * sum(label_bits)


def _label_bits(
    asks: list[int], capacities: list[float], data_bits: float, code_rate: float
) -> list[int]:
    """The bits of waterfilling's constellations; the fullest grow until the data and parity fit."""
    most = int(math.log2(limits.MAX_ASK))
    bits = [min(int(math.log2(ask)), most) for ask in asks]
    while code_rate * sum(bits) < data_bits + _SHAPING_ROOM_BITS * len(bits):
        growable = [index for index, each in enumerate(bits) if each < most]
        if not growable:
            raise InputError(
                f"this needs more than {limits.MAX_ASK}-ASK, which is the limit; "
                "give a lower SNR or rate, or a higher code rate"
            )
        bits[min(growable, key=lambda index: bits[index] - capacities[index])] += 1
    if _sign_data_bits(bits, code_rate) < -1e-9:
        least = math.ceil(1000 * (1 - len(bits) / sum(bits))) / 1000
        raise InputError(
            f"the parity of a code of rate {code_rate:.3g} does not fit on the signs of these "
            f"constellations; give a code rate of {least} or more"
        )
    return bits


def _text(design: Design, remarks: list[str], capacities: dict[int, float]) -> str:
    head = [f"# {line}" for remark in remarks for line in textwrap.wrap(remark, 90)]
    parts = [
        "\n".join(head),
        f'name = "{design.name}"  # prefixes every generated module\n'
        f"block_length = {design.block_length}  # uses of each channel in a block\n"
        f"message_bits = {design.message_bits}  # bits in a block; a list gives several rates"
        + f"\nweight_scale = {design.weight_scale}  # the strongest channel's weight; "
        "more rounds the others finer" * (design.weight_scale > 1),
        "# Channels are visited in this order. `ask` is the constellation's size, and a weaker\n"
        "# `gain` makes its amplitudes cost more.",
    ]
    weights = unrounded_weights(design) if design.table.steering else design.weights
    for channel, weight, (index, capacity) in zip(
        design.channels, weights, capacities.items(), strict=True
    ):
        parts.append(
            f"[[channel]]  # {index + 1}: capacity {capacity:.3f} bit per use, weight {weight:g}\n"
            f"ask = {channel.ask}\ngain = {channel.gain!r}"
        )
    parts += [
        "[hardware]\nlanes = 1  # amplitudes per clock; never changes the codebook",
        table_text(design.table),
    ]
    return "\n\n".join(parts)
