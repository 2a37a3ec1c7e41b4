"""What joint sphere shaping is measured against."""

from spherecore.baselines.ccdm import Ccdm
from spherecore.baselines.comparison import RateLoss, rate_loss
from spherecore.baselines.parallel_ccdm import ParallelCcdm
from spherecore.baselines.pdm import Pdm
from spherecore.baselines.per_channel import PerChannelEss
from spherecore.baselines.unshaped import UnshapedLink

__all__ = ["Ccdm", "ParallelCcdm", "Pdm", "PerChannelEss", "RateLoss", "UnshapedLink", "rate_loss"]
