"""Goodness of fit, allowing for the parameters having been fitted to the same sizes."""

import numpy as np
import pandas as pd

from vixtail.jumps.families import Fit
from vixtail.types import Floats, Record

# Samples are refitted in batches of about this many sizes, which bounds the memory.
_BATCH_SIZES = 100_000


def distances(fit: Fit, sizes: Floats) -> Floats:
    """The Kolmogorov–Smirnov and Anderson–Darling statistics."""
    return _distances(fit.law.cdf(np.sort(sizes)))


def _distances(uniform: Floats) -> Floats:
    """The KS and AD statistics, from the CDF at the sorted sizes along the last axis."""
    count = uniform.shape[-1]
    ranks = np.arange(1, count + 1)
    ks = np.maximum(ranks / count - uniform, uniform - (ranks - 1) / count).max(axis=-1)
    # A distribution that starts or ends at an observation would make the logarithms infinite.
    uniform = np.select([uniform <= 0, uniform >= 1], [0.5 / count, 1 - 0.5 / count], uniform)
    logs = np.log(uniform) + np.log1p(-uniform[..., ::-1])
    return np.stack([ks, -count - np.mean((2 * ranks - 1) * logs, axis=-1)], axis=-1)


def bootstrap_p_values(fit: Fit, sizes: Floats, resamples: int, rng: np.random.Generator) -> Record:
    """The KS and AD statistics, with p-values from a parametric bootstrap that refits."""
    observed, family = distances(fit, sizes), fit.family
    as_large, refitted = np.zeros(2), 0
    batch = max(_BATCH_SIZES // len(sizes), 1)
    for done in range(0, resamples, batch):
        shape = (min(batch, resamples - done), len(sizes))
        samples = np.sort(family.distribution.rvs(**fit.parameters, size=shape, random_state=rng))
        # A refit that fails gives nan, and is missing from the count of refits.
        with np.errstate(invalid="ignore", divide="ignore"):
            found = family.estimate_rows(samples, fit.parameters)
            columns = {name: values[:, None] for name, values in found.items()}
            statistics = _distances(family.distribution.cdf(samples, **columns))
        as_large += np.sum(statistics >= observed, axis=0)
        refitted += int(np.isfinite(statistics).all(axis=1).sum())
    ks_p, ad_p = (as_large + 1) / (refitted + 1) if refitted else (np.nan, np.nan)
    return {"ks": observed[0], "ks_p": ks_p, "ad": observed[1], "ad_p": ad_p, "refits": refitted}


def probability_plot(fits: dict[str, Fit], sizes: Floats) -> pd.DataFrame:
    """For each sorted size, its empirical survival, and each fit's quantile and survival."""
    sizes = np.sort(sizes)
    survival = 1 - (np.arange(len(sizes)) + 0.5) / len(sizes)
    table = pd.DataFrame({"size": sizes, "survival": survival})
    for name, fit in fits.items():
        table[f"{name}_quantile"] = fit.law.isf(survival)
        table[f"{name}_survival"] = fit.law.sf(sizes)
    return table
