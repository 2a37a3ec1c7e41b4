"""The errors that spherecore raises. Each message names the cause and the fix."""


class InputError(ValueError):
    """An argument, array or file that cannot be used.

    Examples are a bit of value 2, a NaN among the bits, a wrong length and an unknown rate. The
    message gives the position.
    """


class DesignError(InputError):
    """A design that cannot work."""


class NotACodewordError(ValueError):
    """Amplitudes that the shaper never emits.

    Args:
        message: Which block it is, and why it is no codeword.
        block: Its place in the batch.

    Attributes:
        block: The index of the first bad block, with a number for each batch axis.
    """

    def __init__(self, message: str, block: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.block = block


class ToolError(RuntimeError):
    """An outside tool, such as a simulator or a compiler, is missing or has crashed."""
