"""Carrying files to amplitudes and back, as shaped files or as bare blocks."""

from spherecore.files.convert import FORMATS, Conversion, deshape_file, shape_file

__all__ = ["FORMATS", "Conversion", "deshape_file", "shape_file"]
