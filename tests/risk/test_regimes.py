import numpy as np
import pandas as pd
import pytest
from scipy import stats

from vixtail.risk.regimes import derive_periods, fit_regimes, fitted_parts, homogeneity

DAYS = pd.date_range("2021-01-01", "2023-12-31")


def year(number):
    return {"name": f"y{number}", "label": "", "start": f"{number}-01-01", "end": f"{number}-12-31"}


def impacts_with(counts, scales=(1, 1, 1)):
    rng, impacts = np.random.default_rng(0), pd.Series(0.0, DAYS)
    for index, (count, scale) in enumerate(zip(counts, scales, strict=True)):
        days = 365 * index + rng.choice(365, count, replace=False)
        impacts.iloc[days] = scale * (1 + rng.pareto(3, count))
    return impacts


def fit(impacts, periods):
    options = {"family": "exponential", "days_per_year": 365, "min_shocks": 8, "draws": 1000}
    return fit_regimes(impacts, periods, **options, rng=np.random.default_rng(0))


def test_each_period_has_its_own_rate_and_law():
    impacts = impacts_with([10, 30, 20], scales=[1, 5, 1])
    table = fit(impacts, [year(2021), year(2022), year(2023)])
    assert table["rate"].tolist() == [10, 30, 20]
    assert table["mean"].to_numpy() == pytest.approx(impacts.groupby(DAYS.year).sum())
    assert table["rate_p"][1] == pytest.approx(2 * stats.binom.cdf(10, 40, 0.5))
    assert table["size_p"][1] < 1e-4 < table["size_p"][2]
    assert table.loc[0, ["rate_p", "size_p"]].isna().all()


def test_rates_are_compared_by_exposure():
    impacts = impacts_with([10, 10, 10])
    periods = [{**year(2021), "start": None}, {**year(2022), "end": None}]
    table = fit(impacts, periods)
    assert table["days"].tolist() == [365, 730]
    assert table["rate_p"][1] == pytest.approx(1)
    assert homogeneity(impacts, periods)["rate_p"] == pytest.approx(1)


def test_periods_without_a_fit_are_listed_with_the_reason():
    impacts = impacts_with([0, 8, 9])
    impacts["2023":] = np.sign(impacts["2023":])
    table = fit(impacts, [year(n) for n in range(2020, 2024)])
    notes = ["outside the data", "too few shocks", "", "the fit failed"]
    assert table["note"].fillna("").tolist() == notes
    assert table["cvar95"].notna().tolist() == table["fitted"].tolist() == [0, 0, 1, 0]
    parts = [(name, len(part)) for name, _, part in fitted_parts(impacts, table)]
    assert parts == [("full sample", 1095), ("y2022", 365)]


def test_homogeneity_finds_a_difference_in_rate_or_in_size():
    periods = [year(2021), year(2022), year(2023)]
    rates = homogeneity(impacts_with([10, 30, 20]), periods)
    assert rates["rate_p"] == pytest.approx(np.exp(-10 / 2))
    assert rates["size_p"] > 0.05
    assert homogeneity(impacts_with([20] * 3, scales=[1, 3, 1]), periods)["size_p"] < 1e-4


@pytest.mark.parametrize(
    ("counts", "years"), [([9, 9, 9], [2021, 2030]), ([0, 0, 9], [2021, 2022])]
)
def test_homogeneity_needs_something_to_compare(counts, years):
    found = homogeneity(impacts_with(counts), [year(n) for n in years])
    assert found == {"rate_p": None, "size_p": None}


def test_derived_periods_hold_every_day_once():
    rng = np.random.default_rng(1)
    for length in (100, 1000, 1050, 1600, 2500, 9000):
        days = pd.date_range(DAYS[rng.integers(365)], periods=length, freq="B")
        periods = derive_periods(days)
        parts = [days.to_series()[p["start"] : p["end"]] for p in periods]
        assert pd.concat(parts).index.equals(days)
        assert 2 <= len({p["name"] for p in periods}) == len(periods) <= 4
