"""Which columns of a table hold the gains and the subcarriers, by their names or their values."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Self

import numpy as np
from numpy.typing import NDArray

from spherecore.errors import InputError
from spherecore.files.doubts import warn

Numbers = NDArray[np.complex128]

# Larger whole numbers are frequencies or times.
_MAX_SUBCARRIER = 1 << 17
_NAMES_SHOWN = 4


class Role(Enum):
    """The words that tell what a column holds. The first role that a name has a word of wins."""

    IGNORED = "phase angle arg deg degrees rad freq frequency f hz khz mhz ghz time timestamp noise"
    LOSS = "loss pathloss attenuation"
    POWER = "power pwr squared snr psd energy"
    REAL = "re real inphase"
    IMAGINARY = "im imag imaginary q quadrature"
    GAIN = "gain gains magnitude magnitudes mag abs amplitude amplitudes amp h csi response db dbm"
    SUBCARRIER = "subcarrier subcarriers sc tone tones carrier carriers bin bins"
    COUNTER = "index indices idx k n i channel ch number no nr id unnamed"
    UNKNOWN = ""


def role_of(name: str) -> Role:
    """What a column of this name holds.

    >>> role_of("subcarrierGain_dB").name, role_of("Re(H)").name
    ('GAIN', 'REAL')
    """
    words = _words(name)
    return next((role for role in Role if words & set(role.value.split())), Role.UNKNOWN)


def _words(name: str) -> set[str]:
    name = re.sub(r"\^2|²|\*\*2", " squared", name.replace("dB", " db"))
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


@dataclass(frozen=True, eq=False)
class Column:
    """Values, which are NaN where a cell holds no number. `place` says where a row's cell is."""

    name: str
    values: Numbers
    place: Callable[[int], str]

    @property
    def role(self) -> Role:
        return role_of(self.name)

    @property
    def is_in_db(self) -> bool:
        return bool(_words(self.name) & {"db", "dbm"})

    @property
    def is_signed(self) -> bool:
        return bool(self.values.real.min() < 0 < self.values.real.max())

    @property
    def counts(self) -> bool:
        """Whether it runs through whole numbers one way, but for one jump as in an FFT's order."""
        steps = np.diff(self.values.real)
        is_ordered = (steps < 0).sum() <= 1 or (steps < 0).all()
        is_distinct = len(np.unique(self.values)) == len(self.values)
        return bool(self._are_numbers().all() and is_distinct and is_ordered)

    def subcarriers(self) -> tuple[int, ...]:
        if not (whole := self._are_numbers()).all():
            raise InputError(
                f"{self.place(int(whole.argmin()))}, which is no subcarrier's number; "
                f"give a whole number within ±{_MAX_SUBCARRIER:,}"
            )
        rows: dict[int, int] = {}
        for row, number in enumerate(self.values.real.astype(int).tolist()):
            if rows.setdefault(number, row) != row:
                raise InputError(
                    f"{self.place(row)}, a subcarrier that came before; "
                    "keep one measurement of each, or their mean"
                )
        return tuple(rows)

    def with_imaginary(self, other: "Column") -> Self:
        def place(row: int) -> str:
            return (self if np.isfinite(other.values[row]) else other).place(row)

        values = self.values.copy()
        values.imag = other.values.real
        return type(self)("", values, place)

    def _are_numbers(self) -> NDArray[np.bool_]:
        whole: NDArray[np.bool_] = self.values == np.rint(self.values.real)
        return whole & (abs(self.values) <= _MAX_SUBCARRIER)


