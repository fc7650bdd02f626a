"""The answers to an analyst's four questions about a portfolio, as `--json` prints them.

What could I lose? Where does it come from? What would a VIX shock cost? Can I trust it?
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import call
from typing import Any

import pandas as pd

from vixtail.backtest.design import next_day_is_stormy
from vixtail.backtest.engine import MapFolds
from vixtail.backtest.result import Backtest
from vixtail.backtest.significance import FAILS, Verdict
from vixtail.backtest.summary import next_days, tally_of
from vixtail.errors import TooFewData
from vixtail.forecasting.sample import Sample
from vixtail.portfolio.fitted import HORIZONS, SHORTFALL_LEVEL, Portfolio
from vixtail.portfolio.stress import replays, shock_cost
from vixtail.types import Record

#: Each figure's key, with the name of its test in the backtest.
FIGURES = {"var_95": "var_95", "var_99": "var_99", "shortfall_975": "shortfall"}
USUAL_YEARS = 5
_SEED = 1
# The whole and its parts are forecast separately, so a smaller excess means nothing.
_EXCESS = 1.05


def assess(
    portfolio: Portfolio,
    vix: pd.Series | str,
    spans: Sequence[tuple[pd.Timestamp, pd.Timestamp]] = (),
    mapped: MapFolds = map,
) -> Record:
    """All the figures, in money. `vix` has the VIX's closes, or says why they are missing."""
    history, values = portfolio.history, portfolio.values
    is_stormy = next_day_is_stormy(portfolio.fitted.history.changes)
    # A date that cannot be replayed is refused before the slow parts.
    replayed = replays(history, None if isinstance(vix, str) else vix, spans)
    try:
        shock = {"skipped": vix} if isinstance(vix, str) else shock_cost(history, vix)
    except TooFewData as error:
        shock = {"skipped": str(error)}
    walked: Backtest | str
    try:
        walked = portfolio.backtest(mapped)
    except TooFewData as error:
        walked = str(error)
    jobs: list[Callable[[], Any]] = [partial(_backtest, walked, is_stormy)]
    jobs += [partial(_alone, portfolio, name) for name in values.index]
    (backtest, verdicts), *alone = mapped(call, jobs)
    holdings = list(_holdings(portfolio, alone))
    return {
        "date": history.days[-1],
        "long_value": values[values > 0].sum(),
        "short_value": abs(values[values < 0].sum()),
        "net_value": values.sum(),
        "is_stormy": is_stormy,
        "risk": [_risk(portfolio, days, verdicts) for days in HORIZONS],
        "holdings": holdings,
        "vix_shock": shock,
        "replays": replayed,
        "backtest": backtest,
        "first_day": history.days[0],
        "days_used": len(history.days),
        "notes": list(history.notes()),
        "cautions": [*portfolio.cautions, *_overstated(holdings)],
    }


def _figures(loss: Sample) -> Record:
    found = loss.value_at_risk(0.95), loss.value_at_risk(0.99)
    return dict(zip(FIGURES, (*found, loss.expected_shortfall(SHORTFALL_LEVEL)), strict=True))


def _risk(portfolio: Portfolio, days: int, verdicts: dict[tuple[int, str], Verdict]) -> Record:
    """A horizon's forecast, beside the same figures of the recent past and each one's verdict."""
    series = portfolio.series
    past = (-series.exposure * series.closes.pct_change(days)).dropna()
    recent = past[past.index[-1] - pd.DateOffset(years=USUAL_YEARS) :]
    tested = {key: verdicts.get((days, test)) for key, test in FIGURES.items()}
    return {
        "days": days,
        **_figures(portfolio.forecast(days, _SEED).loss),
        "usual": _figures(Sample(recent)) | {"since": recent.index[0]},
        "worst_loss": past.max(),
        "verdicts": {key: test and test.outcome for key, test in tested.items()},
    }


def _alone(portfolio: Portfolio, name: str) -> Record:
    return _figures(portfolio.alone(name))


def _holdings(portfolio: Portfolio, alone: list[Record]) -> Iterator[Record]:
    history, parts = portfolio.history, portfolio.forecast().contributions()
    for (name, part), figures in zip(parts.items(), alone, strict=True):
        own, proxy = history.sources[name].index, history.proxies.get(name)
        yield {
            "name": name,
            "value": history.values[name],
            "contribution": part,
            "share": part / parts.sum(),
            "alone": figures,
            "first_close": own[0],
            "last_close": own[-1],
            "proxy": proxy and proxy.name,
        }


def _overstated(holdings: list[Record]) -> Iterator[str]:
    """Cautions on figures that contradict each other, as they can just after a collapse."""
    total = sum(each["contribution"] for each in holdings)
    parts = sum(each["alone"]["shortfall_975"] for each in holdings)
    if total > _EXCESS * parts:
        yield (
            "The portfolio's expected shortfall is above the sum of its holdings' own, which it "
            "cannot truly be. So it is probably too high."
        )
    for each in holdings:
        if each["contribution"] > each["value"] > 0:
            yield (
                f"The contribution of {each['name']} is above its value, which is all that it can "
                "lose. So that figure and the total are too high."
            )


def _backtest(
    backtest: Backtest | str, is_stormy: bool
) -> tuple[Record, dict[tuple[int, str], Verdict]]:
    """The backtest's findings, or why it was skipped, and its verdict on each horizon's figures.

    On a stormy day, a figure also fails if it did on the stormy days of the past.
    """
    if isinstance(backtest, str):
        return {"skipped": backtest}, {}
    tests = backtest.verdicts[backtest.verdicts["test"].isin([*FIGURES.values(), "independence"])]
    verdicts = {}
    for row in tests.sort_values("subset").to_dict("records"):
        if row["subset"] == "all" or (is_stormy and row["verdict"] == FAILS):
            verdicts[row["horizon"], row["test"]] = Verdict.of(row)
    daily = backtest.scores[backtest.scores["horizon"] == 1].set_index("subset")
    every, (opening,) = daily.loc["all"], next_days(backtest.forecasts, backtest.side)
    stormy = None
    if "stormy" in daily.index:
        stormy = daily.loc["stormy", ["n", "breaches_95", "breaches_99"]].astype(int).to_dict()
    return {
        "start": backtest.start,
        "end": backtest.end,
        "next_day": opening.record(),
        "zone": every["zone"],
        "recent_zone": every["recent_zone"],
        "stormy": stormy,
        "tally": tally_of(tests).record(),
        "failed_fits": sum(failed for failed, _ in backtest.fallbacks.values()),
        "tests": tests.drop(columns=["model", "quantity"]).to_dict("records"),
    }, verdicts
