"""Fitting a design's table to a budget of penalty or memory."""

from spherecore.tuning.rewrite import rewrite_design
from spherecore.tuning.search import tune
from spherecore.tuning.trials import Budget, Trial, Tuning

__all__ = ["Budget", "Trial", "Tuning", "rewrite_design", "tune"]
