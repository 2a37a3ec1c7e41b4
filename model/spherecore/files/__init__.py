"""Carrying files to amplitudes and back, as shaped files or as bare blocks; and reading gains."""

from spherecore.files.convert import FORMATS, Conversion, deshape_file, shape_file
from spherecore.files.gains import Gains, read_gains

__all__ = ["FORMATS", "Conversion", "Gains", "deshape_file", "read_gains", "shape_file"]
