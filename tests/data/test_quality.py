import numpy as np
import pandas as pd
import pytest
from arch.data import sp500, vix

from vixtail.data.cleaning import flag_warnings, flags


@pytest.fixture
def closes():
    changes = np.random.default_rng(4).normal(0, 0.01, 300)
    return pd.Series(50 * np.exp(changes.cumsum()), pd.bdate_range("2022-01-03", periods=300))


def found(closes):
    return list(flags(closes)[["date", "kind"]].itertuples(index=False, name=None))


def test_real_crashes_raise_no_flag():
    assert found(vix.load()["vix"].dropna()) == found(sp500.load()["Close"]) == []


def test_a_move_that_is_undone_is_suspect_on_a_calm_day_but_not_in_a_crash(closes):
    closes.iloc[100] *= 0.85
    assert found(closes) == [(closes.index[100], "spike")]
    closes.iloc[95:100] *= np.exp([-0.07, -0.01, -0.07, 0.06, 0])
    assert found(closes) == []


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_misplaced_decimal_point_is_flagged_once(closes, factor):
    closes.iloc[100] *= factor
    assert found(closes) == [(closes.index[100], "spike")]
    assert "back the next day" in flags(closes)["detail"][0]


@pytest.mark.parametrize("start", [100, -1])
def test_a_change_of_units_is_flagged(closes, start):
    closes.iloc[start:] *= 100
    assert found(closes) == [(closes.index[start], "spike")]


def test_a_gap_is_dated_by_the_close_that_ends_it(closes):
    assert found(closes.drop(closes.index[50:60])) == [(closes.index[60], "gap")]


@pytest.mark.parametrize(("length", "count"), [(9, 0), (10, 1), (300, 1)])
def test_ten_equal_closes_are_a_freeze(closes, length, count):
    closes.iloc[:length] = closes.iloc[min(length, 299)] * 1.001
    assert found(closes) == [(closes.index[0], "freeze")] * count


@pytest.mark.parametrize(("factor", "text"), [(1.0031, "+0.31%"), (0.001, "-99.9%"), (3, "+200%")])
def test_a_spike_is_given_with_enough_digits(closes, factor, text):
    closes = closes**0.003
    closes.iloc[100:] *= factor * closes.iloc[99] / closes.iloc[100]
    assert flags(closes)["detail"].tolist() == [f"the close moved by {text} in a day"]


def test_the_warning_about_the_last_close_comes_first(closes):
    closes.iloc[[40, -1]] *= [2, 0.01]
    closes = closes.drop(closes.index[50:60])
    first, *others = flag_warnings(flags(closes), closes.index[-1])
    assert first.startswith(f"Suspect spike on {closes.index[-1]:%F}, the last close")
    assert len(others) == 2


def without(days, *closures):
    for first, last in closures:
        days = days[(days < first) | (days > last)]
    return pd.Series(100 + np.sin(np.arange(len(days))), days)


def test_a_closure_that_recurs_each_year_is_no_gap():
    new_years = [("2022-01-31", "2022-02-04"), ("2023-01-23", "2023-01-27")]
    closures = [*new_years, ("2024-02-09", "2024-02-16"), ("2023-06-05", "2023-06-09")]
    closes = without(pd.bdate_range("2022-01-03", "2024-12-31"), *closures)
    assert found(closes) == [(pd.Timestamp("2023-06-12"), "gap")]


def test_a_closure_that_the_calendar_knows_is_no_gap():
    closes = without(pd.bdate_range("2024-06-03", "2024-12-31"), ("2024-10-01", "2024-10-07"))
    assert [len(flags(closes, code)) for code in (None, "XNYS", "XSHG")] == [1, 1, 0]
