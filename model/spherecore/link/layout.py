"""The name under which the first release pickled a link's frame."""

from spherecore.design import Design
from spherecore.ldpc import NrLdpc


class Layout:
    """Only ever loaded. `PasLink` makes a `FramePlan` of it."""

    design: Design
    block_bits: tuple[int, ...]
    code: NrLdpc
    sent_bits: int
