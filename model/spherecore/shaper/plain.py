"""The specification: shaping and deshaping one block with big integers, for any codebook."""

from collections.abc import Sequence

from spherecore.codebook import Codebook
from spherecore.errors import NotACodewordError


def shape(codebook: Codebook, index: int, message_bits: int) -> list[int]:
    """The codeword with `index` codewords before it in lexicographic order."""
    amplitudes = []
    node = codebook.root(message_bits)
    for stage in range(codebook.length):
        for branch in codebook.branches(stage, node):
            if index < branch.share:
                break
            index -= branch.share
        amplitudes.append(branch.amplitude)
        node = branch.child
    return amplitudes


def deshape(codebook: Codebook, amplitudes: Sequence[float], message_bits: int) -> int:
    """The index of a codeword, by Cover's formula. Any other sequence raises an error."""
    steps = []
    node = codebook.root(message_bits)
    for stage, amplitude in enumerate(amplitudes):
        options = list(codebook.branches(stage, node))
        taken = next((branch for branch in options if branch.amplitude == amplitude), None)
        if taken is None:
            raise NotACodewordError(
                f"amplitude {amplitude} at position {stage} is not one of the odd numbers "
                f"from 1 to {options[-1].amplitude}"
            )
        if taken.share == 0:
            raise NotACodewordError(
                f"amplitude {amplitude} at position {stage} {codebook.DEAD_END}"
            )
        steps.append((sum(b.share for b in options if b.amplitude < amplitude), taken.share))
        node = taken.child

    index = 0
    for stage, (before, share) in reversed(list(enumerate(steps))):
        if index >= share:
            raise NotACodewordError(f"from position {stage} on, it lies in a gap left by rounding")
        index += before
    if index >> message_bits:
        raise NotACodewordError(f"it lies in the sphere, but its index is 2^{message_bits} or more")
    return index


def why_not_a_codeword(codebook: Codebook, amplitudes: list[float], message_bits: int) -> str:
    try:
        deshape(codebook, amplitudes, message_bits)
    except NotACodewordError as error:
        return str(error)
    return "the deshaper flagged it"
