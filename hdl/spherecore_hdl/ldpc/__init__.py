"""The LDPC encoder and decoder. Both work on a *column* at a time: Z bits of the codeword."""

from spherecore_hdl.ldpc.cores import DecoderCore, EncoderCore
from spherecore_hdl.ldpc.decoder import Decoder
from spherecore_hdl.ldpc.encoder import Encoder

__all__ = ["Decoder", "DecoderCore", "Encoder", "EncoderCore"]
