"""The rate loss of PDM, per-channel ESS and joint ESS, all at the same number of message bits."""

from dataclasses import dataclass

from spherecore.analysis import analyse
from spherecore.baselines.bit_levels import BitLevels
from spherecore.baselines.ccdm import capacity
from spherecore.baselines.per_channel import PerChannelEss
from spherecore.codebook import rates_of
from spherecore.design import Design, HardwareOptions, TableOptions
from spherecore.design.limits import MAX_AMPLITUDES
from spherecore.errors import DesignError, InputError
from spherecore.link import paper
from spherecore.link.alphabets import shaped_asks_of, shaped_gains_of
from spherecore.link.frame import as_block_length
from spherecore.link.targets import mean_entropy

# Gives the exact sphere's distributions to about seven digits, in a fraction of its time.
_NEAR_EXACT = TableOptions(mantissa_bits=32, rounding="branch")


@dataclass(frozen=True)
class RateLoss:
    """Each scheme's mean amplitude entropy less k / N, in bits per amplitude.

    Attributes:
        block_length: n, the uses of each channel.
        message_bits: k, the same for all schemes.
        pdm: The loss of PDM.
        ess: The loss of per-channel ESS.
        jess: The loss of joint ESS.
    """

    block_length: int
    message_bits: int
    pdm: float
    ess: float
    jess: float


def rate_loss(
    block_length: int, design: Design | None = None, entropy: float | None = None
) -> RateLoss:
    """Compare the schemes on n uses of a design's channels: by default, the paper's.

    k is the most that PDM carries at a mean `entropy` per amplitude: by default the design's own
    k / N, or the paper's 8/3. PDM's loss is taken from that entropy, and the others' from the
    entropy of their whole spheres.

    >>> loss = rate_loss(10)
    >>> loss.message_bits, round(loss.pdm, 3), round(loss.ess, 3), round(loss.jess, 3)
    (68, 0.4, 0.118, 0.063)

    Args:
        block_length: n.
        design: Gives the channels. Its table plays no part.
        entropy: PDM's target, in bits per amplitude.

    Returns:
        k, and each scheme's loss.

    Raises:
        InputError: PDM does not suit the channels, or the spheres are too large.
    """
    block_length = as_block_length(block_length, MAX_AMPLITUDES)
    if entropy is None:
        entropy = max(rates_of(design)) / design.amplitudes_per_block if design else paper.ENTROPY
    design = design or Design.load(paper.EXACT_PRESET)
    if any(channel.has_target for channel in design.channels):
        raise InputError(
            "the baselines save energy and follow no other target, so this design's probabilities "
            "or transitions have nothing to compare with; `spherecore info` gives its rate loss"
        )
    bits = pdm_message_bits(design, block_length, entropy)
    try:
        joint = design.replace(
            block_length=block_length,
            message_bits=bits,
            max_energy=None,
            table=_NEAR_EXACT,
            hardware=HardwareOptions(),
        )
        # The largest table comes first, so that one past the limits is refused at once.
        jess = analyse(joint, whole_sphere=True).rate_loss
        spheres = PerChannelEss(joint, entropy=entropy).distributions(whole_sphere=True)
    except DesignError as error:
        # Its advice is about a design's own table, which plays no part here.
        raise InputError(
            f"at block length {block_length}, the whole spheres of these channels are past the "
            "size limit of a table; use a shorter one"
        ) from error
    rate = bits / joint.amplitudes_per_block
    return RateLoss(block_length, bits, entropy - rate, mean_entropy(spheres) - rate, jess)


def pdm_message_bits(design: Design, block_length: int, entropy: float) -> int:
    """The most bits that PDM carries in n uses of a design's channels, at a mean entropy."""
    block_length = as_block_length(block_length, MAX_AMPLITUDES)
    levels = BitLevels(shaped_asks_of(design), shaped_gains_of(design))
    if bits := capacity(levels.compositions(block_length, entropy)):
        return bits
    raise InputError(
        f"at block length {block_length} and entropy {entropy:g}, PDM carries no bits; raise either"
    )
