"""What a codebook does: its energies, distributions and peaks."""

from spherecore.analysis.figures import Analysis, analyse

__all__ = ["Analysis", "analyse"]
