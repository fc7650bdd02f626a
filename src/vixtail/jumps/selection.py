"""Comparing jump distributions by likelihood."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from vixtail.errors import FitError
from vixtail.jumps.families import Fit, family_named, fit_law
from vixtail.types import Floats, Record


@dataclass(frozen=True)
class Comparison:
    """A comparison of jump distributions: a row for each family, and the successful fits."""

    table: pd.DataFrame
    fits: dict[str, Fit]

    @property
    def best(self) -> Fit:
        """The fit with the lowest AIC."""
        return self.fits[self.table.loc[self.table["aic"].idxmin(), "family"]]


def compare_laws(sizes: Floats, names: Sequence[str], threshold: float = 0.0) -> Comparison:
    """Fit each family to the sizes or, given a threshold, to the excesses over it.

    A size equal to the threshold has no density under most distributions, so all of them leave it
    out.
    """
    sizes = sizes[sizes > threshold]
    fits, failures = _fit_each(sizes, names, threshold)
    table = pd.DataFrame(
        {"family": name, "label": family_named(name).label, "converged": name in fits}
        | (_criteria(fits[name], sizes) if name in fits else {})
        for name in names
    )
    table["delta_aic"] = table["aic"] - table["aic"].min()
    support = np.exp(-table["delta_aic"] / 2)
    notes = [failures.get(name) for name in names]
    return Comparison(table.assign(akaike_weight=support / support.sum(), note=notes), fits)


def choose_law(sizes: Floats, law: str, candidates: Sequence[str]) -> Fit:
    """The family named `law`, or the candidate with the lowest AIC if that is "best"."""
    if law != "best":
        return fit_law(law, sizes)
    sizes = sizes[sizes > 0]
    fits, _ = _fit_each(sizes, candidates, 0.0)
    return min(fits.values(), key=lambda fit: len(fit.parameters) - _loglik(fit, sizes))


def _fit_each(
    sizes: Floats, names: Sequence[str], threshold: float
) -> tuple[dict[str, Fit], dict[str, str]]:
    """The fits that succeeded, and why each of the others failed."""
    fits, failures = {}, {}
    for name in names:
        try:
            fits[name] = fit_law(name, sizes, threshold)
        except FitError as error:
            logging.getLogger(__name__).warning("%s", error)
            failures[name] = str(error)
    if not fits:
        raise FitError(
            "No jump distribution could be fitted. Add a simpler family to the jumps settings."
        )
    return fits, failures


def _loglik(fit: Fit, sizes: Floats) -> float:
    return float(fit.family.distribution.logpdf(sizes, **fit.arguments).sum())


def _criteria(fit: Fit, sizes: Floats) -> Record:
    count = len(fit.parameters)
    loglik = _loglik(fit, sizes)
    distance = stats.kstest(sizes, fit.law.cdf)
    return {
        "parameters": count,
        "estimates": " ".join(f"{key}={value:.6g}" for key, value in fit.parameters.items()),
        "loglik": loglik,
        "aic": 2 * count - 2 * loglik,
        "bic": math.log(len(sizes)) * count - 2 * loglik,
        "ks": distance.statistic,
        "ks_p": distance.pvalue,
    }


def anchored_pareto_aic(sizes: Floats, threshold: float) -> float:
    """The AIC of the Pareto distribution that starts at the threshold, and so has one parameter."""
    alpha = 1 / np.log(sizes / threshold).mean()
    return 2 - 2 * float(stats.pareto.logpdf(sizes, alpha, scale=threshold).sum())
