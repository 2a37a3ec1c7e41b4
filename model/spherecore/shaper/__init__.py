"""Shaping and deshaping: the plain specification, the kernels, and `Shaper` around both."""

from spherecore.shaper.batch import Shaper

# Stored pickles call it by this path.
from spherecore.shaper.batch import _restore as _restore

__all__ = ["Shaper"]
