"""The link around a shaper: parallel AWGN channels and probabilistic amplitude shaping."""

from spherecore.link.achievable import AchievableRates, achievable_rates
from spherecore.link.channel import spacing
from spherecore.link.coded import Link
from spherecore.link.fixed_point import FixedPointLink, Reception
from spherecore.link.information import gmi, ngmi
from spherecore.link.matchers import Matcher
from spherecore.link.pas import PasLink
from spherecore.link.qam import Qam
from spherecore.link.targets import maxwell_boltzmann
from spherecore.link.waterfilling import PowerAllocation, waterfill

__all__ = [
    "AchievableRates",
    "FixedPointLink",
    "Link",
    "Matcher",
    "PasLink",
    "PowerAllocation",
    "Qam",
    "Reception",
    "achievable_rates",
    "gmi",
    "maxwell_boltzmann",
    "ngmi",
    "spacing",
    "waterfill",
]
