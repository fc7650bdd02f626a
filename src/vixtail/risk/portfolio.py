"""The old home of `vixtail.applications.mean_variance`."""

from vixtail.applications.mean_variance import robust_weights

__all__ = ["robust_weights"]
