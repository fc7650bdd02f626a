"""A hedge that follows the series' forecast, against a constant one and volatility targeting."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

import numpy as np
import pandas as pd

from vixtail.applications.evidence import Difference, difference, percentile_interval
from vixtail.applications.hedging import hedged_returns, risk_exposure
from vixtail.applications.rebalancing import largest_drawdown
from vixtail.backtest.refit import Refit
from vixtail.data.cleaning import days_per_calendar_year, fingerprint
from vixtail.errors import TooFewData
from vixtail.forecasting.forecast import NODE_WEIGHTS, NODES
from vixtail.risk.empirical import Empirical
from vixtail.types import Floats, Integers, Record

LABELS = {
    "forecast": "Forecast, same close",
    "late": "Forecast, a day late",
    "volatility": "Volatility target",
    "constant": "Constant exposure",
}
MEASURES = ("growth", "shortfall", "drawdown", "turnover")
#: Of every expected shortfall, forecast or realised. It is an edge of the forecast's cells.
LEVEL = 0.95
# RiskMetrics' daily decay, the usual choice for a volatility target.
_DECAY = 0.94
_FEWEST_DAYS = 120
_RESAMPLES, _BLOCK = 499, 63
_BENCHMARKS = ("volatility", "constant")
# Strategies that hold the same exposures still differ by rounding.
_ROUNDING = 1e-9
# Below this correlation the series says little about the holding's losses.
_WEAK_LINK = 0.3


@dataclass(frozen=True)
class HedgeRules:
    """The `hedging` section of the config, which explains each field, but for the holdings."""

    most: float = 1
    cost: float = 0.0005


class Link(NamedTuple):
    """The move of the series that hurt the holding most closely before the first scored day."""

    #: "rise" or "fall".
    move: str
    #: "points" or "percent".
    unit: str
    #: Of that move with the holding's loss.
    correlation: float


class WorstDay(TypedDict):
    """The holding's largest fall, and the forecast's exposure into it and into the day before."""

    date: pd.Timestamp
    change: float
    exposure: float
    day_before: float | None
    volatility_exposure: float
    late_exposure: float


class HedgeVerdicts(TypedDict):
    """The verdicts on the hedge that trades a day late, since a forecast needs its close."""

    #: The strategies that lost all their capital. No comparison with one is significant.
    ruined: list[str]
    #: The rule's expected shortfall and growth against each benchmark's.
    shortfall: dict[str, Difference]
    growth: dict[str, Difference]
    #: Whether its expected shortfall is significantly lower than both.
    cuts_risk: bool
    #: The same for the rule that trades at the very close on which the forecast is made.
    cuts_risk_at_same_close: bool


class HedgeStudy(NamedTuple):
    """The contents of the three files in `hedging/`."""

    performance: list[Record]
    exposures: pd.DataFrame
    record: Record


def study_hedges(
    holdings: Mapping[str, pd.Series],
    series: pd.Series,
    risks: pd.DataFrame,
    rules: HedgeRules,
    rng: np.random.Generator,
    *,
    cash_rate: float,
    left_out: Sequence[str] = (),
) -> HedgeStudy:
    """Backtest the hedges of each holding. `left_out` says why others are already missing."""
    rows, positions, described, reasons = [], {}, [], list(left_out)
    for name, holding in holdings.items():
        try:
            decided, link = exposures(holding, series, risks, rules.most)
        except TooFewData as error:
            reasons.append(f"{name} is left out. {error}")
            continue
        year = days_per_calendar_year(decided.index)
        own = performance(walk_hedges(holding, decided, rules.cost, cash_rate / year), year, rng)
        rows += [{"name": name} | row for row in own]
        positions[name] = decided
        described.append(
            {
                "name": name,
                "start": decided.index[1],
                "end": decided.index[-1],
                **link._asdict(),
                "weak_link": link.correlation < _WEAK_LINK,
                "worst": worst_day(holding, decided),
                "latest": decided["forecast"].iloc[-1],
                "fingerprint": fingerprint(holding.loc[series.index[0] : series.index[-1]]),
                "verdicts": hedge_verdicts(own),
            }
        )
    if not rows:
        raise TooFewData(" ".join([*reasons, "Name a holding in hedging.assets."]))
    record = {"holdings": described, "left_out": reasons, "level": LEVEL, "cash_rate": cash_rate}
    table = pd.concat(positions, names=["name", "date"]).swaplevel().reset_index()
    return HedgeStudy(rows, table, record | vars(rules))


def forecast_risks(refits: Iterable[Refit]) -> pd.DataFrame:
    """How far the next day's worst 5% of rises, and of falls, lie beyond its mean.

    Each is in `percent` and in `points` of the series, and dated by the close before that day.
    """
    refits = list(refits)
    last = refits[-1].segments[-1].fitted
    parts = []
    for changes in [*(refit.next_day_changes() for refit in refits), last.forecast(1).changes.T]:
        mean = changes @ NODE_WEIGHTS
        rise, fall = (
            np.abs(changes @ (NODE_WEIGHTS * tail) / (1 - LEVEL) - mean)
            for tail in (NODES > LEVEL, NODES < 1 - LEVEL)
        )
        parts.append(pd.DataFrame({"rise": rise, "fall": fall}))
    closes = last.closes.iloc[refits[0].fold.start :]
    risks = pd.concat(parts).set_axis(closes.index)
    return pd.concat({"percent": 100 * risks, "points": risks.mul(closes, axis=0)}, axis=1)


def exposures(
    holding: pd.Series, series: pd.Series, risks: pd.DataFrame, most: float
) -> tuple[pd.DataFrame, Link]:
    """Each strategy's exposure after each close, from nothing later than that close."""
    shared = pd.concat({"holding": holding, "series": series}, axis=1, join="inner").sort_index()
    dates = shared.index[_FEWEST_DAYS:].intersection(risks.index)
    if len(dates) < _FEWEST_DAYS:
        raise TooFewData(
            f"It needs {_FEWEST_DAYS} days in common with the series, and then {_FEWEST_DAYS} "
            f"with a forecast. It has {len(shared):,} in all, and {len(dates)} to score."
        )
    link = _link(shared.loc[: dates[0]])
    squares = np.log(shared["holding"]).diff() ** 2
    volatility = np.sqrt(squares.ewm(alpha=1 - _DECAY).mean())
    forecast = risk_exposure(risks.loc[dates, (link.unit, link.move)], most)
    table = {
        "forecast": forecast,
        "late": forecast.shift(fill_value=forecast.iloc[0]),
        "volatility": risk_exposure(volatility[dates], most),
    }
    return pd.DataFrame(table).rename_axis("date"), link


