"""What users hand to `fit` and `update` gets the checks that a file gets."""

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500

import vixtail
from vixtail.errors import DataWarning, InputError
from vixtail.forecasting.registry import model_classes
from vixtail.forecasting.series import check_continues, closes_and_bars

PRICES = sp500.load().iloc[-700:]
CLOSES = PRICES["Close"]


@pytest.mark.parametrize("decimals", [2, 4, 6])
@pytest.mark.parametrize("factor", [1 + 2e-7, 0.995, 0.1, 4])
def test_rescaled_and_rounded_closes_continue_but_a_changed_one_does_not(factor, decimals):
    exact = CLOSES / 17
    old, new = exact.round(decimals), (factor * exact).round(decimals)
    check_continues(old.iloc[:600], new)
    for changed in (slice(300, 301), slice(500)):
        wrong = new.copy()
        wrong.iloc[changed] *= 1.003
        with pytest.raises(InputError, match="does not continue"):
            check_continues(old.iloc[:600], wrong)


@pytest.mark.parametrize("model", [name for name in model_classes() if name != "mutual"])
def test_an_update_after_a_split_forecasts_the_same_risk_and_can_be_saved(model, tmp_path):
    early = vixtail.fit(PRICES.iloc[:650], model, side="down")
    split = (PRICES / 10).round(6)
    plain, later = early.update(PRICES), early.update(split)
    assert later.closes.tolist() == split["Close"].tolist()
    later.save(tmp_path / "model.json")
    chances = [
        fitted.forecast(rng=1).shock_chance
        for fitted in (plain, later, vixtail.load(tmp_path / "model.json"))
    ]
    assert chances[1] == chances[2] == pytest.approx(chances[0], rel=0.01)


def test_a_tokyo_series_in_utc_is_refused_until_its_zone_is_settled():
    in_utc = CLOSES.tz_localize("Asia/Tokyo").tz_convert("UTC")
    for given in (in_utc, in_utc.set_axis(in_utc.index.astype(str)), in_utc.to_frame()):
        with pytest.raises(InputError, match=r"a day early.*tz_convert"):
            vixtail.fit(given)
    with pytest.raises(InputError, match="Convert the covariates"):
        vixtail.fit(CLOSES, covariates=in_utc)
    for given in (in_utc.tz_convert("Asia/Tokyo"), CLOSES.tz_localize("UTC")):
        assert closes_and_bars(given)[0].index.tolist() == CLOSES.index.tolist()


def test_gross_returns_are_warned_of():
    with pytest.warns(DataWarning, match="like gross returns"):
        vixtail.fit(1 + CLOSES.pct_change(), "historical")


def test_a_frame_with_an_unadjusted_split_is_warned_of():
    prices = PRICES.copy()
    prices.iloc[:300, :4] *= 2
    with pytest.warns(DataWarning, match="'Close' and 'Adj Close'.*split"):
        closes_and_bars(prices)


@pytest.mark.parametrize("kind", ["timestamp[ns][pyarrow]", "date32[pyarrow]"])
def test_dates_may_be_held_by_arrow(kind):
    pytest.importorskip("pyarrow")
    closes = CLOSES.set_axis(CLOSES.index.astype(kind)).astype("double[pyarrow]")
    assert closes_and_bars(closes)[0].to_dict() == CLOSES.to_dict()


def test_another_librarys_series_is_named():
    series = type("Series", (), {"__module__": "polars.series.series"})()
    with pytest.raises(InputError, match=r"not a polars Series.*to_pandas"):
        vixtail.fit(series)
    with pytest.raises(InputError, match="not a numpy ndarray"):
        vixtail.fit(CLOSES.to_numpy())


def test_intraday_data_is_named_before_a_zero_in_it():
    times = pd.date_range("2024-01-01", periods=200, freq="30min")
    with pytest.raises(InputError, match="intraday"):
        vixtail.fit(pd.Series(np.arange(200.0), times))


@pytest.mark.parametrize("late", [1, 3])
def test_last_closes_dated_decades_later_are_refused(late):
    dates = CLOSES.index[:-late].append(CLOSES.index[-late:] + pd.DateOffset(years=50))
    message = f"dated {dates[-late]:%F}, 50 years after"
    with pytest.raises(InputError, match=message):
        vixtail.fit(CLOSES.set_axis(dates))
    with pytest.raises(InputError, match=message):
        vixtail.fit(CLOSES.iloc[:600], "historical").update(CLOSES.set_axis(dates))


def test_a_series_that_hardly_ever_falls_is_told_so():
    changes = np.full(300, 1e-4)
    changes[[100, 200]] = -1e-5
    closes = pd.Series(np.exp(changes.cumsum()), CLOSES.index[:300])
    with pytest.raises(InputError, match="hardly ever falls: it does so on 2 of its 299 days"):
        vixtail.fit(closes, side="down")
