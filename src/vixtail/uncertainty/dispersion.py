"""How much clustering inflates the variance of a mean, and how well a series tells."""

import numpy as np
from scipy import fft

from vixtail.types import Floats

# The grid is also the prior: even in the logarithms of the memory and of the variance it adds.
_ADDED_VARIANCES = np.geomspace(0.02, 300, 24)
_MEMORIES = 16
# A memory longer than a quarter of the series cannot be told from a different mean.
_FEWEST_MEMORIES = 4
_LARGEST_SHARE = 0.9
_FREQUENCY_BANDS = 48


class Dispersion:
    """The variance of a series' mean, as a multiple of what independent values would give.

    The series is taken as noise plus a factor with a share w of the variance and autocorrelation
    aᵏ at lag k. Hawkes, two-state and GARCH processes all have this form or nearly. Each (w, a) on
    a grid is weighted by Whittle's likelihood, so a slow factor that the series can neither show
    nor rule out still widens an interval.
    """

    def __init__(self, values: Floats) -> None:
        memories = np.geomspace(1, max(len(values) / _FEWEST_MEMORIES, 1), _MEMORIES)
        added, decay = (x.ravel() for x in np.meshgrid(_ADDED_VARIANCES, np.exp(-1 / memories)))
        share = added * (1 - decay) / (2 * decay)
        possible = share <= _LARGEST_SHARE
        self._share, self._decay = share[possible], decay[possible]
        log_likelihood = _whittle(values, self._share[:, None], self._decay[:, None])
        self._weights = np.exp(log_likelihood - log_likelihood.max())

    def quantiles(self, length: int, levels: Floats) -> Floats:
        """Quantiles of 1 + 2w Σ (1 − k / length) aᵏ, the multiple for a mean of `length` values."""
        decay = self._decay
        lags = decay / (1 - decay) * (1 - (1 - decay**length) / (length * (1 - decay)))
        multiples = 1 + 2 * self._share * lags
        order = np.argsort(multiples)
        cumulative = np.cumsum(self._weights[order])
        return multiples[order][np.searchsorted(cumulative, levels * cumulative[-1])]


def _whittle(values: Floats, share: Floats, decay: Floats) -> Floats:
    """The log-likelihood of the cosine transform, whose terms are nearly independent normals."""
    count = len(values)
    power = fft.dct(values, norm="ortho")[1:] ** 2 / (values.var(ddof=1) or 1.0)
    edges = np.unique(np.geomspace(1, count, _FREQUENCY_BANDS).round().astype(int))
    cosines = np.cos(np.pi * (edges[:-1] + edges[1:] - 1) / (2 * count))
    spectrum = 1 - share + share * (1 - decay**2) / (1 - 2 * decay * cosines + decay**2)
    band_power = np.add.reduceat(power, edges[:-1] - 1)
    return -(np.log(spectrum) @ np.diff(edges) + (1 / spectrum) @ band_power) / 2
