"""Whole arrays in NumPy's .npy format, and named ones in MATLAB's .mat."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from spherecore.errors import InputError

# MATLAB loads no larger variable from the version of the format that SciPy writes.
MAX_MAT_BYTES = 2**31 - 1024
# In place of SciPy's, which holds the time of day.
_MAT_TITLE = b"MATLAB 5.0 MAT-file, written by spherecore".ljust(116)
_NUMERIC_CLASSES = (b"double", b"single", b"int", b"uint", b"logical")

# None stands for anything but a full array of numbers: text, a struct, a cell array, an object.
Variables = Mapping[str, NDArray[Any] | None]


def map_npy(path: Path) -> NDArray[Any]:
    """The array in a .npy file, whose values stay on disk until they are used."""
    try:
        array: np.memmap[Any, Any] = npy_format.open_memmap(path, mode="r")
    except Exception as error:  # A damaged header fails in many ways, as Python source.
        raise InputError(
            f"{path} is cut short, damaged or not an array of numbers ({error}); save it again"
        ) from None
    if array.offset + array.nbytes < path.stat().st_size:
        raise InputError(f"{path} goes on after its array; save all values as one array")
    return array


def load_mat(path: Path) -> Variables:
    """The variables in a .mat file of any version, with the shapes that MATLAB shows.

    MATLAB stores whole doubles in the narrowest type that holds them, and they come back in it.
    """
    # These two take long to import.
    import h5py
    from scipy.io import loadmat

    try:
        if h5py.is_hdf5(path):
            with h5py.File(path, "r", locking=False) as file:
                found = {name: _from_hdf5(file[name]) for name in file}
        else:
            with warnings.catch_warnings(action="ignore"):  # about objects, which are of no use
                found = loadmat(path, appendmat=False)
    except Exception as error:  # Each library has many errors for a damaged file.
        raise InputError(f"{path} is cut short or damaged ({error}); save it again") from None
    return {
        name: value if isinstance(value, np.ndarray) and value.dtype.kind in "biufc" else None
        for name, value in found.items()
        if not name.startswith(("__", "#"))
    }


def save_mat(file: BinaryIO, variables: Mapping[str, NDArray[Any]]) -> None:
    """Fill a new file with compressed variables, as MATLAB's own `save` does."""
    from scipy.io import savemat

    savemat(file, variables, do_compression=True)
    file.seek(0)
    file.write(_MAT_TITLE)


def is_our_mat(path: Path) -> bool:
    """Whether `save_mat` wrote a file, and no other program has saved it since."""
    with path.open("rb") as file:
        return file.read(len(_MAT_TITLE)) == _MAT_TITLE


def describe(variables: Variables) -> str:
    """List variables for a message.

    >>> describe({"A": np.ones((8, 16)), "note": None})
    'A (8x16), note (no plain array of numbers)'
    """
    sizes = {name: "x".join(map(str, a.shape)) for name, a in variables.items() if a is not None}
    listed = (f"{name} ({sizes.get(name, 'no plain array of numbers')})" for name in variables)
    return ", ".join(listed) or "nothing"


def _from_hdf5(entry: Any) -> NDArray[Any] | None:
    """Version 7.3 is HDF5, with the axes in reverse. Only a label tells text from numbers."""
    kind = np.bytes_(entry.attrs.get("MATLAB_class", "double"))
    if not hasattr(entry, "dtype") or not kind.startswith(_NUMERIC_CLASSES):
        return None
    if entry.attrs.get("MATLAB_empty"):  # Then its values are its shape.
        return np.empty((0, 0))
    values = np.asarray(entry).T
    return values["real"] + 1j * values["imag"] if values.dtype.names else values
