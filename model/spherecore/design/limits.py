"""The largest things that spherecore takes. Each is checked before memory is allocated."""

MAX_AMPLITUDES = 16_384  # per block: block_length times the number of channels
MAX_CHANNELS = 4_096
MAX_ASK = 256  # so that an amplitude fits one byte of a stream
MAX_WEIGHT = 1_000_000
MAX_RESOLUTION = 1_024
MAX_RATES = 64
MAX_STATES = 256  # the product of the alphabet sizes of all Markov channels
MAX_STATE_BRANCHES = 262_144  # those states times the sum of all channels' alphabet sizes
MAX_TABLE_BRANCHES = 400_000_000
MAX_TABLE_BYTES = 2_000_000_000
MAX_STEERED_BITS = 16  # of a steered table's mantissa, and of its shares
MAX_CORRIDOR_BITS = 1_024  # from the least to the most messages left at one stage
MAX_ROM_BITS = 64_000_000
# A core holds a message in one register, and a beat in another. Tools take 65,536 bits at most.
MAX_CORE_MESSAGE_BITS = 32_768
MAX_CORE_LANES = 1_024
MAX_BUS_BITS = 4_096
MIN_CLOCK_MHZ, MAX_CLOCK_MHZ = 0.001, 10_000
MAX_FRAME_BITS = 262_144  # the label bits of a link's frame
# TS 38.214, clause 5.1.3, lets a receiver skip decoding above this rate.
MAX_CODE_RATE = 0.95
MIN_CODE_RATE = 0.1
MAX_DESIGN_FILE_BYTES = 4_000_000
MAX_FILE_BYTES = 100_000_000_000  # of a file to shape
