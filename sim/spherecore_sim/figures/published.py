"""The numbers that Diedolo and Kramer print, each beside what spherecore computes."""

from collections.abc import Sequence
from dataclasses import dataclass

from spherecore import Design, analyse
from spherecore.baselines import RateLoss
from spherecore.codebook import codebook_of
from spherecore.link import paper
from spherecore_sim.fer import Results
from spherecore_sim.figures.style import NAMES

_RATE_LOSSES = {
    10: {"pdm": 0.400, "ess": 0.118, "jess": 0.063},
    50: {"pdm": 0.107, "ess": 0.044, "jess": 0.019},
}
# The paper does not say how its per-channel ESS splits a message, which is worth about this much.
_RATE_LOSS_TOLERANCE = 0.002
# Block length: message bits, lifting size, and bits per channel use.
_LINKS = {44: (334, 20, 2.864), 88: (687, 40, 2.936), 264: (2091, 120, 2.974)}
_EXAMPLE_SEQUENCES = 4
_MILLION_NODES = 2.7


@dataclass(frozen=True)
class Comparison:
    """One quantity. It agrees if the two values differ by no more than `tolerance`."""

    quantity: str
    paper: float
    ours: float
    tolerance: float = 0

    @property
    def agrees(self) -> bool:
        return abs(self.ours - self.paper) <= self.tolerance


def compare(losses: Sequence[RateLoss], curves: Sequence[Results]) -> list[Comparison]:
    ours = {loss.block_length: loss for loss in losses}
    rows = [
        Comparison(
            f"Rate loss of {NAMES[scheme]}, n = {n}",
            value,
            getattr(ours[n], scheme),
            _RATE_LOSS_TOLERANCE,
        )
        for n, values in _RATE_LOSSES.items()
        for scheme, value in values.items()
    ]
    links = {c.settings.block_length: c.settings for c in curves if c.settings.scheme == "pdm"}
    for n, (bits, size, rate) in _LINKS.items():
        rows += [
            Comparison(f"Message bits k, n = {n}", bits, links[n].message_bits),
            Comparison(f"Lifting size Z, n = {n}", size, links[n].lifting_size),
            Comparison(f"Bits per use, n = {n}", rate, links[n].bits_per_channel_use, 0.001),
        ]
    example = codebook_of(Design.load("toy"))
    sequences = example.indices(*example.rates)
    # The paper counts a node for every stage and every energy up to the sphere's.
    exact = Design.load(paper.EXACT_PRESET)
    nodes = (exact.amplitudes_per_block + 1) * (analyse(exact).max_energy + 1)
    return [
        *rows,
        Comparison("Sequences in the example trellis", _EXAMPLE_SEQUENCES, sequences),
        Comparison("Trellis nodes at k = 349, millions", _MILLION_NODES, nodes / 1e6, 0.05),
    ]
