"""The transmitter and the receiver: a shaper, an LDPC code and a constellation, joined up."""
