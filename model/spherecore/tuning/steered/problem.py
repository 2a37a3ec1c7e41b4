"""What the search is given: each stage's costs, and the corridor that R should keep to."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from spherecore._support.arrays import Flags, Floats, Integers
from spherecore.analysis.boltzmann import Boltzmann
from spherecore.analysis.power import unrounded_weights
from spherecore.codebook.steered.corridor import FEW
from spherecore.design import Design
from spherecore.design.unshaped import branch_energies
from spherecore.errors import DesignError
from spherecore.tuning.steered.grid import UNSAFE, Grid

# How far the corridor reaches to each side of the expected log2 R.
_MARGIN_BITS, _DEVIATIONS = 4, 3.2


@dataclass(frozen=True, eq=False)
class Problem:
    """Stages of one family have the same amplitudes to choose from, so they can share rows."""

    message_bits: int
    widths: tuple[int, int]  # of the mantissa, and of the shares
    grids: list[Grid]  # for each stage, and for after the last
    families: list[int]
    guess: list[Floats]  # how often each point is visited, before any table says so

    @classmethod
    def of(cls, design: Design, k: int, widths: tuple[int, int]) -> Self:
        costs, uses = _channel_costs(design), design.block_length
        family = Boltzmann(costs)
        slope = family.slope_at_entropy(k / uses)
        likely = family.distributions(slope)
        information = -np.log2(np.maximum(likely, 1e-300))
        entropies = (likely * information).sum(axis=1)
        variances = (likely * (information - entropies[:, None]) ** 2).sum(axis=1)
        centres, remaining = (
            np.append(np.tile(each, uses)[::-1].cumsum()[::-1], 0)
            for each in (entropies, variances)
        )
        centres *= k / max(centres[0], 1e-9)
        # log2 R is a random walk that is tied down at both ends.
        spreads = np.sqrt(remaining * (1 - remaining / max(remaining[0], 1e-9)))
        reaches = _MARGIN_BITS + _DEVIATIONS * spreads
        floors = np.minimum.accumulate(np.maximum(centres - reaches, 0))

        scaled = [np.minimum(slope * (each - each.min()), UNSAFE) for each in costs] * uses
        allowed = [np.isfinite(each) for each in costs] * uses
        tops = [1]
        for stage in reversed(range(len(scaled))):
            wanted = math.ceil(min(centres[stage] + reaches[stage], k))
            tops.append(min(1 << wanted, _most_before(tops[-1], allowed[stage], widths)))
        tops.reverse()
        if tops[0] < 1 << k:
            raise DesignError(
                f"message_bits = {k} is too large: a steered table for these channels and this "
                f"block_length holds at most {tops[0].bit_length() - 1} bits; lower message_bits "
                "or raise block_length"
            )

        grids, guess, least = [], [], 1 << k
        for stage, top in enumerate(tops):
            bend = np.array([centres[stage], 1 / (2 * math.log(2) * max(remaining[stage], 4))])
            floor, safe = int(floors[stage]), tops[min(stage + 1, len(scaled))]
            costs_here = scaled[min(stage, len(scaled) - 1)]
            grids.append(Grid.of(costs_here, widths, floor, (min(least, top), top), safe, bend))
            least = 1 << max(floor - widths[1] - 1, 0)
            logs = grids[-1].logs
            density = np.exp(-(((logs - centres[stage]) / (spreads[stage] + 0.5)) ** 2) / 2)
            density *= np.gradient(logs) if len(logs) > 1 else 1
            guess.append(density / max(density.sum(), 1e-300))
        kinds = [
            (each.tobytes(), int(c.argmin())) for each, c in zip(allowed, costs * uses, strict=True)
        ]
        numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
        return cls(k, widths, grids, [numbers[kind] for kind in kinds], guess)

    @property
    def members(self) -> list[list[int]]:
        """The stages of each family."""
        stages: list[list[int]] = [[] for _ in range(max(self.families) + 1)]
        for stage, family in enumerate(self.families):
            stages[family].append(stage)
        return stages


def flat_edges(allowed: Flags, share_bits: int) -> Integers:
    """The row that shrinks R the fastest. It splits a few messages evenly, one to each branch."""
    edges: Integers = (np.append(0, allowed.cumsum()) << share_bits) // allowed.sum()
    return edges


def _most_before(safe: int, allowed: Flags, widths: tuple[int, int]) -> int:
    """The most messages up to which the flat row leaves no more than `safe`."""
    mantissa_bits, share_bits = widths
    edges = flat_edges(allowed, share_bits)
    if safe < FEW:
        shares = np.diff(-(-np.arange(FEW)[:, None] * edges >> share_bits)).max(axis=1)
        if shares.max() > safe:
            return int(np.argmax(shares > safe)) - 1
    largest = int(np.diff(edges).max())
    exponent = max(((safe << share_bits) // largest).bit_length() - mantissa_bits, 0)
    return max((safe >> exponent << share_bits) // largest << exponent, FEW - 1)


def _channel_costs(design: Design) -> list[Floats]:
    """As in a sphere, a bit of self-information is worth an energy of 8 `resolution`."""
    unit = 8 * design.resolution * design.weight_scale
    with np.errstate(divide="ignore"):
        return [
            -np.log2(channel.probabilities)
            if channel.probabilities
            else w * branch_energies(channel) / unit
            for channel, w in zip(design.channels, unrounded_weights(design), strict=True)
        ]
