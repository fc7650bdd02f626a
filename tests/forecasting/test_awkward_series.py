"""On a series that breaks fits, a forecast is within reason or is refused with a cause."""

import numpy as np
import pytest
from awkward import AWKWARD, broken_peg

import vixtail
from vixtail._compat.backtest import RIVALS, walk_forward
from vixtail.backtest.design import WalkForward
from vixtail.errors import AccuracyWarning, FitError, TooFewData
from vixtail.forecasting.path_models.benchmarks import FilteredHistoricalSimulation
from vixtail.forecasting.registry import model_classes
from vixtail.shocks import ShockRule

pytestmark = pytest.mark.filterwarnings("ignore::vixtail.errors.DataWarning")


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("kind", AWKWARD)
def test_every_forecast_is_bounded(kind, seed):
    closes = AWKWARD[kind](seed)
    side = "up" if kind == "accrual" else ("down", "both")[seed]
    largest = np.log(closes).diff().abs().max()
    for name, model in model_classes().items():
        try:
            fitted = vixtail.fit(closes.iloc[:-60], name, side).update(closes)
            forecast = fitted.forecast(min(21, model.longest_horizon), rng=seed, paths=1000)
        except (FitError, TooFewData):
            assert name not in ("adaptive", "historical", "volatility-weighted")
            continue
        history = fitted.history
        chances = fitted.model.probabilities(history)
        # Historical simulation lags behind a trend by design. In an accrual a shock is the usual
        # tick on an early day, which a model that knows only the size of moves cannot tell.
        if kind != "accrual" or name not in ("adaptive", "volatility-weighted"):
            assert name == "historical" or 0.4 < chances.mean() / history.rate < 2.5, name
            assert chances[-60:].mean() < 0.2 + 2 * history.shocks[-60:].mean(), name
            assert 0 < forecast.shock_chance <= 1, name
        assert forecast.impact.value_at_risk(0.95) < 21 * largest, name
        if model.has_paths:
            reach = np.log(forecast.close.quantile([0.01, 0.99]) / closes.iloc[-1])
            assert np.abs(reach).max() < 21 * largest, name
            assert np.isfinite(forecast.position(-1).expected_shortfall(0.975)), name


def test_no_model_cries_wolf_after_a_peg_breaks():
    walk = walk_forward(broken_peg(), WalkForward(ShockRule(0.95), 0, 2), ["adaptive", *RIVALS])
    late = walk.days[walk.days["date"] >= "2020-07-01"]
    for _, own in late.groupby(["model", late["date"].dt.year]):
        assert own["probability"].mean() < 0.1 + 1.5 * own["shock"].mean()


def test_a_filter_that_explodes_gives_way_on_the_next_day(monkeypatch):
    def unstable(self):
        values = {"omega": 0, "alpha": 0.3, "gamma": -0.2, "beta": 0.999}
        self._restore({"mean": 0, "autoregression": 0, **values})
        return ""

    monkeypatch.setattr(FilteredHistoricalSimulation, "_fit", unstable)
    closes, names = broken_peg(), ["filtered-historical", "volatility-weighted"]
    walk = walk_forward(closes[:"2020"], WalkForward(ShockRule(0.95), 0, 2), names)
    assert f"lost the series by {closes.index[601]:%F}" in walk.refits["note"][0]
    chances = walk.days.pivot(index="date", columns="model", values="probability")
    assert list(chances.index[chances.nunique(axis=1) == 1]) == list(closes[:"2020"].index[601:])
    with pytest.warns(AccuracyWarning, match="over 10 days"):
        early = vixtail.fit(closes.iloc[:500], names[0])
    with pytest.raises(FitError, match=f"lost track of the series on {closes.index[600]:%F}"):
        early.update(closes).forecast()


def test_a_rising_rate_is_not_taken_for_a_huge_average():
    fitted = vixtail.fit(AWKWARD["trend"](), "hawkes", "down")
    assert fitted.model.stationary_process().mean_count(1) < 0.075


@pytest.mark.parametrize("days", [402, 405, 430])
def test_a_recent_bad_print_does_not_fail_the_default_model(days):
    closes = AWKWARD["bad_print"]().iloc[:days]
    low, high = vixtail.fit(closes).forecast().close.quantile([0.05, 0.95]) / closes.iloc[-1]
    assert 0.8 < low < 1 < high < 1.25
