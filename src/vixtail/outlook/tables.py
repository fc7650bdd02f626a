"""The outlook's tables: each figure from the fitted model's forecast, with its backtest result."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from vixtail.backtest.calibration import Scorer
from vixtail.backtest.significance import Verdict
from vixtail.backtest.table import IMPACT_LEVEL
from vixtail.backtest.years import year_length
from vixtail.forecasting.fitted import Fitted
from vixtail.forecasting.forecast import Forecast, PathForecast
from vixtail.forecasting.sample import Sample
from vixtail.outlook import shape, wording
from vixtail.outlook.shape import Direction, TrackRecord
from vixtail.risk.empirical import Empirical
from vixtail.types import Floats

#: The horizon of the Basel rules.
TEN_DAYS = 10
#: The trading days in a month, by those in a week.
_MONTHS = {5: 21, 6: 26, 7: 30}
# A horizon is compared with the recent years only if they hold so many windows end to end.
_FEWEST_WINDOWS = 4
# A shortfall with a larger relative standard error is marked as rough.
_ROUGH = 0.1
# The chances within a month of the nearest level and of the furthest, about.
_LIKELY, _UNLIKELY = 0.6, 0.03


def round_levels(month: Forecast, last: float, side: str) -> list[float]:
    """Round levels in even steps: up to four on the side of the shocks, or two on each side."""
    count = 2 if side == "both" else 4
    levels = []
    if side != "down":
        near, far = month.peak.quantile([1 - _LIKELY, 1 - _UNLIKELY])
        levels += _ladder(max(near, last), far, count)
    if side != "up":
        near, far = month.trough.quantile([_LIKELY, _UNLIKELY])
        levels += [-level for level in _ladder(-min(near, last), -far, count) if level < 0]
    return levels


def _ladder(start: float, end: float, count: int) -> list[float]:
    """`count` multiples of a round step above `start`, which reach to about `end`."""
    rough = max(end - start, 1e-4 * abs(start)) / count
    power = 10.0 ** math.floor(math.log10(rough))
    step = min((power * k for k in (1, 2, 2.5, 5, 10)), key=lambda s: abs(math.log(s / rough)))
    first = math.floor(start / step + 1e-9) + 1
    return [float(f"{step * multiple:.12g}") for multiple in range(first, first + count)]


class BacktestResults:
    """The backtest result of each figure, or None if the past forecasts have none of its kind."""

    def __init__(self, forecasts: pd.DataFrame) -> None:
        self._scorer = Scorer(forecasts)

    def shock(self, days: int) -> TrackRecord | None:
        """The result of the chance of a shock."""
        return self._worded("observed", self._scorer.shock(days))

    def range(self, days: int) -> TrackRecord | None:
        """The result of the 90% range of the close."""
        return self._worded("missed", self._scorer.range(days))

    def level(self, direction: Direction, days: int, chance: float) -> TrackRecord | None:
        """The result of the chance that a close passes a level."""
        return self._worded("reached", self._scorer.level(direction, days, chance))

    def value_at_risk(self, quantity: str, days: int, level: float) -> TrackRecord | None:
        """The result of a quantity's VaR."""
        return self._worded("breached", self._scorer.var(quantity, days, level))

    def expected_shortfall(self, quantity: str, days: int, level: float) -> TrackRecord | None:
        """The result of a quantity's expected shortfall."""
        return self._worded("breached", self._scorer.shortfall(quantity, days, level))

    def _worded(self, verb: str, verdict: Verdict | None) -> TrackRecord | None:
        return None if verdict is None else wording.track_record(verdict, verb)


def named_horizons(week: str) -> dict[str, int]:
    """A day, a week, a month and a quarter, in the trading days of a series with that week."""
    days = week.count("1")
    month = _MONTHS.get(days, round(4.3 * days))
    return {"next day": 1, "week": days, "month": month, "quarter": 3 * month}


