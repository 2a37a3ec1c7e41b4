"""How a codebook is held in hardware: which engine has what, and in which ROMs."""

from spherecore.rom_plan.images import Bank, Image, bits_for
from spherecore.rom_plan.plan import RomPlan
from spherecore.rom_plan.slicing import Slicing

__all__ = ["Bank", "Image", "RomPlan", "Slicing", "bits_for"]
