"""Frames of complex samples, and of bits, as .npy, .mat or CSV.

In every format the order of storage is the order in time. So a frame is a row in NumPy, and a
column in MATLAB.
"""

import io
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from spherecore.errors import InputError
from spherecore.files import arrays, gain_text
from spherecore.files.formats import format_of_content
from spherecore.files.gain_table import Column, Numbers, Role
from spherecore.files.lines import write_blocks

SampleFormat = Literal["npy", "mat", "csv"]

MAX_SAMPLES = 2_000_000
_MAX_TEXT_BYTES = 100_000_000
# Beyond any unit of measure, and small enough that powers and LLRs stay finite.
_LARGEST = 1e20
_FORMS = "save complex numbers, or I and Q as two columns"


def frames_as_file(frames: NDArray[Any], name: str, format: SampleFormat) -> bytes:
    """Symbols or bits [frames, length]. `name` is that of MATLAB's variable."""
    file = io.BytesIO()
    if format == "npy":
        np.save(file, frames)
    elif format == "mat":
        arrays.save_mat(file, {name: frames.T.astype(np.result_type(frames, np.float64))})
    elif np.iscomplexobj(frames):
        file.write(b"i,q\n")
        file.writelines(f"{z.real!r},{z.imag!r}\n".encode() for z in frames.ravel().tolist())
    else:
        write_blocks(file, [frames], ",")
    return file.getvalue()


def read_samples(
    path: Path, length: int, variable: str | None = None, *, may_be_real: bool = False
) -> Numbers:
    """A file's values in the order of time. They are a vector, or frames of `length` either way."""
    format = format_of_content(path)
    if variable is not None and format != "mat":
        raise InputError(f"{path} is no .mat file, so it has no variables; name none")
    if format == "shaped":
        raise InputError(f"{path} is a shaped file; give samples as text, .npy or .mat")
    if format == "text":
        array = _from_text(path)
    else:
        array = arrays.map_npy(path) if format == "npy" else _from_mat(path, variable).T
    if array.dtype.kind not in "iufc" or not 0 < array.size <= 2 * MAX_SAMPLES:
        raise InputError(
            f"{path} holds {array.size:,} values of {array.dtype}; "
            f"save 1 to {MAX_SAMPLES:,} samples, as numbers"
        )
    samples = _in_time(_as_complex(array.squeeze(), path, may_be_real), path, length)
    if not (usable := abs(samples) < _LARGEST).all():
        place = int(usable.argmin())
        raise InputError(f"{path}: value {place + 1:,} is {samples[place]:g}; correct it")
    return samples


def _as_complex(array: NDArray[Any], path: Path, may_be_real: bool) -> Numbers:
    if not np.iscomplexobj(array):
        if array.ndim > 1 and 2 in (array.shape[0], array.shape[-1]):
            i, q = np.moveaxis(array, -1, 0) if array.shape[-1] == 2 else array
            return np.stack([i, q], axis=-1).astype(np.float64).view(np.complex128)[..., 0]
        if not may_be_real:
            raise InputError(f"{path} holds only real numbers; {_FORMS}")
    return array.astype(np.complex128)


def _in_time(array: Numbers, path: Path, length: int) -> Numbers:
    if array.ndim > 2 or (array.ndim == 2 and length not in array.shape):
        raise InputError(
            f"{path} holds a table of {' by '.join(map(str, array.shape))} values; "
            f"save one vector, or frames of {length} as rows or as columns"
        )
    return (array if array.shape[-1:] == (length,) else array.T).ravel()


def _from_mat(path: Path, wanted: str | None) -> NDArray[Any]:
    """Single numbers beside the samples are their settings, such as a sample rate."""
    variables = arrays.load_mat(path)
    numeric = {name: array for name, array in variables.items() if array is not None}
    if wanted is None:
        numeric = {name: array for name, array in numeric.items() if array.size > 1} or numeric
    found = [array for name, array in numeric.items() if wanted in (None, name)]
    if len(found) != 1:
        raise InputError(
            f"{path} holds {arrays.describe(variables)}; "
            "name a variable of numbers with --variable, or with --gains-variable for gains"
        )
    return found[0]


def _from_text(path: Path) -> NDArray[Any]:
    if path.stat().st_size > _MAX_TEXT_BYTES:
        raise InputError(f"{path} is past {_MAX_TEXT_BYTES:,} bytes; save it as .npy or .mat")
    columns = gain_text.read_columns(path, "sample")
    columns = [each for each in columns if _holds_samples(each, len(columns) == 1)]
    if not columns:
        raise InputError(f"{path} holds no samples; {_FORMS}")
    for column in columns:
        if column.is_in_db:
            raise InputError(f"{path}: {column.name!r:.40} is in dB; {_FORMS}")
        if (lost := np.isnan(column.values)).any():
            raise InputError(f"{column.place(int(lost.argmax()))}, which is no number; correct it")
    if len(columns) == 2:
        columns.sort(key=lambda column: column.role is Role.IMAGINARY)
    table = np.column_stack([column.values for column in columns])
    return table if table.imag.any() else table.real


def _holds_samples(column: Column, is_alone: bool) -> bool:
    """Not a remark, a time or an index. With no name, those two show by their even steps."""
    if column.role in (Role.IGNORED, Role.SUBCARRIER):
        return False
    if is_alone or column.role in (Role.REAL, Role.IMAGINARY):
        return True
    steps = np.diff(column.values.real)
    is_even = len(steps) > 1 and (abs(steps - steps[0]) < steps[0] / 4).all()
    return not (is_even or np.isnan(column.values).all())
