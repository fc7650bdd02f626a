"""The day's high and low as inputs of the default model."""

import numpy as np
import pandas as pd
import pytest
from made_up import dated

import vixtail
from vixtail.forecasting.history import true_ranges
from vixtail.forecasting.path_models.equation import fit_variance_mix

pytestmark = pytest.mark.filterwarnings("ignore::vixtail.errors.DataWarning")


def bars_and_volatility(days=2500):
    """Each day is a random walk of 40 steps, whose volatility wanders."""
    rng = np.random.default_rng(0)
    news = pd.Series(rng.normal(0, 0.15, days)).ewm(alpha=0.05, adjust=False).mean() / 0.05
    volatility = 0.01 * np.exp(news.to_numpy() - news[0] * 0.95 ** np.arange(days))
    walks = (rng.normal(size=(days, 40)) * volatility[:, None] / 40**0.5).cumsum(axis=1)
    closes = dated(walks[:, -1])
    high, low = (closes.shift() * np.exp(np.append(0, f(walks, axis=1))) for f in (np.max, np.min))
    return pd.DataFrame({"high": high, "low": low, "close": closes}), volatility


def scales(fitted, start):
    low, high = fitted.model.next_day_quantiles(fitted.history, start, np.array([0.05, 0.95])).T
    return (high - low)[:-1]


def test_the_true_range_takes_in_the_close_before():
    closes = dated(np.log([1.1, 1, 0.5]), 100)
    bars = pd.DataFrame({"high": [0, 112, 121, 60], "low": [0, 105, 99, 50], "close": closes})
    wanted = np.log([112 / 100, 121 / 99, 110 / 50])
    assert true_ranges(closes, bars) == pytest.approx(wanted)
    assert true_ranges(closes / 7, bars) == pytest.approx(wanted)


def test_highs_and_lows_bring_the_forecast_closer_to_the_true_volatility():
    bars, volatility = bars_and_volatility()
    errors = []
    for data in bars, bars["close"]:
        fitted = vixtail.fit(data.iloc[:1501]).update(data)
        assert fitted.uses_bars == (data is bars)
        errors.append(np.log(scales(fitted, 1500) / volatility[1500:]).std())
    assert errors[0] < 0.85 * errors[1]


def test_without_new_highs_and_lows_the_forecast_is_that_of_the_closes():
    bars, _ = bars_and_volatility(900)
    with pytest.warns(vixtail.errors.DataWarning, match="highs and lows"):
        later = vixtail.fit(bars.iloc[:801]).update(bars["close"])
    plain = vixtail.fit(bars["close"].iloc[:801]).update(bars["close"])
    assert not later.uses_bars
    assert scales(later, 820) == pytest.approx(scales(plain, 820))


def test_a_few_highs_and_lows_are_done_without():
    bars, _ = bars_and_volatility(400)
    bars.iloc[:-30, :2] = np.nan
    with pytest.warns(vixtail.errors.DataWarning, match="highs and lows are not used"):
        assert not vixtail.fit(bars).uses_bars


def test_a_saved_model_keeps_its_highs_and_lows(tmp_path):
    bars, _ = bars_and_volatility(400)
    fitted = vixtail.fit(bars.iloc[:350]).update(bars)
    fitted.save(tmp_path / "model.json")
    loaded = vixtail.load(tmp_path / "model.json")
    assert loaded.uses_bars and (scales(loaded, 300) == scales(fitted, 300)).all()


def test_the_variance_mix_recovers_known_weights():
    rng, truth = np.random.default_rng(1), np.array([0.6, 0, 0.3])
    means = rng.lognormal(size=(50_000, 3))
    squares = means @ truth * rng.chisquare(1, 50_000)
    given = means, squares, np.ones(50_000), np.full(3, 0.3)
    assert fit_variance_mix(*given, np.zeros(3)) == pytest.approx(truth, abs=0.02)
    assert fit_variance_mix(*given, np.full(3, 0.1))[1] == pytest.approx(0.1, abs=1e-4)
