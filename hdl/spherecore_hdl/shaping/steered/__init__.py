"""The engines of a steered codebook.

A block carries R, the messages left, as a floating-point number whose mantissa always starts with a
one. So the mantissa's foot sinks below the message's bit 0 as R becomes small, and the bits down
there, the *fraction*, are cleared from every threshold. Exponents count from the base of the
engine's span of the message, which keeps them narrow.
"""
