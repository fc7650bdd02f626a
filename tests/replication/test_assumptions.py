from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from vixtail.errors import TooFewData
from vixtail.replication import assumptions
from vixtail.replication.assumptions import calendar_effect, check_assumptions


def check(days, length, sizes=None, window=21, seed=0):
    rng, impacts = np.random.default_rng(seed), np.zeros(length)
    impacts[days] = 1 + rng.random(len(days)) if sizes is None else sizes
    return check_assumptions(impacts, window, rng).set_index("test")


def test_statistics_match_their_definitions():
    days = np.array([0, 1, 3, 9, 14, 15, 31])
    found = check(days, 33, window=10)["statistic"]
    counts, gaps, k = np.array([4, 2, 0]), np.diff(days), np.arange(1, 50)
    distance = stats.ecdf(gaps).cdf.evaluate(k) - stats.geom.cdf(k, 1 / gaps.mean())
    assert found["dispersion"] == pytest.approx(counts.var(ddof=1) / counts.mean())
    assert found["gaps"] == pytest.approx(np.abs(distance).max())


@pytest.mark.parametrize("days", [[0, 1, 2, 4, 6], [0, 2, 4, 10, 11], [0, 1, 6, 8, 12]])
def test_dispersion_p_value_matches_full_enumeration_with_its_ties(days):
    def squares(placed):
        return (np.bincount(np.array(placed) // 2) ** 2).sum()

    exact = np.mean([squares(other) >= squares(days) for other in combinations(range(14), 5)])
    assert check(days, 14, window=2)["p"]["dispersion"] == pytest.approx(exact, abs=0.04)


def test_p_values_are_uniform_under_the_model(monkeypatch):
    monkeypatch.setattr(assumptions, "_PLACEMENTS", 19)
    rng = np.random.default_rng(1)
    p = [check(np.flatnonzero(rng.random(1000) < 0.05), 1000, seed=s)["p"] for s in range(100)]
    assert np.mean(p, axis=0) == pytest.approx([0.52] * 4, abs=0.09)


def test_clusters_are_found():
    days = (np.arange(0, 2000, 200)[:, None] + [0, 1, 3, 4, 7]).ravel()
    assert check(days, 2000)["p"][["dispersion", "gaps"]].tolist() == [0.001, 0.001]


def test_a_size_is_paired_with_the_gap_and_the_size_before_it():
    gaps = np.random.default_rng(2).permutation(30) + 1
    by_gap = check(gaps.cumsum(), 500, sizes=1 / gaps)["statistic"]
    growing = check(gaps.cumsum(), 500, sizes=gaps.cumsum())["statistic"]
    assert (by_gap["size_and_gap"], growing["size_and_size"]) == pytest.approx((-1, 1))


@pytest.mark.parametrize(("days", "length"), [([], 100), ([3, 9], 100), ([1, 5, 7, 20, 22], 41)])
def test_too_few_shocks_or_windows_are_refused(days, length):
    with pytest.raises(TooFewData):
        check(days, length)


def test_the_calendar_effect_counts_days_after_weekends_and_holidays_but_not_filled_days():
    grid = pd.bdate_range("2024-01-01", "2024-01-26")
    traded = grid.drop(pd.Timestamp("2024-01-17"))
    impacts = pd.Series(0.0, grid[1:])
    impacts[pd.to_datetime(["2024-01-08", "2024-01-15", "2024-01-18", "2024-01-23"])] = 0.2
    found = calendar_effect(impacts, traded)
    assert (found["shocks_after_break"], found["days_after_break"]) == (3, 4)
    assert (found["other_shocks"], found["other_days"]) == (1, 14)
    assert found["ratio"] == pytest.approx((3 / 4) / (1 / 14))
    assert found["p"] == pytest.approx(stats.hypergeom.sf(2, 18, 4, 4))


def test_a_weekend_close_that_the_weekday_grid_drops_does_not_hide_the_break():
    traded = pd.date_range("2024-01-01", "2024-01-26")
    impacts = pd.Series(0.1, pd.bdate_range("2024-01-02", "2024-01-26"))
    assert calendar_effect(impacts, traded)["days_after_break"] == 3


@pytest.mark.parametrize("frequency", ["D", "W"])
def test_days_of_one_kind_have_no_calendar_test(frequency):
    traded = pd.date_range("2024-01-01", periods=50, freq=frequency)
    found = calendar_effect(pd.Series(np.arange(49) % 5 == 0, traded[1:], float), traded)
    assert np.isnan([found["ratio"], found["p"]]).all()


def test_the_calendar_test_keeps_its_level():
    rng, traded = np.random.default_rng(3), pd.bdate_range("2020-01-01", periods=1001)
    series = [pd.Series(rng.random(1000) < 0.05, traded[1:], float) for _ in range(200)]
    assert 0 < np.mean([calendar_effect(s, traded)["p"] < 0.05 for s in series]) <= 0.07
