"""The set-up of Diedolo and Kramer's simulations."""

from spherecore.design import Design
from spherecore.errors import InputError

# 3 bit per channel use, less the third of a bit that rate 5/6 leaves for data on the signs.
ENTROPY = 8 / 3
BLOCK_LENGTHS = (44, 88, 264)
# 32-, 16- and 8-ASK at the gains 2, 1 and 0.5, with exact integers or with the hardware's table.
EXACT_PRESET, COMPACT_PRESET = "jess-3x44-exact", "jess-3x44"
# The longest frame, as the transmitter and receiver cores have it.
MODEM_PRESET = "pas-3x264"
# An exact table grows with the cube of this, and every worker holds one.
_LONGEST_SHAPING_BLOCK = 100


def design_for(block_length: int, preset: str = EXACT_PRESET) -> Design:
    """The paper's channels, in the shortest blocks of 44 or more uses that fill a frame."""
    design = Design.load(preset)
    usual = design.block_length
    for uses in range(min(usual, block_length), _LONGEST_SHAPING_BLOCK + 1):
        if block_length % uses == 0:
            return design.replace(block_length=uses)
    below = block_length - block_length % usual
    raise InputError(
        f"a block length of {block_length} does not split into equal shaping blocks of {usual} to "
        f"{_LONGEST_SHAPING_BLOCK} uses; use {below} or {below + usual}, or give a design"
    )
