"""One `[[channel]]` of a design."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from spherecore.design import limits
from spherecore.design.section import Real, Schema, Whole, as_written, later_key


def _sums_to_one(probabilities: tuple[float, ...]) -> tuple[float, ...]:
    # Loose enough for a distribution typed with two decimals.
    if not 98 <= 100 * sum(map(as_written, probabilities)) <= 102:
        raise ValueError(f"the values sum to {sum(probabilities):.4g}; scale them to sum to 1")
    return probabilities


Distribution = Annotated[tuple[Annotated[Real, Field(ge=0)], ...], AfterValidator(_sums_to_one)]


class Channel(Schema):
    """One of the parallel channels, with the amplitudes 1, 3, ..., `ask` - 1.

    Give at most one of `gain`, `weight`, `probabilities` and `transitions`.

    Attributes:
        ask: The size of the constellation, an even number.
        gain: The channel's magnitude h. Its amplitudes cost in proportion to 1 / h².
        weight: What its amplitudes cost, as a whole number.
        probabilities: A target distribution of the amplitudes.
        transitions: A Markov target, with a row for each previous amplitude.
        initial: With `transitions`, the distribution of the first amplitude.
        unshaped_bits: How many of an amplitude's lowest bits are uniform, and carry data or parity.
        subcarrier: The number that you know the channel by. It never changes the codebook.
    """

    model_config = ConfigDict(title="under a [[channel]]")

    ask: Annotated[Whole, Field(ge=2, le=limits.MAX_ASK, multiple_of=2)]
    gain: Annotated[Real, Field(gt=0)] | None = None
    weight: Annotated[Whole, Field(ge=1, le=limits.MAX_WEIGHT)] | None = None
    probabilities: Distribution | None = None
    transitions: tuple[Distribution, ...] | None = None
    initial: Distribution | None = None
    unshaped_bits: Annotated[Whole, Field(ge=0, lt=limits.MAX_ASK.bit_length())] = later_key(0)
    subcarrier: Annotated[Whole, Field(gt=-(1 << 53), lt=1 << 53)] | None = later_key(None)

    @property
    def shaped_ask(self) -> int:
        """The order of the shaper's alphabet: `ask`, halved for each unshaped bit."""
        return self.ask >> self.unshaped_bits

    @property
    def has_target(self) -> bool:
        """Whether the channel follows a distribution of its own instead of saving energy."""
        return self.probabilities is not None or self.transitions is not None

    @model_validator(mode="after")
    def _check(self) -> Self:
        kinds = ("gain", "weight", "probabilities", "transitions")
        given = [key for key in kinds if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} exclude each other; keep one")
        if self.initial is not None and self.transitions is None:
            raise ValueError("initial needs transitions; without memory, give probabilities")
        if self.ask % (2 << self.unshaped_bits):
            most = (self.ask & -self.ask).bit_length() - 2
            raise ValueError(
                f"the {self.ask // 2} amplitudes of ask = {self.ask} do not split into groups of "
                f"2^{self.unshaped_bits}; use unshaped_bits of at most {most}"
            )
        if self.unshaped_bits and self.transitions:
            raise ValueError("unshaped bits have no memory; remove unshaped_bits or transitions")
        lists = {key: getattr(self, key) for key in ("probabilities", "transitions", "initial")}
        lists |= {f"transitions {i + 1}": row for i, row in enumerate(self.transitions or ())}
        for key, values in lists.items():
            if values is not None and len(values) != self.shaped_ask // 2:
                raise ValueError(
                    f"{key} has {len(values)} entries, but ask = {self.ask} has "
                    f"{self.shaped_ask // 2} {'shaped ' * bool(self.unshaped_bits)}amplitudes; "
                    "give one entry for each"
                )
        return self


def target_rows(channel: Channel) -> tuple[Sequence[Sequence[float]], Sequence[Sequence[float]]]:
    """The target distributions of a channel's first use and, by previous amplitude, later uses."""
    if channel.transitions:
        return [channel.initial or [1.0] * (channel.ask // 2)], channel.transitions
    return [channel.probabilities] if channel.probabilities else [], []
