"""Return levels and return periods of daily moves, from block maxima and from peaks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from vixtail.errors import FitError, TooFewData
from vixtail.jumps.clusters import decluster
from vixtail.jumps.families import FEWEST_SIZES, Fit, family_named, fit_law
from vixtail.shocks import FEWEST_SHOCKS
from vixtail.types import Floats, Record

FEWEST_BLOCKS = 15
# The level for ten times the series' span may be this many times the range of its values.
_MOST_OVERSHOOT = 5
_BATCH = 500
_STABILITY_COLUMNS = [
    *("quantile", "threshold", "days", "index", "index_low", "index_high", "longest_gap"),
    *("episodes", "shape", "level", "level_low", "level_high", "independent_level", "note"),
]


@dataclass(frozen=True)
class ExtremeModel:
    """A distribution fitted to `size` block maxima or peaks, observed at `per_year` a year.

    Both kinds give a yearly rate of days beyond x, and the return period is its inverse: for peaks
    per_year · P(J > x), and for maxima −per_year · log P(M ≤ x).
    """

    fit: Fit
    per_year: float
    size: int

    @property
    def of_maxima(self) -> bool:
        return self.fit.family.name == "gev"

    @property
    def shape(self) -> float:
        """The shape parameter ξ, which is positive for a power-law tail."""
        return -self.fit.parameters["c"] if self.of_maxima else self.fit.parameters["c"]

    def return_level(self, years: Floats) -> Floats:
        """The move that is exceeded once in so many years on average."""
        return self.fit.law.isf(self._chance(self.per_year * years))

    def _chance(self, count: Floats) -> Floats:
        return -np.expm1(-1 / count) if self.of_maxima else np.minimum(1 / count, 1)

    def return_period(self, moves: Floats) -> Floats:
        """The mean years between moves at least this large; infinite beyond the upper end."""
        rate = -self.fit.law.logcdf(moves) if self.of_maxima else self.fit.law.sf(moves)
        with np.errstate(divide="ignore"):
            return 1 / np.abs(self.per_year * rate)

    def level_interval(
        self, years: Floats, resamples: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats, int]:
        """The 95% parametric-bootstrap interval of each return level, and the refits behind it."""
        batches = [min(_BATCH, resamples - done) for done in range(0, resamples, _BATCH)]
        levels = np.vstack([self._refitted_levels(years, batch, rng) for batch in batches])
        levels = levels[np.isfinite(levels).all(axis=1)]
        if not len(levels):
            raise FitError("No resample could be refitted, so the return levels have no interval.")
        # Refits lean to a lighter tail, as the fit itself does. The bias correction undoes both.
        bias = special.ndtri(np.clip(np.mean(levels < self.return_level(years), axis=0), 0.1, 0.9))
        ends = special.ndtr(2 * bias[:, None] + special.ndtri([0.025, 0.975]))
        low, high = np.transpose([np.quantile(*pair) for pair in zip(levels.T, ends, strict=True)])
        return low, high, len(levels)

    def _refitted_levels(self, years: Floats, resamples: int, rng: np.random.Generator) -> Floats:
        family, parameters = self.fit.family, self.fit.parameters
        sizes = (
            np.full(resamples, self.size) if self.of_maxima else rng.poisson(self.size, resamples)
        )
        sizes = sizes[sizes >= FEWEST_SIZES, None]
        shape = (len(sizes), sizes.max(initial=FEWEST_SIZES))
        samples = family.distribution.rvs(**parameters, size=shape, random_state=rng)
        samples[np.arange(shape[1]) >= sizes] = 0
        found = {k: v[:, None] for k, v in family.estimate_rows(samples, parameters).items()}
        chances = self._chance(self.per_year * sizes / self.size * years)
        return self.fit.shift + family.distribution.isf(chances, **found)


def fit_block_maxima(moves: Floats, block: int, days_per_year: float) -> ExtremeModel:
    """The GEV distribution of the largest move in each block of days, counted from the end."""
    blocks = len(moves) // block
    if blocks < FEWEST_BLOCKS:
        raise TooFewData(
            f"A GEV fit needs {FEWEST_BLOCKS} blocks of {block} days; the series has {blocks}."
        )
    maxima = moves[-blocks * block :].reshape(blocks, block).max(axis=1)
    # Unlike a jump, a block's largest move may be negative, so `fit_law` does not apply.
    family = family_named("gev")
    fit = Fit(family, family.estimate(maxima))
    return _checked(ExtremeModel(fit, days_per_year / block, blocks), maxima)


def fit_peaks(moves: Floats, threshold: float, days_per_year: float) -> ExtremeModel:
    """The generalised Pareto distribution of the moves over the threshold."""
    return _fit_over(moves[moves > threshold], threshold, len(moves) / days_per_year)


def fit_episodes(moves: Floats, threshold: float, days_per_year: float) -> ExtremeModel:
    """Fit the generalised Pareto distribution to the largest move of each episode of large moves.

    Its return period is the time between episodes that reach a level, where that of `fit_peaks`
    counts every day of an episode.

    Parameters
    ----------
    moves
        Daily moves in order, signed so that larger means more extreme.
    threshold
        In the units of `moves`. Episodes are found by `decluster`.
    days_per_year
        The days that make a year.

    Returns
    -------
    ExtremeModel

    Raises
    ------
    TooFewData
        With fewer than ten episodes.
    FitError
        If the fit has no finite mean, or expects far larger moves than any seen.

    References
    ----------
    Davison and Smith (1990). Models for exceedances over high thresholds. Journal of the Royal
    Statistical Society B 52.

    Examples
    --------
    >>> twice = np.repeat(np.random.default_rng(0).exponential(size=50_000), 2)
    >>> fit_episodes(twice, 4.0, 250).return_level(np.array([1.0])).round(1)  # log(125)
    array([4.8])
    """
    peaks = decluster(moves, threshold).peaks
    if len(peaks) < FEWEST_SHOCKS:
        raise TooFewData(
            f"A fit to episodes needs {FEWEST_SHOCKS} of them; the series has {len(peaks)}."
        )
    return _fit_over(peaks, threshold, len(moves) / days_per_year)


def threshold_stability(
    moves: Floats,
    quantiles: Sequence[float],
    *,
    years: float,
    days_per_year: float,
    resamples: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """The episodes, and the return level for `years`, at each of several thresholds.

    What cannot be estimated at a threshold is missing, with the reason in `note`.
    """
    period, rows = np.array([years]), []
    for quantile in sorted(set(quantiles)):
        threshold = float(np.quantile(moves, quantile))
        row: Record = {"quantile": quantile, "threshold": threshold}
        row["days"] = int(np.sum(moves > threshold))
        try:
            episodes = decluster(moves, threshold)
            row |= {"index": episodes.extremal_index, "longest_gap": episodes.longest_gap}
            row["index_low"], row["index_high"] = episodes.index_interval(resamples, rng)
            row["episodes"] = len(episodes.peaks)
            model = fit_episodes(moves, threshold, days_per_year)
            (row["level_low"],), (row["level_high"],), _ = model.level_interval(
                period, resamples, rng
            )
            row |= {"shape": model.shape, "level": model.return_level(period)[0]}
            independent = fit_peaks(moves, threshold, days_per_year)
            row["independent_level"] = independent.return_level(period)[0]
        except (TooFewData, FitError) as error:
            row["note"] = str(error)
        rows.append(row)
    return pd.DataFrame(rows).reindex(columns=_STABILITY_COLUMNS)


def _fit_over(peaks: Floats, threshold: float, years: float) -> ExtremeModel:
    model = ExtremeModel(fit_law("gpd", peaks, threshold), len(peaks) / years, len(peaks))
    return _checked(model, peaks)


def _checked(model: ExtremeModel, values: Floats) -> ExtremeModel:
    """Refuse a fit whose return levels would be absurd."""
    law = f"The fitted {model.fit.family.label} distribution"
    if model.shape >= 1:
        raise FitError(
            f"{law} has a shape of {model.shape:.1f}, and so no finite mean. "
            "Tied moves or a wrong close can cause this."
        )
    expected = model.return_level(np.array([10 * model.size / model.per_year]))[0]
    if not expected - values.min() <= _MOST_OVERSHOOT * np.ptp(values):
        raise FitError(f"{law} expects far larger moves than any in the series.")
    return model
