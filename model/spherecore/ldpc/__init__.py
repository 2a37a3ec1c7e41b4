"""The LDPC codes of 5G NR (3GPP TS 38.212): from CRCs and code blocks to two decoders."""

from spherecore.ldpc.block import CodeBlock
from spherecore.ldpc.code import NrLdpc
from spherecore.ldpc.crc import Crc
from spherecore.ldpc.decoded import Decoded, Decoder
from spherecore.ldpc.segmentation import Segmentation
from spherecore.ldpc.widths import MinSum

__all__ = ["CodeBlock", "Crc", "Decoded", "Decoder", "MinSum", "NrLdpc", "Segmentation"]