class Tables:
    """The figures of one fitted model, by horizon."""

    def __init__(self, fitted: Fitted, seed: int, records: BacktestResults, recent: Floats) -> None:
        self._fitted, self._seed, self._records = fitted, seed, records
        #: The impact of each day in the recent years.
        self._recent = recent
        self._last = float(fitted.closes.iloc[-1])
        self._named = named_horizons(fitted.history.schedule.week)
        self._forecasts: dict[int, Forecast] = {}

    def forecast(self, days: int) -> Forecast:
        """The forecast of a horizon.

        Those up to ten days share their paths, and so agree. So do the longer ones up to a quarter,
        which may come from the fallback model.
        """
        if days not in self._forecasts:
            longest = TEN_DAYS if days <= TEN_DAYS else self._named["quarter"]
            if 1 < days < longest and isinstance(whole := self.forecast(longest), PathForecast):
                self._forecasts[days] = whole.shortened(days)
            else:
                self._forecasts[days] = self._fitted.forecast(days, self._seed)
        return self._forecasts[days]

    def horizon(self, days: int) -> shape.Horizon:
        """A horizon's name and its last day."""
        months, rest = divmod(days, self._named["month"])
        other = f"{days} days" if rest else f"{months} months"
        named = self._named | {"year": year_length(self._fitted.history.schedule.week)}
        name = next((name for name, length in named.items() if length == days), other)
        return {"horizon": days, "name": name, "date": f"{self.forecast(days).dates[-1]:%F}"}

    def shock_chance(self, days: int) -> shape.ShockChance:
        """The chance of a shock, and the share of recent windows that had one."""
        chance, totals = self.forecast(days).shock_chance, self._recent_totals(days)
        return {
            **self.horizon(days),
            "conditional": chance,
            "unconditional": None if totals is None else float(np.mean(totals.values > 0)),
            "text": wording.percent(chance),
            "record": self._records.shock(days),
        }

    def impact_risk(self, days: int) -> shape.ImpactRisk:
        """The VaR and expected shortfall of the impact, which is the sum of the shocks."""
        now, past, level = self.forecast(days).impact, self._recent_totals(days), IMPACT_LEVEL
        var = now.value_at_risk(level)
        totals = _totals(self._fitted.history.impacts, days)
        # The rank of a quantile is binomial.
        spread = min(math.sqrt(level * (1 - level) / len(now.values)), (1 - level) / 2)
        low, high = now.quantile([level - spread, level + spread])
        return {
            **self.horizon(days),
            "conditional_mean": now.mean(),
            "conditional_var": var,
            "conditional_cvar": now.expected_shortfall(level),
            "conditional_error": float(high - low) / (2 * var) if var else 0.0,
            "unconditional_mean": None if past is None else past.mean(),
            "unconditional_var": None if past is None else past.value_at_risk(level),
            "unconditional_cvar": None if past is None else past.expected_shortfall(level),
            "unconditional_error": 0.0,
            "worst": float(totals.max()) if len(totals) else None,
            "var_record": self._records.value_at_risk("impact", days, level),
            "cvar_record": self._records.expected_shortfall("impact", days, level),
        }

    def range(self, days: int, decimals: int) -> shape.Range:
        """The 90% range and the median of the horizon's last close."""
        low, median, high = self.forecast(days).close.quantile([0.05, 0.5, 0.95]).tolist()
        return {
            **self.horizon(days),
            "low": low,
            "median": median,
            "high": high,
            "text": f"{low:,.{decimals}f} to {high:,.{decimals}f}",
            "record": self._records.range(days),
        }

    def fan(self) -> shape.Fan:
        """Quantiles of the close on each day of the coming quarter."""
        levels, whole = [0.05, 0.25, 0.5, 0.75, 0.95], self.forecast(self._named["quarter"])
        days = [*self.forecast(TEN_DAYS).paths.T, *whole.paths.T[TEN_DAYS:]]
        bands = np.transpose([Sample(closes).quantile(levels) for closes in days])
        # The next day needs no simulation.
        bands[:, 0] = self.forecast(1).close.quantile(levels)
        q05, q25, q50, q75, q95 = bands.tolist()
        dates = whole.dates.strftime("%Y-%m-%d").tolist()
        return {"dates": dates, "q05": q05, "q25": q25, "q50": q50, "q75": q75, "q95": q95}

    def level(
        self, level: float, horizons: Iterable[int], is_requested: bool = True
    ) -> shape.Level:
        """The chances that some close passes the level."""
        direction: shape.Direction = "below" if level < self._last else "above"
        chances: list[shape.LevelChance] = []
        for days in horizons:
            forecast = self.forecast(days)
            if direction == "above":
                chance = float(forecast.peak.sf(level))
            else:
                chance = float(forecast.trough.cdf(np.nextafter(level, 0)))
            record = self._records.level(direction, days, chance)
            text = wording.percent(chance)
            chances.append({**self.horizon(days), "value": chance, "text": text, "record": record})
        text = f"{direction} {wording.plain(level)}"
        return {
            "level": level,
            "direction": direction,
            "text": text,
            "chances": chances,
            "is_requested": is_requested,
        }

    def position(self, value: float, horizons: Iterable[int]) -> shape.Position:
        """VaR and expected shortfall, in money, at these horizons and at ten days."""
        rows = [self._losses(value, days) for days in [*horizons, TEN_DAYS]]
        *losses, ten_days = (row for row, _ in rows)
        error = max(error for _, error in rows)
        recent = self._fitted.history.changes[-len(self._recent) :]
        observed = Sample(-value * np.expm1(recent))
        return {
            "value": value,
            "text": f"a {wording.direction(value)} position of {wording.plain(abs(value))}",
            "losses": losses,
            "ten_days": ten_days,
            "usual": {
                "var_95": observed.value_at_risk(0.95),
                "var_99": observed.value_at_risk(0.99),
                "shortfall_975": observed.expected_shortfall(0.975),
            },
            "note": wording.doubts([*losses, ten_days], error),
        }

    def _losses(self, value: float, days: int) -> tuple[shape.Losses, float]:
        """A horizon's losses, and the relative standard error of their expected shortfall."""
        side, records = wording.direction(value), self._records
        loss = self.forecast(days).position(value)
        growth = _totals(np.diff(np.log(self._fitted.closes.to_numpy())), days)
        worst = float(np.max(-value * np.expm1(growth), initial=0))
        error = _shortfall_error(loss, 0.975) if days > 1 else 0.0

        def figure(amount: float, record: TrackRecord | None, is_rough: bool) -> shape.LossFigure:
            is_beyond = amount > worst
            return {
                "value": amount,
                "text": wording.money(amount, 2 if is_rough else 3) + "*" * (is_rough or is_beyond),
                "record": record,
                "is_beyond_history": is_beyond,
                "is_rough": is_rough,
            }

        var_95, var_99 = (
            figure(loss.value_at_risk(level), records.value_at_risk(side, days, level), False)
            for level in (0.95, 0.99)
        )
        record = records.expected_shortfall(side, days, 0.975)
        row: shape.Losses = {
            **self.horizon(days),
            "var_95": var_95,
            "var_99": var_99,
            "shortfall_975": figure(loss.expected_shortfall(0.975), record, error > _ROUGH),
            "worst": worst,
        }
        return row, error

    def _recent_totals(self, days: int) -> Sample | None:
        if len(self._recent) < _FEWEST_WINDOWS * days:
            return None
        return Sample(_totals(self._recent, days))


def _shortfall_error(loss: Sample, level: float) -> float:
    """The relative standard error of an expected shortfall from equally likely paths."""
    _, error = Empirical(loss.values).standard_errors(level)
    return error / abs(loss.expected_shortfall(level) or math.inf)


def _totals(daily: Floats, days: int) -> Floats:
    """The sum over each window of so many days. There are none if the series is shorter."""
    return sliding_window_view(daily, days).sum(axis=1) if len(daily) >= days else np.zeros(0)
