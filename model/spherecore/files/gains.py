"""Measured channel gains, from text, .npy or .mat."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spherecore.errors import InputError
from spherecore.files import arrays, gain_text
from spherecore.files.formats import format_of_content
from spherecore.files.gain_table import Column, Role, choose, columns_of, role_of

# Ample for the widest carriers, with many columns. A larger file is a whole capture.
_MAX_BYTES = 20_000_000
_MAX_VALUES = 1_000_000
_NAME_THEM = "keep one, or name the columns in a header, such as subcarrier,real,imag or magnitude"
_SAVE_ONE = "save one vector, real or complex, or subcarriers and gains as two columns"


@dataclass(frozen=True)
class Gains:
    """A channel's gain on each subcarrier.

    Attributes:
        magnitudes: |h|, which is 0 for a null.
        subcarriers: The file's number for each, or else its place, counted from 0.
        reading: How the file's values were understood: "magnitudes", "dB" or "complex gains".
    """

    magnitudes: tuple[float, ...]
    subcarriers: tuple[int, ...]
    reading: str


def read_gains(
    path: str | PathLike[str], *, db: bool = False, variable: str | None = None
) -> Gains:
    """Read a row or a column of gains, with or without a header and an index.

    Args:
        path: Text or CSV, a .npy array or a .mat file. Its content tells which.
        db: The values are 20 log10 |h|. A header that says dB has the same effect.
        variable: The one to read from a .mat file, if several could be the gains.

    Returns:
        The magnitudes, and the subcarriers' numbers.

    Raises:
        InputError: The file is damaged or ambiguous. The message names the place and the fix.
        OSError: It cannot be opened.
    """
    path = Path(path)
    format = format_of_content(path)
    if variable is not None and format != "mat":
        raise InputError(f"{path} is no .mat file, so it has no variables; leave out --variable")
    if format == "shaped":
        raise InputError(f"{path} is a shaped file; give gains as text, .npy or .mat")
    if format == "text" and path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} is past {_MAX_BYTES:,} bytes; keep one gain for each subcarrier")
    if format == "text":
        columns, fix = gain_text.read_columns(path), _NAME_THEM
    elif format == "npy":
        columns, fix = _array_columns(arrays.map_npy(path), str(path)), _SAVE_ONE
    else:
        columns, fix = _mat_columns(path, variable)
    return _gains(*choose(columns, db, str(path), fix), db)


def typed_gains(values: Sequence[float], db: bool) -> Gains:
    """The same for a list from the command line."""
    column = Column("", np.array(values, np.complex128), lambda i: f"gains[{i}] is {values[i]:g}")
    return _gains(None, column, db)


def _gains(index: Column | None, column: Column, db: bool) -> Gains:
    values, db = column.values, db or column.is_in_db

    def refuse(faults: NDArray[np.bool_], reason: str) -> None:
        if faults.any():
            raise InputError(f"{column.place(int(faults.argmax()))}, {reason}")

    null = "-inf" if db else "0"
    refuse(np.isnan(values), f"which is no number; correct it, or write {null} for a null")
    is_complex = bool(values.imag.any())
    if db:
        refuse(values.imag != 0, "but gains in dB are real; leave out --db")
    elif not is_complex:
        refuse(values.real < 0, "but a gain is a magnitude |h|, not in dB; for dB, give --db")
    with np.errstate(over="ignore"):
        magnitudes = 10 ** (values.real / 20) if db else np.abs(values)
    refuse(np.isinf(magnitudes), "which is too large for a gain; correct it")
    if db or is_complex:
        # The last digits depend on the machine's maths library, and mean nothing.
        magnitudes = np.array([float(f"{magnitude:.12g}") for magnitude in magnitudes])
    return Gains(
        tuple(magnitudes.tolist()),
        index.subcarriers() if index else tuple(range(len(values))),
        "dB" if db else "complex gains" if is_complex else "magnitudes",
    )


def _array_columns(array: NDArray[Any], source: str, name: str = "") -> list[Column]:
    if array.dtype.names:
        fields = [_array_columns(array[field], source, field) for field in array.dtype.names]
        return [column for columns in fields for column in columns]
    if array.dtype.kind not in "iufc":
        raise InputError(f"{source} holds {array.dtype}; save the gains as numbers")
    squeezed = array.squeeze()
    if squeezed.ndim > 2 or not 0 < array.size <= _MAX_VALUES:
        raise InputError(f"{source} has the shape {array.shape}; {_SAVE_ONE}")
    if array.dtype in (np.float32, np.complex64):
        # By way of its shortest decimal, 0.1 stays 0.1.
        squeezed = squeezed.astype(str)
    table = squeezed.astype(np.complex128).reshape(len(np.atleast_1d(squeezed)), -1)

    def place(row: int, column: int) -> str:
        value = np.real_if_close(table[row, column])
        return f"{source}: value {row * table.shape[1] + column + 1:,} is {value:g}"

    return columns_of(table, [name] * (table.shape[1] == 1), place)


def _mat_columns(path: Path, wanted: str | None) -> tuple[list[Column], str]:
    """Vectors of one length are the columns of a table, and single numbers are its settings."""
    variables = arrays.load_mat(path)
    numeric = {name: a for name, a in variables.items() if a is not None and a.dtype.kind != "b"}
    if wanted is None:
        numeric = {name: array for name, array in numeric.items() if array.size > 1} or numeric
    elif wanted in numeric:
        shape = numeric[wanted].squeeze().shape
        numeric = {
            name: array
            for name, array in numeric.items()
            if name == wanted or (array.shape in ((1, *shape), (*shape, 1)) and _is_index(name))
        }
    else:
        numeric = {}
    shapes = {array.squeeze().shape for array in numeric.values()}
    if len(shapes) != 1:
        fix = "choose a variable of numbers with --variable"
        raise InputError(f"{path} holds {arrays.describe(variables)}; {fix}")
    columns = [
        column
        for name, array in numeric.items()
        for column in _array_columns(array, f"{name} in {path}", name)
    ]
    return columns, _SAVE_ONE if len(numeric) == 1 else "choose one with --variable"


def _is_index(name: str) -> bool:
    return role_of(name) in (Role.SUBCARRIER, Role.COUNTER)
