"""What a fitted model expects of the coming days."""

import html
import math
import textwrap
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import expit

from vixtail.errors import InputError
from vixtail.forecasting.cautions import state_notices
from vixtail.forecasting.history import History, impacts_of
from vixtail.forecasting.model import Model
from vixtail.forecasting.registry import model_classes
from vixtail.forecasting.sample import Sample
from vixtail.forecasting.shock_models.base import DailyModel
from vixtail.types import Floats

# One day ahead nothing is simulated. The quantiles are taken at the middles of cells of probability
# that narrow towards the tails, and whose edges include the usual levels of VaR.
_OUTER = np.linspace(6.1, 14, 80)
_EDGES = np.union1d(
    expit(np.concatenate([-_OUTER, np.linspace(-6, 6, 1201), _OUTER])),
    [0, 0.01, 0.025, 0.05, 0.95, 0.975, 0.99, 1],
)
NODES, NODE_WEIGHTS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)
# Of the log of a close over the last. It keeps the wildest path finite.
_FURTHEST = 50

_WIDTH = 88


class Forecast:
    """The distributions of the next `days` trading days, from `Fitted.forecast`.

    Attributes
    ----------
    days : int
        The horizon, in trading days.
    shock_chance : float
        The chance of at least one shock.
    impact : Sample
        The sum of the shocks, each a change in the logarithm.

    Raises
    ------
    InputError
        On asking a model of shocks alone for anything about the close.

    Examples
    --------
    >>> import vixtail
    >>> from arch.data import vix
    >>> month = vixtail.fit(vix.load()["vix"]).forecast(days=21, rng=7)
    >>> month.paths.shape, month.changes.shape, month.weights.shape, len(month.dates)
    ((10000, 21), (10000, 21), (10000,), 21)
    >>> round(month.close.quantile(0.5)), round(month.trough.quantile(0.5))
    (20, 18)
    >>> print(f"{month.peak.sf(30):.1f}")  # the chance of some close above 30
    0.4
    """

    def __init__(self, model: Model, history: History, days: int, impact: Sample) -> None:
        self.model, self.days, self.impact = model.name, days, impact
        self._model, self.history = model, history

    @cached_property
    def shock_chance(self) -> float:
        if self.days == 1:
            return self._model.next_probability(self.history)
        if isinstance(self._model, DailyModel):
            return 1 - float(self._model.quiet_probabilities(self.history, self.days)[-1])
        return float(self.impact.sf(0))

    @property
    def cautions(self) -> list[str]:
        """Why this forecast deserves less trust than usual, as after a move without precedent."""
        return list(state_notices(self._model, self.history))

    @cached_property
    def dates(self) -> pd.DatetimeIndex:
        """The coming trading days. Without a `calendar` in the fit, they ignore holidays."""
        return pd.DatetimeIndex(self.history.coming_days(self.days), name="date")

    @property
    def changes(self) -> Floats:
        """Δlog of the close, with a row for each path and a column for each day."""
        able = ", ".join(name for name, kind in model_classes().items() if kind.has_paths)
        raise InputError(
            f"The {self.model} model forecasts shocks alone, so it has no close, peak, trough or "
            f"position. These models do: {able}."
        )

    @property
    def weights(self) -> Floats:
        """The probability of each path. They differ only in a forecast of one day."""
        return self.impact.weights

    @cached_property
    def paths(self) -> Floats:
        """The closes, with a row for each path and a column for each day."""
        return self._closes(self._log_growth.T)

    @cached_property
    def close(self) -> Sample:
        """The last day's close, in the series' own units."""
        return Sample(self._closes(self._log_growth[-1]), self.weights)

    @cached_property
    def peak(self) -> Sample:
        """The highest of the coming closes, in the series' own units."""
        return Sample(self._closes(self._log_growth.max(axis=0)), self.weights)

    @cached_property
    def trough(self) -> Sample:
        """The lowest of the coming closes, in the series' own units."""
        return Sample(self._closes(self._log_growth.min(axis=0)), self.weights)

    def position(self, value: float) -> Sample:
        """The loss by the last day on a holding worth `value` now.

        Parameters
        ----------
        value
            In money, and negative for a short position.

        Returns
        -------
        Sample
            value × (1 − close / the last known close), in the same money. A gain is negative.

        Raises
        ------
        InputError
            If `value` is not finite, or the model forecasts shocks alone.

        Examples
        --------
        >>> import vixtail
        >>> from arch.data import vix
        >>> tomorrow = vixtail.fit(vix.load()["vix"]).forecast(days=1)
        >>> round(tomorrow.position(-100_000).value_at_risk(0.95), -3)
        16000.0
        """
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"The position must be a finite value, not {value!r}.")
        return Sample(value * (1 - self.close.values / self.history.levels[-1]), self.weights)

    def summary(self) -> str:
        """The chance of a shock, the range of the close and the risk of a position, as text.

        Printing the forecast shows the same.

        Returns
        -------
        str
        """
        return _summary(self, self._model.has_paths)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"

    @cached_property
    def _log_growth(self) -> Floats:
        """The log growth by each day. Adding row to row is several times quicker than `cumsum`."""
        growth = self.changes.T.copy()
        for day in range(1, self.days):
            growth[day] += growth[day - 1]
        return growth

    def _closes(self, log_growth: Floats) -> Floats:
        held = np.clip(log_growth, -_FURTHEST, _FURTHEST, dtype=float)
        return self.history.levels[-1] * np.exp(held)


