"""The interface to every model: a series in, a fitted model out, and from it forecasts."""

import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from vixtail.errors import AccuracyWarning, DataWarning, FitError, InputError, TooFewData
from vixtail.forecasting import cautions
from vixtail.forecasting.cautions import lacks_recent_bars, unusable_inputs, unused_inputs
from vixtail.forecasting.forecast import NODE_WEIGHTS, NODES, Forecast, PathForecast
from vixtail.forecasting.forecaster import check_can_be_saved
from vixtail.forecasting.history import History
from vixtail.forecasting.model import Model
from vixtail.forecasting.options import Options
from vixtail.forecasting.path_models.base import SHORT_HORIZON, PathModel
from vixtail.forecasting.registry import DEFAULT_MODEL, ModelSpec, model_class, model_classes
from vixtail.forecasting.sample import Sample
from vixtail.forecasting.series import (
    check_continues,
    check_regular,
    closes_and_bars,
    continued_bars,
    continued_covariates,
    daily_covariates,
    event_days,
)
from vixtail.forecasting.shock_models.base import DailyModel
from vixtail.model_file import as_columns, write_model
from vixtail.shocks import Side
from vixtail.types import Record, Seed

PATHS = 10_000
_LONGEST_HORIZON = 2520
# Days times paths. It keeps a forecast within about a gigabyte.
_MOST_STEPS = 50_000_000
# Historical simulation has a path for each past window. Fewer have no 99% quantile.
_FEWEST_WINDOWS = 100


