"""The model refitted within periods, and tests of whether the periods differ."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import stats

from vixtail.errors import FitError, TooFewData
from vixtail.jumps.families import fit_law
from vixtail.jumps.tail import tail_index
from vixtail.risk.annual import AnnualModel, rate_intervals, simulated_risk
from vixtail.settings import Period
from vixtail.types import Floats, Record

Impacts: TypeAlias = pd.Series | Floats

_MOST_PERIODS = 4
_COLUMNS = [
    *("name", "label", "start", "end", "days", "shocks", "fitted", "rate", "rate_low", "rate_high"),
    *("alpha", "mean_jump", "mean", "std", "var95", "cvar95", "rate_p", "size_p", "note"),
    *("var95_se", "cvar95_se"),
]


def derive_periods(days: pd.DatetimeIndex) -> list[Period]:
    """Up to four runs of calendar years, or two halves of a series shorter than four years."""
    years = np.unique(days.year)
    span = (days[-1] - days[0]).days / 365.25
    if span < 4:
        halves = {"first": days[: len(days) // 2], "second": days[len(days) // 2 :]}
        return [_period(f"{name}-half", f"{name.title()} half", d) for name, d in halves.items()]
    blocks = np.array_split(years, min(_MOST_PERIODS, int(span // 2)))
    return [_period(f"{b[0]}-{b[-1]}", f"{b[0]}–{b[-1]}", days[days.year.isin(b)]) for b in blocks]


def _period(name: str, label: str, days: pd.DatetimeIndex) -> Period:
    return {"name": name, "label": label, "start": f"{days[0]:%F}", "end": f"{days[-1]:%F}"}


def shock_sizes(impacts: Impacts) -> Floats:
    """The sizes of the shocks among daily impacts."""
    return np.asarray(impacts[impacts > 0])


def refit(impacts: Impacts, family: str, days_per_year: float) -> AnnualModel:
    """The rate and the jump distribution of a stretch of daily impacts."""
    sizes = shock_sizes(impacts)
    return AnnualModel(days_per_year * len(sizes) / len(impacts), fit_law(family, sizes))


def fit_regimes(
    impacts: pd.Series,
    periods: list[Period],
    *,
    family: str,
    days_per_year: float,
    min_shocks: int,
    draws: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Fit the model within each period, and return a row for each.

    `rate_p` and `size_p` compare it with the first period that has shocks. The standard errors are
    those of a simulation with `draws` years; the VaR and expected shortfall themselves are exact.
    """
    rows, baseline = [], None
    for period in periods:
        part = impacts.loc[period["start"] : period["end"]]
        sizes = shock_sizes(part)
        row = {"name": period["name"], "label": period["label"], "fitted": False}
        row |= {"days": len(part), "shocks": len(sizes), "note": "outside the data"}
        if len(part):
            years = len(part) / days_per_year
            row |= {"start": f"{part.index[0]:%F}", "end": f"{part.index[-1]:%F}"}
            row |= {"rate": len(sizes) / years, **rate_intervals(len(sizes), years)}
            row["note"] = "too few shocks"
            if len(sizes) >= min_shocks:
                row |= _risk(part, family, days_per_year, draws, rng)
            if baseline is not None:
                row |= _against(part, baseline)
            elif len(sizes):
                baseline = part
        rows.append(row)
    return pd.DataFrame(rows).reindex(columns=_COLUMNS)


def _risk(
    part: pd.Series, family: str, days_per_year: float, draws: int, rng: np.random.Generator
) -> Record:
    try:
        model = refit(part, family, days_per_year)
    except (FitError, TooFewData):
        return {"note": "the fit failed"}
    simulated = simulated_risk(model.compound.simulate(1.0, draws, rng))
    described = {**simulated, **model.describe()}
    return {**described, "alpha": tail_index(shock_sizes(part)), "fitted": True, "note": None}


def _against(part: pd.Series, baseline: pd.Series) -> Record:
    """The exact test of equal Poisson rates, and the Mann–Whitney test of equal sizes."""
    sizes, others = shock_sizes(part), shock_sizes(baseline)
    share = len(part) / (len(part) + len(baseline))
    return {
        "rate_p": stats.binomtest(len(sizes), len(sizes) + len(others), share).pvalue,
        "size_p": stats.mannwhitneyu(sizes, others).pvalue if len(sizes) else None,
    }


def homogeneity(impacts: pd.Series, periods: list[Period]) -> Record:
    """Whether all periods share a rate (χ² test) and a size distribution (Kruskal–Wallis test)."""
    parts = [part for p in periods if len(part := impacts.loc[p["start"] : p["end"]])]
    sizes = [shock_sizes(part) for part in parts]
    counts, days = np.array([len(s) for s in sizes]), np.array([len(part) for part in parts])
    with_shocks = [s for s in sizes if len(s)]
    rate_p = size_p = None
    if len(parts) > 1 and with_shocks:
        rate_p = stats.chisquare(counts, counts.sum() * days / days.sum()).pvalue
    if len(with_shocks) > 1:
        size_p = stats.kruskal(*with_shocks).pvalue
    return {"rate_p": rate_p, "size_p": size_p}


def fitted_parts(impacts: pd.Series, regimes: pd.DataFrame) -> list[tuple[str, str, pd.Series]]:
    """The name, label and impacts of the full sample, then of each regime that has a fit."""
    fitted = regimes[regimes["fitted"]].itertuples()
    parts = [(row.name, row.label, impacts.loc[row.start : row.end]) for row in fitted]
    return [("full sample", "Full sample", impacts), *parts]