def columns_of(values: Numbers, names: list[str], place: Callable[[int, int], str]) -> list[Column]:
    """The columns of [row, column], or its rows if subcarriers run along those."""
    height, width = values.shape

    def column(index: int) -> Column:
        return Column(names[index] if names else "", values[:, index], lambda r: place(r, index))

    def row(index: int, start: int = 0) -> Column:
        return Column("", values[index, start:], lambda c: place(index, start + c))

    columns = [column(index) for index in range(width)]
    if names:
        # One row under h1, h2, h3, perhaps after the row's own number, which pandas leaves unnamed.
        start = 0 if names[0] else 1
        roles = {each.role for each in columns[start:]}
        if height > 1 or width - start < 2 or len(roles) > 1:
            return columns
        along = row(0, start)
        in_db = all(each.is_in_db for each in columns[start:])
        return [Column("dB" * in_db, along.values, along.place)]
    if width > height and (height == 1 or width > 3 or not columns[0].counts):
        return [row(index) for index in range(height)]
    return columns


def choose(columns: list[Column], db: bool, source: str, fix: str) -> tuple[Column | None, Column]:
    """The subcarriers, if a column holds them, and the gains. `fix` says how to end a doubt."""
    rest = [c for c in columns if c.role is not Role.IGNORED and not np.isnan(c.values).all()]
    if len(columns) == 1 and not rest and columns[0].role is not Role.IGNORED:
        rest = columns
    if any(c.role is Role.IMAGINARY for c in rest):
        rest = [Column("real", c.values, c.place) if _words(c.name) == {"i"} else c for c in rest]

    def having(*roles: Role) -> list[Column]:
        return [c for role in roles for c in rest if c.role is role]

    indices = having(Role.SUBCARRIER) + [c for c in having(Role.COUNTER) if c.counts]
    if rest and rest[0].role is Role.UNKNOWN and rest[0].counts:
        indices.append(rest[0])
    indices = indices[: len(rest) - 1]
    rest = [c for c in rest if c not in indices]
    index = indices[0] if indices else None

    named = having(Role.GAIN)
    if len(named) > 1 and len({c.is_in_db for c in named}) > 1:
        named = [c for c in named if c.is_in_db == db]
    parts = having(Role.REAL, Role.IMAGINARY)
    if len(named) == 1:
        return index, named[0]
    if [c.role for c in parts] == [Role.REAL, Role.IMAGINARY]:
        return index, parts[0].with_imaginary(parts[1])
    if len(rest) == 1 and not parts:
        return index, _checked(rest[0], db, source)
    if len(having(Role.UNKNOWN)) == len(rest) == 2 and not db and all(map(_is_a_part, rest)):
        warn(f"{source}: two series of both signs were taken for real and imaginary parts")
        return index, rest[0].with_imaginary(rest[1])
    for column in columns:
        if np.isnan(column.values).any() and not np.isnan(column.values).all():
            row = int(np.isnan(column.values).argmax())
            raise InputError(f"{column.place(row)}, which is no number; correct it")
    names = [repr(c.name)[:30] for c in columns[:_NAMES_SHOWN] if c.name]
    listed = f" ({', '.join(names)}{', ...' * (len(columns) > _NAMES_SHOWN)})" * bool(names)
    raise InputError(
        f"{source} holds {len(columns)} series of {len(columns[0].values)} values{listed}, "
        f"and it is unclear which are the gains; {fix}"
    )


def _is_a_part(column: Column) -> bool:
    """Frequencies about the carrier have both signs too, but they only rise."""
    is_rising = (np.diff(column.values.real) > 0).all()
    return column.is_signed and not is_rising and not column.values.imag.any()


def _checked(column: Column, db: bool, source: str) -> Column:
    if column.role is Role.SUBCARRIER and column.counts:
        raise InputError(f"{source} holds only {column.name!r:.40}; add a column of gains")
    if column.role is Role.LOSS:
        raise InputError(f"{source}: {column.name!r:.40} is a loss; give gains, which are 1 / loss")
    if column.role is Role.POWER and not (db or column.is_in_db):
        raise InputError(
            f"{source}: {column.name!r:.40} is a power, and a gain is a magnitude; "
            "take square roots and name them magnitude, or give --db if it is in dB"
        )
    return column
