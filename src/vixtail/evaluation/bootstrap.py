"""The released names of `vixtail.uncertainty.bootstrap`."""

from vixtail.uncertainty.bootstrap import CONFIDENCE, QUANTITIES, Resampler

__all__ = ["CONFIDENCE", "QUANTITIES", "Resampler"]
