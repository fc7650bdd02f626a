"""The released names of `vixtail.uncertainty.sensitivity`."""

from vixtail.uncertainty.sensitivity import Recipe, sensitivity_table

__all__ = ["Recipe", "sensitivity_table"]
