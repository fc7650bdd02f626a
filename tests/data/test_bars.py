"""Highs and lows: finding their columns, and deciding which days to trust."""

import numpy as np
import pandas as pd
import pytest

import vixtail
from vixtail.data.bars import check_bars
from vixtail.errors import DataWarning, InputError
from vixtail.forecasting.series import closes_and_bars


def made_up_bars(days=300, seed=0):
    """A random walk seen at 30 moments of each day."""
    steps = np.random.default_rng(seed).normal(0, 0.002, (days, 30))
    path = 100 * np.exp(steps.cumsum().reshape(days, 30))
    dates = pd.bdate_range("2022-01-03", periods=days, name="date").as_unit("s")
    return pd.DataFrame({"high": path.max(1), "low": path.min(1), "close": path[:, -1]}, dates)


@pytest.fixture
def bars():
    return made_up_bars()


def assert_same(found, expected):
    assert found.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(found[["high", "low", "close"]], expected, rtol=1e-12)


def test_reliable_days_are_kept_as_they_are(bars):
    checked = check_bars(bars)
    assert_same(checked.table, bars)
    assert checked.note == "The highs and lows of all 300 days are usable."


@pytest.mark.parametrize(
    ("high", "low", "reason"),
    [
        (np.nan, 0.99, "missing"),
        (1.01, 0, "not positive"),
        (np.inf, 0.99, "missing"),
        (1, 1, "equals the low"),
        (0.99, 1.01, "is below the low"),
        (0.99, 0.98, "above the high"),
        (1.02, 1.01, "below the low"),
        (10.1, 0.99, "implausibly far"),
        (1.01, 0.6, "implausibly far"),
    ],
)
def test_one_unreliable_day_loses_only_its_high_and_low(bars, high, low, reason):
    day = bars.index[150]
    bars.loc[day, ["high", "low"]] = np.array([high, low]) * bars["close"][day]
    checked = check_bars(bars)
    bars.loc[day, ["high", "low"]] = np.nan
    assert_same(checked.table, bars)
    assert reason in checked.note
    assert f"On {day:%F}" in checked.note


def test_the_range_of_a_crash_is_believed(bars):
    bars.iloc[-1] = bars["close"].iloc[-2] * np.array([1.0, 0.3, 0.5])
    assert check_bars(bars).days == 300


def test_a_close_outside_by_a_rounding_widens_the_range(bars):
    bars.iloc[9, 0] = bars.iloc[9, 2] - 1e-4
    assert check_bars(bars).table.iloc[9, 0] == bars.iloc[9, 2]


def test_days_that_fit_by_chance_beside_adjusted_closes_are_not_trusted(bars):
    bars.loc[: bars.index[199], "close"] *= 0.993
    assert (bars["close"] >= bars["low"]).iloc[30:200].sum() > 30
    kept = check_bars(bars).table["high"].notna()
    assert kept.iloc[30:200].sum() == 0
    assert kept.iloc[220:].all()


def test_ranges_made_up_from_two_closes_are_not_trusted(bars):
    both = pd.concat([bars["close"], bars["close"].shift()], axis=1)
    assert check_bars(bars.assign(high=both.max(axis=1), low=both.min(axis=1))).usable is None


@pytest.mark.parametrize("seed", range(4))
def test_no_decision_depends_on_later_days_or_changes_when_repeated(seed):
    rng, bars = np.random.default_rng(seed), made_up_bars(seed=seed)
    factors = rng.choice([1, 0, np.nan, 0.99, 1.01, 1.2, 10], (300, 2), p=[0.88] + [0.02] * 6)
    bars[["high", "low"]] *= factors
    whole = check_bars(bars).table
    assert 100 < whole["high"].count() < 290
    for days in rng.integers(60, 300, 5):
        assert_same(check_bars(bars.iloc[:days]).table, whole.iloc[:days])
    assert_same(check_bars(whole).table, whole)


