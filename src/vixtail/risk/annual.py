"""The paper's model of a year: Poisson arrivals at the observed rate, and fitted sizes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from vixtail.arrivals.poisson import Poisson
from vixtail.jumps.families import Fit
from vixtail.result_types import (
    AnnualFigures,
    CompoundResult,
    RateIntervals,
    SimulatedRisk,
    WorstYear,
)
from vixtail.risk.compound import Compound
from vixtail.risk.distribution import Distribution
from vixtail.risk.empirical import Empirical
from vixtail.risk.severity import Severity
from vixtail.types import Floats

#: The level of the headline figures, which the keys `var95` and `cvar95` name.
LEVEL = 0.95


@dataclass(frozen=True)
class AnnualModel:
    """A yearly rate of shocks and the distribution of their size."""

    rate: float
    fit: Fit

    @classmethod
    def from_record(cls, record: CompoundResult) -> "AnnualModel":
        """The model in a result file that has the keys `rate` and `law`."""
        return cls(record["rate"], Fit.from_record(record["law"]))

    @cached_property
    def compound(self) -> Compound:
        """The compound process, with time in years."""
        return Compound(Poisson(self.rate), self.fit.law)

    @cached_property
    def year(self) -> Distribution:
        """The distribution of one year's total impact."""
        return self.compound.aggregate(1.0)

    def risk(self) -> dict[str, float]:
        """The mean, VaR and expected shortfall of a year."""
        return {
            "mean": self.year.mean(),
            "var95": self.year.value_at_risk(LEVEL),
            "cvar95": self.year.expected_shortfall(LEVEL),
        }

    def describe(self) -> AnnualFigures:
        """The rate, the moments of a jump and of a year, and the risk measures."""
        jump, risk = Severity(self.fit.law), self.risk()
        finite = math.isfinite(jump.second_moment)
        return {
            "rate": self.rate,
            "mean_jump": jump.mean,
            "std_jump": math.sqrt(jump.second_moment - jump.mean**2) if finite else math.inf,
            "std": self.year.std(),
            "mean": risk["mean"],
            "var95": risk["var95"],
            "cvar95": risk["cvar95"],
        }

    def paths(self, count: int, steps: int, rng: np.random.Generator) -> pd.DataFrame:
        """The running total through a year: a row for each time, a column for each path."""
        increments = self.compound.simulate(1 / steps, count * steps, rng).reshape(steps, count)
        totals = np.vstack([np.zeros(count), increments.cumsum(axis=0)])
        return pd.DataFrame(totals, pd.Index(np.arange(steps + 1) / steps, name="time"))


def worst_year(impacts: pd.Series, days_per_year: int) -> WorstYear:
    """The run of `days_per_year` days with the largest total; all days, if there are fewer."""
    days = min(days_per_year, len(impacts))
    totals = np.convolve(impacts, np.ones(days), "valid")
    # Many runs hold the same shocks, and round-off must not choose among them.
    first = int(np.argmax(totals >= totals.max() * (1 - 1e-12)))
    start, end = impacts.index[[first, first + days - 1]]
    return WorstYear(start=f"{start:%F}", end=f"{end:%F}", impact=float(totals[first]))


def simulated_risk(totals: Floats) -> SimulatedRisk:
    """VaR and expected shortfall of simulated totals, with their standard errors."""
    sample = Empirical(totals)
    var_se, cvar_se = sample.standard_errors(LEVEL)
    return {
        "draws": len(totals),
        "var95": sample.value_at_risk(LEVEL),
        "var95_se": var_se,
        "cvar95": sample.expected_shortfall(LEVEL),
        "cvar95_se": cvar_se,
    }


def rate_intervals(count: int, years: float, confidence: float = 0.95) -> RateIntervals:
    """Garwood's exact interval for a Poisson rate, and the normal one, λ̂ ± z √(λ̂ / years)."""
    tail = (1 - confidence) / 2
    half_width = stats.norm.isf(tail) * math.sqrt(count) / years
    return {
        "rate_low": stats.gamma.ppf(tail, count) / years if count else 0.0,
        "rate_high": stats.gamma.isf(tail, count + 1) / years,
        "rate_normal_low": max(count / years - half_width, 0.0),
        "rate_normal_high": count / years + half_width,
    }


def density_table(total: Distribution, bins: int = 240) -> pd.DataFrame:
    """The average density in equal bins up to well beyond VaR, without the atom at zero."""
    edges = np.linspace(0, 1.25 * total.value_at_risk(0.99) or 1.0, bins + 1)
    density = np.diff(total.cdf(edges)) / np.diff(edges)
    return pd.DataFrame({"x": (edges[1:] + edges[:-1]) / 2, "density": density})
