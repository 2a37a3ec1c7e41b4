"""The layered min-sum decoder. docs/decoder.md has a picture of how its parts work together."""

from spherecore_hdl.ldpc.decoder.top import Decoder

__all__ = ["Decoder"]