@pytest.mark.parametrize(
    "headings",
    [
        "High,Low,Close",
        "HIGH,LOW,Price",
        "High,Low,Close/Last",
        "<HIGH>,<LOW>,<CLOSE>",
        "VIX High,VIX Low,VIX Close",
        "2. high,3. low,4. close",
        "PX_HIGH,PX_LOW,PX_LAST",
        "High Price,Low Price,Close Price",
        "ASKHI,BIDLO,PRC",
        "Hoch,Tief,Schlusskurs",
        "Máximo,Mínimo,Último",
        "Yüksek,Düşük,Şimdi",
        "最高价,最低价,收盘价",
        "高値,安値,終値",
    ],
)
def test_the_headings_of_many_exports_are_understood(tmp_path, bars, headings):
    bars.iloc[::-1].to_csv(tmp_path / "a.csv", header=headings.split(","))
    assert_same(vixtail.read_bars(tmp_path / "a.csv"), bars)


def test_each_series_of_a_file_gets_its_own_highs_and_lows(tmp_path, bars):
    other = made_up_bars(seed=1)
    table = pd.concat({"AAA": bars, "BBB": other}, axis=1).swaplevel(axis=1)
    table.to_csv(tmp_path / "a.csv", sep=";", decimal=",")
    assert_same(vixtail.read_bars(tmp_path / "a.csv", column="BBB"), other)


def test_highs_and_lows_are_scaled_to_adjusted_closes(tmp_path, bars):
    factor = np.repeat([0.45, 0.9, 1], 100)
    table = bars.div(factor, axis=0).assign(**{"Adj Close": bars["close"], "52 Week High": 500})
    table.to_csv(tmp_path / "a.csv")
    found = vixtail.read_bars(tmp_path / "a.csv", column="Adj Close")
    assert_same(found, bars)
    assert "after scaling" in found.attrs["notes"][-1]


def test_an_open_gets_no_range_since_that_comes_later(tmp_path, bars):
    bars.assign(open=bars["close"]).to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match="no columns of highs and lows"):
        vixtail.read_bars(tmp_path / "a.csv", column="open")


def test_a_wholly_unreliable_file_or_frame_leaves_its_closes_and_says_why(tmp_path, bars):
    flat = bars.assign(high=bars["close"], low=bars["close"])
    flat.to_csv(tmp_path / "a.csv")
    why = "Only the closes are used, because on 300 of the 300 days the high equals the low"
    with pytest.warns(DataWarning, match=why):
        found = vixtail.read_bars(tmp_path / "a.csv")
    assert closes_and_bars(found)[1] is None
    with pytest.warns(DataWarning, match=why):
        closes, none = closes_and_bars(flat)
    assert none is None
    assert closes.tolist() == bars["close"].tolist()


def as_yfinance(bars, *tickers):
    table = bars.rename(columns=str.title).assign(Open=bars["low"], Volume=1000)
    table["Adj Close"] = 0.99 * table["Close"]
    return pd.concat(dict.fromkeys(tickers, table), axis=1, names=["Ticker", "Price"])


@pytest.mark.parametrize(
    "form",
    [
        lambda bars: bars.rename(columns=str.upper),
        lambda bars: as_yfinance(bars, "LOW"),
        lambda bars: as_yfinance(bars, "SPY").swaplevel(axis=1),
        lambda bars: as_yfinance(bars, "SPY").swaplevel(axis=1).reset_index(),
        lambda bars: as_yfinance(bars, "SPY")["SPY"].tz_localize("America/New_York"),
        lambda bars: bars.rename(columns={"close": "Adj Close"}),
        lambda bars: pd.concat([bars * np.nan, bars.iloc[::-1], bars.iloc[:2]]),
        lambda bars: bars.astype("Float64"),
    ],
)
def test_frames_are_taken_in_the_forms_that_libraries_give(bars, form):
    closes, found = closes_and_bars(form(bars))
    assert_same(found, bars)
    assert closes.tolist() == bars["close"].tolist()


def test_a_frame_needs_the_closes_of_one_series(bars):
    with pytest.raises(InputError, match="several series: 'AAA Close', 'BBB Close'"):
        closes_and_bars(as_yfinance(bars, "AAA", "BBB"))
    with pytest.raises(InputError, match="no column named close"):
        closes_and_bars(bars[["high", "low"]])