def walk_hedges(
    holding: pd.Series, decided: pd.DataFrame, cost: float, cash_rate: float
) -> dict[str, pd.DataFrame]:
    """The daily returns of each hedging strategy.

    The benchmarks are scaled to the forecast's mean exposure.

    That scaling uses hindsight. It serves only to compare like with like.
    """
    decided = decided.assign(constant=1.0)
    means = decided.iloc[:-1].mean()
    scales = (means["forecast"] / means).where(means > 0, 1)
    return {
        name: hedged_returns(holding, decided[name] * scales[name], cost, cash_rate)
        for name in LABELS
    }


def performance(
    walks: dict[str, pd.DataFrame], days_per_year: float, rng: np.random.Generator
) -> list[Record]:
    """Each strategy's `MEASURES`, and how far those of the two forecast rules lie above them.

    `<measure>_gap` is the first strategy's less its own, and `<measure>_late_gap` the second's less
    its own. Each has an interval from the stationary bootstrap (Politis and Romano, 1994) of all
    strategies together. A resample has ruin only where it draws that day, and the empty days after
    it, so a ruined strategy has no intervals.
    """
    from arch.bootstrap import StationaryBootstrap

    returns, traded = (np.array([w[name] for w in walks.values()]) for name in ("return", "traded"))
    count = returns.shape[1]

    def measure(days: Integers) -> Floats:
        drawn = returns.take(days, axis=1)
        columns = [
            np.prod((1 + drawn) ** (days_per_year / count), axis=1) - 1,
            [Empirical(-daily).expected_shortfall(LEVEL) for daily in drawn],
            [largest_drawdown(daily) for daily in drawn],
            traded.take(days, axis=1).mean(axis=1) * days_per_year,
        ]
        return np.column_stack(columns)

    days = np.arange(count)
    # Blocks that are a large part of the sample make every resample look like the sample.
    bootstrap = StationaryBootstrap(max(1, min(_BLOCK, count // 20)), days, seed=rng)
    draws = np.array([measure(drawn) for (drawn,), _ in bootstrap.bootstrap(_RESAMPLES)])
    draws[:, returns.min(axis=1) <= -1] = np.nan
    found = measure(days)
    rows: list[Record] = [
        {"strategy": name, "label": LABELS[name], "exposure": walk["exposure"].mean()}
        | {"ruined": bool(walk["return"].min() <= -1)}
        for name, walk in walks.items()
    ]
    for suffix, values, spread in (
        ("", found, draws),
        ("_gap", found[0] - found, draws[:, :1] - draws),
        ("_late_gap", found[1] - found, draws[:, 1:2] - draws),
    ):
        low, high = percentile_interval(spread)
        for (row, column), value in np.ndenumerate(values):
            key = MEASURES[column] + suffix
            rows[row] |= {
                key: value,
                f"{key}_low": low[row, column],
                f"{key}_high": high[row, column],
            }
    return rows


def hedge_verdicts(rows: Sequence[Record]) -> HedgeVerdicts:
    """Decide the verdicts on one holding's hedges from its `performance` table."""
    benchmarks = [row for row in rows if row["strategy"] in _BENCHMARKS]

    def against(gap: str) -> dict[str, Difference]:
        return {
            row["strategy"]: difference(row[f"{gap}_low"], row[f"{gap}_high"], _ROUNDING)
            for row in benchmarks
        }

    shortfall = against("shortfall_late_gap")
    return HedgeVerdicts(
        ruined=[row["strategy"] for row in rows if row["ruined"]],
        shortfall=shortfall,
        growth=against("growth_late_gap"),
        cuts_risk=set(shortfall.values()) == {"lower"},
        cuts_risk_at_same_close=set(against("shortfall_gap").values()) == {"lower"},
    )


def worst_day(holding: pd.Series, decided: pd.DataFrame) -> WorstDay:
    """The holding's worst day, with the exposures as they were decided, before any scaling."""
    changes = holding[decided.index].pct_change()
    day = int(changes.argmin())
    return WorstDay(
        date=decided.index[day],
        change=changes.iloc[day],
        exposure=decided["forecast"].iloc[day - 1],
        day_before=decided["forecast"].iloc[day - 2] if day > 1 else None,
        volatility_exposure=decided["volatility"].iloc[day - 1],
        late_exposure=decided["late"].iloc[day - 1],
    )


def _link(past: pd.DataFrame) -> Link:
    losses = -np.diff(np.log(past["holding"]))
    moves = {"percent": np.diff(np.log(past["series"])), "points": np.diff(past["series"])}
    if not (losses.std() and all(move.std() for move in moves.values())):
        raise TooFewData("It, or the series, does not move on the days that they first share.")
    correlations = {unit: float(np.corrcoef(losses, move)[0, 1]) for unit, move in moves.items()}
    unit = max(correlations, key=lambda unit: abs(correlations[unit]))
    return Link("rise" if correlations[unit] > 0 else "fall", unit, abs(correlations[unit]))
