"""Design: the gains that give the longest critical delay, or the fastest decay."""

from symdelay.design.result import Tuning
from symdelay.design.tuning import tune

__all__ = ["Tuning", "tune"]
