"""Shocks of the series and large falls of a market, each exciting both."""

import warnings
from dataclasses import asdict

import numpy as np

from vixtail.arrivals.estimation import parameter_row
from vixtail.arrivals.mutual import MutuallyExciting
from vixtail.arrivals.mutual_count import MutualCount
from vixtail.arrivals.mutual_fit import fit_mutual, series_likelihood
from vixtail.errors import DataWarning, InputError, TooFewData
from vixtail.forecasting.history import History
from vixtail.forecasting.shock_models.base import DailyModel
from vixtail.types import Booleans, Floats, Record


class DailyMutual(DailyModel):
    """The first series of a `MutuallyExciting` process, whose second is the covariate's falls.

    A fall counts above the threshold that makes falls as frequent as shocks on the training days.
    A day on which the covariate is unknown has none.
    """

    name = "mutual"
    label = "Bivariate Hawkes"
    description = "Its own shocks and large falls of the market both raise the rate."
    takes_covariates = True
    needs_covariate = True

    def _fit(self) -> str | None:
        self._market = self._market_name()
        if (self.past.covariates[self._market] <= 0).any():
            raise InputError(
                f"The {self.name} model needs the closes of a market, and the covariate "
                f"{self._market} is not always positive. Give prices, and not returns."
            )
        if self.past.schedule.events:
            warnings.warn(f"The {self.name} model does not use events.", DataWarning, stacklevel=2)
        falls = self._falls(self.past)
        known = falls[np.isfinite(falls)]
        self._threshold = float(np.quantile(known, 1 - self.past.rate)) if len(known) else 0.0
        if not self._threshold > 0:
            raise TooFewData(
                f"The covariate {self._market} has too few falls on the training days."
            )
        fit = fit_mutual(self._training_shocks(), each_start=False)
        self._pair = fit.process
        if self._implausibility():
            # A rate that trends can pass for a far higher long-run one.
            self._pair = fit.at_observed_rates()
        return fit.failure

    def _market_name(self) -> str:
        names = list(self.past.covariates)
        if not names:
            raise TooFewData(f"The {self.name} model needs the closes of a market as a covariate.")
        if len(names) > 1:
            raise InputError(
                f"The {self.name} model takes one covariate, and has {len(names)}. Give only the "
                "closes of a market."
            )
        return names[0]

    def _falls(self, history: History) -> Floats:
        closes = history.covariates.get(self._market, np.full(len(history) + 1, np.nan))
        return -np.diff(np.log(np.where(closes > 0, closes, np.nan)))

    def _shocks(self, history: History) -> Booleans:
        return np.column_stack([history.shocks, self._falls(history) >= self._threshold])

    def _training_shocks(self) -> Booleans:
        """The shocks of both series, over the days on which the market is known."""
        known = np.flatnonzero(np.isfinite(self._falls(self.past)))
        return self._shocks(self.past)[known[0] : known[-1] + 1]

    def _implausibility(self) -> str | None:
        explosive = self._pair.spectral_radius >= 1
        return "It is explosive." if explosive else super()._implausibility()

    def _predict(self, history: History) -> Floats:
        return self._pair.intensities(self._shocks(history))[:, 0]

    def process(self, history: History) -> MutualCount:
        own, market = self._pair.intensities(self._shocks(history))[-1]
        return MutualCount(self._pair, (own, market))

    def stationary_process(self) -> MutualCount:
        return MutualCount(self._pair)

    def estimates(self) -> Record:
        return {"threshold": self._threshold, **asdict(self._pair)}

    def _restore(self, estimates: Record) -> None:
        self._market, self._threshold = self._market_name(), estimates["threshold"]
        self._pair = MutuallyExciting(
            *(estimates[key] for key in ("baselines", "branching", "decays", "common"))
        )

    def parameters(self) -> list[Record]:
        pair, shocks, rows = self._pair, self._training_shocks().astype(float), []
        names = ("baseline", "from_series", "from_market", "decay")
        for target, prefix in enumerate(("", "market_")):
            values = (pair.baselines[target], *pair.branching[target], pair.decays[target])
            table = series_likelihood(shocks, target).table(values)
            rows += [
                row | {"parameter": prefix + name} for row, name in zip(table, names, strict=True)
            ]
        return [*rows, parameter_row("common_share", pair.common, np.nan)]
