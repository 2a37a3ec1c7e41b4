"""The compositions with which several CCDMs carry a message at the least energy."""

from collections.abc import Sequence

import numpy as np

from spherecore._support.arrays import Floats, Integers
from spherecore.baselines.ccdm import capacity
from spherecore.link.targets import largest_multiplier


def uniform_capacity(lengths: Sequence[int], energies: Sequence[Floats]) -> int:
    """The most bits that CCDMs of these lengths carry."""
    return capacity(_at(0, lengths, energies))


def cheapest(
    lengths: Sequence[int], energies: Sequence[Floats], message_bits: int
) -> list[list[int]]:
    """A composition for each CCDM, whose symbols have the rising `energies`.

    A Lagrange multiplier finds the best trade of energy for bits that carries the message. That
    leaves a fraction of a bit or more to spare, which each CCDM in turn spends on less energy.
    """
    multiplier = largest_multiplier(lambda mu: capacity(_at(mu, lengths, energies)) >= message_bits)
    compositions = _at(multiplier, lengths, energies)
    spare = capacity(compositions) - message_bits
    for index in np.argsort([-energy[0] for energy in energies], kind="stable"):
        had = capacity([compositions[index]])
        compositions[index] = _trimmed(compositions[index], energies[index], had - spare)
        spare -= had - capacity([compositions[index]])
    return compositions


def _at(multiplier: float, lengths: Sequence[int], energies: Sequence[Floats]) -> list[list[int]]:
    """Minimise μ·energy - log(orderings): a symbol's i-th copy adds μ·its energy + log i."""
    compositions = []
    for length, energy in zip(lengths, energies, strict=True):
        costs = multiplier * (energy - energy[0])[:, None] + np.log(np.arange(1, length + 1))
        symbols = np.argsort(costs, axis=None, kind="stable")[:length] // length
        compositions.append(np.bincount(symbols, minlength=len(energy)).tolist())
    return compositions


def _trimmed(composition: list[int], energies: Floats, message_bits: int) -> list[int]:
    """Move up to two copies at a time to neighbouring symbols, while that saves energy."""
    # Imported late, since SciPy takes a while to load.
    from scipy.special import gammaln

    steps = np.diff(np.eye(len(composition), dtype=np.int64), axis=0)
    single: Integers = np.concatenate([steps, -steps, np.zeros((1, len(composition)), np.int64)])
    moves = np.concatenate([single[first:] + move for first, move in enumerate(single)])
    savings = -(moves * energies).sum(axis=1)
    moves = moves[np.argsort(-savings, kind="stable")[: np.sum(savings > 1e-9 * energies[0])]]
    while True:
        near = moves + composition
        near = near[(near >= 0).all(axis=1)]
        # Logarithms sift the candidates, and exact integers decide.
        bits = (gammaln(sum(composition) + 1) - gammaln(near + 1).sum(axis=1)) / np.log(2)
        likely = near[bits > message_bits - 1e-6].tolist()
        better = next((each for each in likely if capacity([each]) >= message_bits), None)
        if better is None:
            return composition
        composition = better
