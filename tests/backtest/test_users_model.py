import numpy as np
import pandas as pd
import pytest

import vixtail
from vixtail.errors import ModelError

DATES = pd.bdate_range("2015-01-01", periods=600)
CLOSES = pd.Series(100 * np.exp(np.random.default_rng(1).normal(0, 0.02, 600).cumsum()), DATES)


def test_a_backtest_hands_over_the_past_alone_and_scores_the_simulated_quantiles():
    class Shifted(vixtail.Forecaster):
        def simulate(self, closes, days, paths, rng):
            # Its forecast gives away how many closes it had.
            return np.full((paths, days), -1e-5 * len(closes))

    forecasts = vixtail.backtest.run(CLOSES, [Shifted], "down", days=[1, 5]).forecasts
    long = forecasts[forecasts["quantity"] == "long"]
    known = DATES.get_indexer(long["start"])
    assert set(long["horizon"]) == {1, 5}
    assert long["var_99"].tolist() == pytest.approx(
        list(-np.expm1(-1e-5 * known * long["horizon"]))
    )


def test_a_backtest_stops_at_the_day_on_which_a_model_fails():
    class Late(vixtail.Forecaster):
        def simulate(self, closes, days, paths, rng):
            return np.full((paths, days), np.nan if len(closes) > 580 else 0.0)

    with pytest.raises(ModelError, match=f"Late .* {DATES[580]:%F}"):
        vixtail.backtest.run(CLOSES, ["historical", Late], days=[1])


def test_prices_in_place_of_changes_are_refused():
    class Prices(vixtail.Forecaster):
        def simulate(self, closes, days, paths, rng):
            return np.full((paths, days), 250.0)

    with pytest.raises(ModelError, match=r"about 250, .* may be prices"):
        vixtail.backtest.run(CLOSES, [Prices])


def test_a_model_with_wild_tails_is_scored_and_loses():
    class Wild(vixtail.Forecaster):
        def simulate(self, closes, days, paths, rng):
            return 0.3 * rng.standard_cauchy((paths, days))

    result = vixtail.backtest.run(CLOSES, ["historical", Wild])
    assert not result.scores.query("model == 'Wild' and quantity == 'short'")["best"].any()
    assert "Wild" in result.summary()
