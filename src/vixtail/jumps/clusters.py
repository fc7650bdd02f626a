"""How large days come in episodes: the extremal index and declustering of Ferro and Segers."""

from dataclasses import dataclass

import numpy as np

from vixtail.errors import TooFewData
from vixtail.shocks import FEWEST_SHOCKS
from vixtail.types import Floats, Integers


@dataclass(frozen=True, eq=False)
class Episodes:
    """The days over a threshold, grouped into episodes that are nearly independent.

    Attributes
    ----------
    extremal_index
        θ in (0, 1]: the inverse of the mean number of such days in an episode.
    gaps
        The days from each day over the threshold to the next.
    longest_gap
        The longest of those within an episode; 0 if each day stands alone.
    peaks
        The largest move of each episode.
    """

    extremal_index: float
    gaps: Integers
    longest_gap: int
    peaks: Floats

    def index_interval(self, resamples: int, rng: np.random.Generator) -> tuple[float, float]:
        """The 95% interval of θ, from resampling whole episodes and the gaps between them."""
        between = self.gaps > self.longest_gap
        episode, terms = np.cumsum(between), _terms(self.gaps)
        within = np.zeros((len(self.peaks), terms.shape[1]))
        np.add.at(within, episode[~between], terms[~between])
        sums = np.zeros((resamples, terms.shape[1]))
        for parts in (within, terms[between]):
            if count := len(parts):
                sums += rng.multinomial(count, np.full(count, 1 / count), resamples) @ parts
        low, high = np.quantile(_index(sums), [0.025, 0.975])
        return float(low), float(high)


def decluster(moves: Floats, threshold: float) -> Episodes:
    """Group the moves over a threshold into episodes, with no run length to choose.

    The intervals estimator is θ = 2 (Σ (T − 1))² / ((n − 1) Σ (T − 1)(T − 2)), for the gaps T
    between the n days over the threshold. The ⌊θn⌋ longest gaps then part the episodes.

    Parameters
    ----------
    moves
        Daily moves in order, signed so that larger means more extreme.
    threshold
        In the units of `moves`.

    Returns
    -------
    Episodes

    Raises
    ------
    TooFewData
        If fewer than ten moves are over the threshold.

    References
    ----------
    Ferro and Segers (2003). Inference for clusters of extreme values. Journal of the Royal
    Statistical Society B 65.

    Examples
    --------
    >>> twice = np.repeat(np.random.default_rng(0).normal(size=50_000), 2)
    >>> round(decluster(twice, 2.0).extremal_index, 1)
    0.5
    """
    days = np.flatnonzero(moves > threshold)
    if len(days) < FEWEST_SHOCKS:
        raise TooFewData(
            f"The extremal index needs {FEWEST_SHOCKS} moves over the threshold; "
            f"the series has {len(days)}."
        )
    gaps = np.diff(days)
    index = float(_index(_terms(gaps).sum(axis=0)))
    partings = int(index * len(days))
    # Tied gaps are all kept within episodes, so that their order does not matter.
    longest = int(np.sort(gaps)[-partings - 1]) if partings < len(gaps) else 0
    starts = np.flatnonzero(np.append(True, gaps > longest))
    return Episodes(index, gaps, longest, np.maximum.reduceat(moves[days], starts))


def _terms(gaps: Integers) -> Floats:
    return np.column_stack([np.ones(len(gaps)), gaps - 1, (gaps - 1) * (gaps - 2)])


def _index(sums: Floats) -> Floats:
    count, first, second = sums.T
    # With no gap above 2 the sum of products is 0, and the estimator's other form is at least 1.
    return np.where(second > 0, np.minimum(2 * first**2 / np.maximum(count * second, 1), 1), 1.0)
