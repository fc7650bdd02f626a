"""`check_var` on forecasts whose faults are known."""

import numpy as np
import pandas as pd
import pytest
from made_up import clustered_changes
from scipy import stats

import vixtail
from vixtail.backtest import check_var
from vixtail.errors import DataWarning, InputError

DATES = pd.bdate_range("2010-01-04", periods=2500)
LOSSES = pd.Series(np.random.default_rng(1).normal(size=2500), DATES)
VAR = pd.Series(stats.norm.ppf(0.99), DATES)
SHORTFALL = pd.Series(stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01, DATES)


def test_a_true_forecast_passes():
    check = check_var(LOSSES, VAR, 0.99, SHORTFALL)
    breaches = (LOSSES > VAR).sum()
    tail = min(stats.binom.cdf(breaches, 2500, 0.01), stats.binom.sf(breaches - 1, 2500, 0.01))
    assert (check.breaches, check.expected, check.passed) == (breaches, 25, True)
    assert check.p_value == pytest.approx(min(1, 2 * tail))
    assert check.shortfall.ratio == pytest.approx(1, abs=0.05)
    assert repr(check).startswith(f"The 99% VaR passes. It had {breaches} breaches in 2,500")
    assert "<table>" in check._repr_html_()
    assert vixtail.plot(check).axes[0].get_title("left").startswith("The 99% VaR passes.")


@pytest.mark.parametrize(
    ("factor", "word", "zone"), [(0.7, "often", "red"), (1.5, "seldom", "green")]
)
def test_a_wrong_var_fails_either_way(factor, word, zone):
    check = check_var(LOSSES, factor * VAR)
    assert (check.passed, check.zone) == (False, zone)
    assert f"breached too {word}" in check.summary()


def test_the_right_count_fails_in_clusters_or_with_a_low_shortfall():
    clustered = check_var(pd.Series(np.sort(LOSSES), DATES), VAR)
    assert (clustered.count.passed, clustered.independence.passed) == (True, False)
    assert (clustered.passed, clustered.zone, clustered.recent_zone) == (False, "green", "red")
    shallow = check_var(LOSSES, VAR, shortfall=1.01 * VAR)
    assert (shallow.count.passed, shallow.shortfall.passed, shallow.passed) == (True, False, False)


def test_a_loss_equal_to_its_var_is_no_breach_and_one_breach_tests_no_shortfall():
    losses = LOSSES[:100].clip(upper=1)
    losses.iloc[[5, 50]] = VAR.iloc[0], 9
    check = check_var(losses, VAR[:100], shortfall=SHORTFALL[:100])
    assert (check.breaches, check.shortfall.passed, check.passed) == (1, None, True)
    assert "too few breaches" in check.summary()


@pytest.mark.filterwarnings("error")
def test_dates_are_matched_in_any_order_and_form():
    var = VAR * np.linspace(0.8, 1.2, 2500)
    var.iloc[:250] = np.nan
    expected = (var < LOSSES).sum()
    zoned = var.set_axis((DATES + pd.Timedelta(hours=22)).tz_localize("America/New_York"))
    for each in var[::-1], zoned, var.set_axis(DATES.strftime("%F")), var.to_frame():
        assert check_var(LOSSES, each).breaches == expected
    assert check_var(LOSSES.to_numpy(), var.tolist()).breaches == expected


def test_dates_that_are_left_out_are_counted():
    with pytest.warns(DataWarning, match="12 dates were left out.*2010-01-04"):
        check = check_var(LOSSES, VAR.drop(DATES[[100, 200]])[10:])
    assert check.count.n == 2488
    assert "12 dates were left out" in " ".join(check.summary().split())


@pytest.mark.filterwarnings("error")
def test_a_var_that_knows_its_own_day_is_pointed_out():
    losses = pd.Series(clustered_changes(2500, 1), DATES)
    var = 2.33 * (losses**2).ewm(alpha=0.06).mean() ** 0.5
    assert not check_var(losses, var.shift(1)).notes
    with pytest.warns(DataWarning, match=r"var.shift\(1\)"):
        check_var(losses, var)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"var": -VAR}, "var is negative on 2,500 of 2,500 dates, so its sign"),
        ({"shortfall": -SHORTFALL}, "shortfall is negative"),
        ({"losses": -LOSSES.abs()}, "sign looks reversed"),
        ({"shortfall": 0.9 * VAR}, "shortfall is below var"),
        ({"var": 100 * VAR}, "units differ"),
        ({"var": VAR.shift(1, "D")}, "one day later"),
        ({"var": VAR.shift(-1, "D")}, "one day earlier"),
        ({"var": VAR.shift(5000, "D")}, "dates do not overlap"),
        ({"var": VAR.to_numpy()}, "losses is indexed by date and var is not"),
        ({"losses": [1.0] * 20, "var": [2.0] * 19}, "20 rows and var has 19"),
        ({"var": pd.concat([VAR, VAR[:1]])}, "2010-01-04 twice"),
        ({"var": VAR.set_axis(DATES.strftime("%d/%m/%y"))}, "needs dates"),
        ({"var": VAR * np.nan}, "no values"),
        ({"var": VAR * np.inf}, "infinite on 2010-01-04"),
        ({"var": VAR[:5]}, "Only 5 dates"),
        ({"var": 2.3}, "must be a pandas Series"),
        ({"level": 99}, "give 0.99"),
        ({"level": 0.01}, "give 0.99"),
    ],
)
def test_what_does_not_line_up_is_named(changed, message):
    with pytest.raises(InputError, match=message):
        check_var(**{"losses": LOSSES, "var": VAR} | changed)


def test_a_shortfall_in_other_units_is_refused():
    with pytest.raises(InputError, match=r"shortfall is typically .* units differ"):
        check_var(LOSSES, VAR, 0.99, 100 * SHORTFALL)


@pytest.mark.parametrize("days", [100, 500])
def test_one_huge_loss_fails_the_shortfall(days):
    losses, var, shortfall = LOSSES[:days].copy(), VAR[:days], SHORTFALL[:days]
    losses.iloc[50] = 100
    implied = days * 0.01 * (shortfall - var).iloc[0]
    check = check_var(losses, var, 0.99, shortfall)
    assert check.shortfall.p == pytest.approx(implied / (losses - var).clip(lower=0).sum())
    assert "its expected shortfall was too low" in check.verdict