class PathForecast(Forecast):
    """A forecast from `changes` with a row for each day and a column for each path."""

    def __init__(
        self, model: Model, history: History, changes: Floats, weights: Floats | None = None
    ) -> None:
        totals = np.zeros(changes.shape[1])
        for day in changes:
            totals += impacts_of(day, history.side, history.threshold)
        super().__init__(model, history, len(changes), Sample(totals, weights))
        self._changes = changes

    @property
    def changes(self) -> Floats:
        return self._changes.T

    def shortened(self, days: int) -> "PathForecast":
        """The same paths over their first `days` days."""
        return PathForecast(self._model, self.history, self._changes[:days], self.weights)


def opening_lines(forecast: "Forecast") -> list[str]:
    """What is forecast, any caution, and the chance of a shock."""
    history, days = forecast.history, forecast.days
    period = "the trading day" if days == 1 else f"the {days:,} trading days"
    # Without a calendar, any coming weekday may be a holiday.
    end = f", to {forecast.dates[-1]:%F}" if history.schedule.calendar else ""
    rise = f"a rise of {math.expm1(history.threshold):.1%}"
    fall = f"a fall of {-math.expm1(-history.threshold):.1%}"
    move = {"up": rise, "down": fall, "both": f"{rise} or {fall}"}[history.side]
    chance = _chance(forecast.shock_chance)
    return [
        f"The {forecast.model} model's forecast for {period} after "
        f"{history.closes.index[-1]:%F}{end}.",
        *(f"Caution: {caution}" for caution in forecast.cautions),
        f"The chance of at least one shock ({move} or more in a day) is {chance}.",
    ]


def _summary(forecast: "Forecast", has_paths: bool) -> str:
    """The opening lines, and small tables of the close and of losses, or of the sum of shocks."""
    opening = "\n".join(textwrap.fill(line, _WIDTH) for line in opening_lines(forecast))
    if has_paths:
        losses = {"Long": forecast.position(1), "Short": forecast.position(-1)}
        tables = [_closes(forecast), _risks("Loss on a position", losses, "{:.1%}")]
    else:
        tables = [_risks("In log changes", {"Sum of the shocks": forecast.impact}, "{:.3f}")]
    closing = "These figures have not been tested on this series; vixtail.backtest.run does that."
    return "\n\n".join([opening, *tables, closing])


def _closes(forecast: "Forecast") -> str:
    rows = {"Final": forecast.close}
    if forecast.days > 1:
        rows |= {"Highest": forecast.peak, "Lowest": forecast.trough}
    last = forecast.history.levels[-1]
    quantiles = [sample.quantile([0.05, 0.5, 0.95]) for sample in rows.values()]
    # Enough decimals for two digits of the range, and for four of the close.
    width = np.ptp(quantiles[0]) or last
    decimals = max(1 - math.floor(math.log10(width)), 3 - math.floor(math.log10(last)), 0)
    table = pd.DataFrame(quantiles, list(rows), ["5% quantile", "Median", "95% quantile"])
    return _text(table, f"Close (now {last:,.{decimals}f})", f"{{:,.{decimals}f}}")


def _risks(heading: str, rows: dict[str, Sample], form: str) -> str:
    figures = [
        [each.value_at_risk(0.95), each.value_at_risk(0.99), each.expected_shortfall(0.975)]
        for each in rows.values()
    ]
    columns = ["95% VaR", "99% VaR", "97.5% expected shortfall"]
    return _text(pd.DataFrame(figures, list(rows), columns), heading, form)


def _text(table: pd.DataFrame, heading: str, form: str) -> str:
    cells = table.map(lambda value: form.format(value) if math.isfinite(value) else "infinite")
    return cells.rename(index="{:20}".format).rename_axis(columns=heading).to_string(col_space=12)


def _chance(chance: float) -> str:
    if chance < 0.001:
        return "below 0.1%"
    return "above 99%" if chance > 0.99 else f"{chance:.{1 if chance < 0.1 else 0}%}"