def fit(
    closes: pd.Series | pd.DataFrame,
    model: ModelSpec = DEFAULT_MODEL,
    side: Side = "up",
    quantile: float = 0.95,
    calendar: str | None = None,
    *,
    covariates: pd.DataFrame | None = None,
    events: Iterable[Any] | None = None,
    law: str = "pareto",
    clip: float = 0.0,
) -> "Fitted":
    """Fit a forecasting model to daily closes.

    Parameters
    ----------
    closes
        At least 100 positive closes, indexed by date. They are sorted, missing values and exact
        repeats are dropped, and a time zone is ignored. The last 10,000 days are fitted.
        A DataFrame with `high`, `low` and `close`, as from `read_bars`, improves the default model.
    model
        A built-in model's name, such as "adaptive", "hawkes" or "garch-evt", or your own subclass
        of `Forecaster`, given as the class or as "module:Class".
    side
        The moves that can be shocks: "up", "down" or "both".
    quantile
        A shock is a daily change in the logarithm at or beyond this quantile of such moves.
    calendar
        An exchange's code, such as "XNYS" or "xlon", which tells the coming trading days. Without
        one they follow the series' recent week, and may fall on holidays.
    covariates
        Other series by date. A day's forecast uses their values up to the previous close.
    events
        Dates known in advance, past and future, on which moves may differ.
    law
        The family of the shocks' sizes, for a model of shocks alone.
    clip
        The share of the training closes pulled in at each end.

    Returns
    -------
    Fitted

    Raises
    ------
    InputError
        If the series or an argument cannot be used.
    TooFewData
        If the series has too few shocks for the model.
    FitError
        If no fit passes its checks. The default model never raises this: the fallback model
        takes its place, with a warning.

    Warns
    -----
    DataWarning
        On a long gap, a suspect close, an input that is not used, or a move or level far outside
        the earlier days.
    AccuracyWarning
        If the fallback model serves some or all horizons.

    Examples
    --------
    >>> import vixtail
    >>> from arch.data import vix
    >>> fitted = vixtail.fit(vix.load()["vix"], calendar="nyse")
    >>> round(fitted.threshold, 2)
    0.13
    >>> month = fitted.forecast(days=21, rng=7)
    >>> month.trough.mean() < month.close.mean() < month.peak.mean()
    True
    """
    kind = model_class(model)
    options = Options(side, quantile, calendar, event_days(events), law, clip)
    (closes, bars), covariates = closes_and_bars(closes), daily_covariates(covariates)
    check_regular(closes, calendar=calendar)
    if not kind.takes_covariates and (covariates is not None or options.events):
        able = ", ".join(name for name, each in model_classes().items() if each.takes_covariates)
        message = f"The {kind.name} model does not use covariates or events. These do: {able}."
        warnings.warn(message, DataWarning, stacklevel=2)
        covariates = None
    if kind.name == DEFAULT_MODEL:
        fitted, failure = estimate_or_fall_back(kind, closes, options, covariates, bars)
    else:
        fitted, failure = Fitted.estimate(kind, closes, options, covariates, bars=bars), ""
    if failure:
        message = f"{failure} The fallback model, {kind.fallback_model}, is used in its place."
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    found = fitted.model
    if isinstance(found, DailyModel):
        found.jump_law(law)
    for message in (
        *unused_inputs(found),
        *unusable_inputs(found, found.past),
        *cautions.state_notices(found, fitted.history),
    ):
        warnings.warn(message, DataWarning, stacklevel=2)
    for message in cautions.long_run_notices(found):
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return fitted


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """A model with fixed parameters, and the series up to the day from which it forecasts.

    It comes from `vixtail.fit` or `vixtail.load`, and never changes.

    Attributes
    ----------
    closes : pandas.Series
        The series so far.

    Examples
    --------
    >>> import vixtail
    >>> from arch.data import vix
    >>> fitted = vixtail.fit(vix.load()["vix"], calendar="nyse")
    >>> fitted, float(fitted.closes.iloc[-1])
    (<adaptive model as of 2019-01-03>, 25.45)
    """

    model: Model
    options: Options
    closes: pd.Series
    covariates: pd.DataFrame | None
    #: How many of the closes were known at the fit.
    fitted_closes: int
    #: The high, low and close of each day, if the model uses them.
    bars: pd.DataFrame | None = None

    @classmethod
    def estimate(
        cls,
        model: ModelSpec,
        closes: pd.Series,
        options: Options,
        covariates: pd.DataFrame | None = None,
        estimates: Record | None = None,
        training: History | None = None,
        bars: pd.DataFrame | None = None,
    ) -> "Fitted":
        """Fit a model to data that is already checked.

        Given `estimates`, nothing is searched for. `training` spares `options.training` a call.
        """
        kind = model_class(model)
        kind = kind if estimates is None else kind.version_of(estimates)
        found = kind(training or options.training(closes, covariates, bars), estimates)
        if found.failure:
            raise FitError(f"The {found.name} fit failed. {found.failure}")
        return cls(
            found, options, closes, covariates, len(closes), bars if found.uses_bars else None
        )

    @property
    def threshold(self) -> float:
        """The smallest change in the logarithm that counts as a shock."""
        return self.model.past.threshold

    @property
    def uses_bars(self) -> bool:
        """Whether the highs and lows of the last days enter the next day's forecast."""
        return self.model.uses_bars and not lacks_recent_bars(self.history)

    @cached_property
    def is_unprecedented(self) -> bool:
        """Whether a recent move or the last close is far outside the days that came before."""
        return any(cautions.without_precedent(self.model, self.history))

    @property
    def cautions(self) -> list[str]:
        """The cautions to read before any figure, such as that the last move has no precedent."""
        model = self.model
        return [*cautions.state_notices(model, self.history), *cautions.long_run_notices(model)]

    @cached_property
    def history(self) -> History:
        """The series as the model sees it."""
        return self.options.observed(self.closes, self.covariates, self.model.past, self.bars)

    def forecast(self, days: int = 1, rng: Seed = None, paths: int = PATHS) -> Forecast:
        """The distributions of the next trading days.

        Parameters
        ----------
        days
            The horizon, in trading days. If the model's paths fail a check a year ahead, those of
            over ten days come from the fallback model, as `cautions` then says.
        rng
            A seed or a NumPy generator.
        paths
            How many paths to simulate. A model of the close needs none for one day.

        Returns
        -------
        Forecast

        Raises
        ------
        InputError
            If the model cannot see so far, or the simulation would not fit in memory.
        FitError
            If the model's filter has lost track of the series since the fit.

        Warns
        -----
        AccuracyWarning
            If historical simulation has fewer than 100 past windows of that length.

        Examples
        --------
        >>> import vixtail
        >>> from arch.data import vix
        >>> fitted = vixtail.fit(vix.load()["vix"], calendar="nyse")
        >>> week = fitted.forecast(days=5, rng=7)
        >>> print(f"{week.dates[-1]:%F} {week.shock_chance:.1f}")
        2019-01-10 0.3
        """
        model, history = self.model, self.history
        days, paths = self._checked(days, paths)
        try:
            rng = np.random.default_rng(rng)
        except (TypeError, ValueError):
            raise InputError(
                f"rng must be a whole number from 0 or a NumPy generator, not {rng!r}."
            ) from None
        if isinstance(model, DailyModel):
            impact = self._impact_of_shocks(model, days, paths, rng)
            return Forecast(model, history, days, impact)
        assert isinstance(model, PathModel)
        if days > SHORT_HORIZON and model.long_run_fault:
            model = model.fallback
        if days > 1:
            changes = model.simulate(history, days, paths, rng)
            if changes.shape[1] < min(paths, _FEWEST_WINDOWS):
                message = (
                    f"The series has only {changes.shape[1]} overlapping windows of {days} days, "
                    "so this forecast is far too narrow. Use fewer days or another model."
                )
                warnings.warn(message, AccuracyWarning, stacklevel=2)
            return PathForecast(model, history, changes)
        quantiles = model.next_day_quantiles(history, len(history), NODES)
        return PathForecast(model, history, quantiles, NODE_WEIGHTS)

    def update(
        self, closes: pd.Series | pd.DataFrame, covariates: pd.DataFrame | None = None
    ) -> "Fitted":
        """The same parameters, in the state that later closes leave.

        Parameters
        ----------
        closes
            The whole series so far. Its past may be rescaled or re-rounded, as adjusted closes are.
        covariates
            The whole of the covariates so far. Where they are stale, forecasts do without them.

        Returns
        -------
        Fitted

        Raises
        ------
        InputError
            If the dates or the daily changes that are already known have changed.

        Warns
        -----
        DataWarning
            On a long gap or a suspect close among the new ones, an input that is out of date, or
            a move or level far outside the training days.

        Examples
        --------
        >>> import vixtail
        >>> from arch.data import vix
        >>> closes = vix.load()["vix"]
        >>> vixtail.fit(closes[:"2017"]).update(closes[:"2018-02-05"])
        <adaptive model as of 2018-02-05>
        """
        (closes, bars), known = closes_and_bars(closes, fewest=1), len(self.closes)
        check_continues(self.closes, closes)
        if len(closes) > known:
            check_regular(closes, known, self.options.calendar)
        table = self.covariates
        if table is not None and covariates is not None:
            table = continued_covariates(
                table, covariates, self.closes.index[self.fitted_closes - 1]
            )
        elif covariates is not None:
            message = "The covariates are not used, since the model was fitted without any."
            warnings.warn(message, DataWarning, stacklevel=2)
        if self.bars is not None:
            bars = continued_bars(self.bars, bars, closes, self.closes.index[-1])
        later_fit = replace(
            self, closes=closes, covariates=table, bars=None if self.bars is None else bars
        )
        if not np.array_equal(closes.iloc[:known], self.closes):
            # The training days take the vendor's new scale, just as they do when a model is loaded.
            training = self.options.training(
                closes.iloc[: self.fitted_closes], table, later_fit.bars
            )
            later_fit = replace(later_fit, model=type(self.model)(training, self.model.estimates()))
        messages = list(unusable_inputs(self.model, later_fit.history))
        forgotten = covariates is None and len(closes) > known and self.model.used_covariates()
        if forgotten and not messages and table is not None and table.index[-1] < closes.index[-1]:
            messages = ["The covariates are taken as unchanged. Give update() their later values."]
        for message in *messages, *cautions.state_notices(later_fit.model, later_fit.history):
            warnings.warn(message, DataWarning, stacklevel=2)
        return later_fit

    def as_of(self, closes: int) -> "Fitted":
        """The state after only the first so many closes, as a walk forward needs it.

        Parameters
        ----------
        closes
            A count, from the number that were fitted to the number now known.

        Returns
        -------
        Fitted

        Raises
        ------
        InputError
            If the count is outside that range.

        Examples
        --------
        >>> import vixtail
        >>> from arch.data import vix
        >>> closes = vix.load()["vix"].dropna()
        >>> vixtail.fit(closes.iloc[:1000]).update(closes).as_of(len(closes) - 1)
        <adaptive model as of 2019-01-02>
        """
        if not self.fitted_closes <= closes <= len(self.closes):
            raise InputError(f"The state is known for {self.fitted_closes} closes and more.")
        earlier = replace(self, closes=self.closes.iloc[:closes])
        # Fills the cached property, since cutting a history is far quicker than making one.
        vars(earlier)["history"] = self.history.head(len(self.history) - len(self.closes) + closes)
        return earlier

    def summary(self) -> str:
        """The model, its training days, its threshold and its parameters, as text to print.

        Returns
        -------
        str

        Examples
        --------
        >>> import vixtail
        >>> from arch.data import vix
        >>> fitted = vixtail.fit(vix.load()["vix"], calendar="nyse")
        >>> print(fitted.summary().splitlines()[1])
        Fitted to 1,258 days from 2014-01-03 to 2019-01-03.
        """
        model, past, options = self.model, self.model.past, self.options
        assert past.dates is not None
        lines = [
            f"{model.label} ({model.name}). {model.description}",
            f"Fitted to {len(past):,} days from {past.dates[0]} to {past.dates[-1]}.",
            f"Shocks: {len(past.shock_days):,} moves ({options.side}) of {self.threshold:.4g} or "
            f"more in the logarithm, the {options.quantile:g} quantile.",
            f"Last close: {self.closes.iloc[-1]:g} on {self.closes.index[-1]:%F}.",
        ]
        lines += self.cautions
        if parameters := model.parameters():
            table = pd.DataFrame(parameters).set_index("parameter").drop(columns="identified")
            lines += ["", table.to_string(float_format="{:.4g}".format, na_rep="")]
        return "\n".join(lines)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model, with its closes, as versioned JSON that `vixtail.load` reads.

        Parameters
        ----------
        path
            The file, which is replaced if it exists.

        Raises
        ------
        InputError
            If the file cannot be written. An earlier file of that name is then left as it was.

        Examples
        --------
        >>> import vixtail
        >>> from arch.data import vix
        >>> fitted = vixtail.fit(vix.load()["vix"], calendar="nyse")
        >>> fitted.save("vix.json")
        >>> vixtail.load("vix.json").threshold == fitted.threshold
        True
        """
        check_can_be_saved(self.model)
        content = {
            "model": self.model.name,
            "options": asdict(self.options),
            "estimates": self.model.estimates(),
            "fitted_closes": self.fitted_closes,
            "closes": as_columns(self.closes.to_frame("close")),
            "covariates": as_columns(self.covariates),
            "bars": as_columns(self.bars),
        }
        write_model(content, path)

    def __repr__(self) -> str:
        return f"<{self.model.name} model as of {self.closes.index[-1]:%F}>"

    def _impact_of_shocks(
        self, model: DailyModel, days: int, paths: int, rng: np.random.Generator
    ) -> Sample:
        jumps, has_mean = model.jump_law(self.options.law)
        process = model.process(self.history)
        if days == 1 and process.independent_sizes:
            # A single day has one shock or none, whereas the process could have several.
            chance = model.next_probability(self.history)
            weights = np.append(1 - chance, chance * NODE_WEIGHTS)
            return Sample(np.append(0, jumps.ppf(NODES)), weights, has_mean)
        totals = process.simulate_totals(jumps, days, paths, rng)
        return Sample(totals, has_finite_mean=has_mean)

    def _checked(self, days: int, paths: int) -> tuple[int, int]:
        model = self.model
        for name, value in {"days": days, "paths": paths}.items():
            if not (isinstance(value, Real) and 1 <= value < np.inf and value % 1 == 0):
                raise InputError(f"{name} must be a whole number from 1, not {value!r}.")
        days, paths = int(days), int(paths)
        if days > model.longest_horizon:
            able = [n for n, kind in model_classes().items() if days <= kind.longest_horizon]
            raise InputError(
                f"The {model.name} model sees only {model.longest_horizon:g} day ahead. "
                f"Choose from {', '.join(able)}."
            )
        if days > _LONGEST_HORIZON or days * paths > _MOST_STEPS:
            raise InputError(
                f"A forecast has at most {_LONGEST_HORIZON:,} days, and {_MOST_STEPS:,} days on "
                "all its paths together. Use fewer days or paths."
            )
        lost = model.lost_from(self.history)
        if lost is not None:
            day = self.closes.index[lost - len(self.history) - 1]
            raise FitError(
                f"The {model.name} filter lost track of the series on {day:%F}. "
                f"Choose another model, such as {DEFAULT_MODEL}."
            )
        return days, paths


def with_fallback(
    kind: type[Model], estimate: Callable[[type[Model]], Fitted]
) -> tuple[Fitted, str]:
    """The model as `estimate` fits it or, if that fails, its fallback model and the reason."""
    try:
        return estimate(kind), ""
    except (FitError, TooFewData) as error:
        return estimate(model_class(kind.fallback_model)), str(error)


def estimate_or_fall_back(
    kind: type[Model],
    closes: pd.Series,
    options: Options,
    covariates: pd.DataFrame | None,
    bars: pd.DataFrame | None,
) -> tuple[Fitted, str]:
    """Fit a model to all of a checked series, as `with_fallback` does."""

    def estimate(each: type[Model]) -> Fitted:
        taken = covariates if each.takes_covariates else None
        return Fitted.estimate(each, closes, options, taken, bars=bars)

    return with_fallback(kind, estimate)
