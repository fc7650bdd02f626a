"""`check_var` on forecasts whose faults are known."""

import itertools

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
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
def test_a_var_is_too_low_or_too_cautious(factor, word, zone):
    check = check_var(LOSSES, factor * VAR)
    assert (check.passed, check.zone) == (False, zone)
    assert f"breached too {word}" in check.summary()
    assert check.too_cautious == (word == "seldom") == (check.outcome != "fails")
    assert "cluster" not in check.verdict


def test_the_right_count_fails_in_clusters_or_with_a_low_shortfall():
    clustered = check_var(pd.Series(np.sort(LOSSES), DATES), VAR)
    assert (clustered.count.passed, clustered.independence.passed) == (True, False)
    assert (clustered.passed, clustered.zone, clustered.recent_zone) == (False, "green", "red")
    shallow = check_var(LOSSES, VAR, shortfall=1.01 * VAR)
    assert (shallow.count.passed, shallow.shortfall.passed, shallow.passed) == (True, False, False)


def test_a_loss_equal_to_its_var_is_no_breach():
    losses = LOSSES[:100].clip(upper=1)
    losses.iloc[[5, 50]] = VAR.iloc[0], 2.5
    assert check_var(losses, VAR[:100]).breaches == 1


@pytest.mark.parametrize(
    ("days", "with_shortfall", "outcome", "words"),
    [
        (250, False, "inconclusive", "too few forecasts to tell whether the 99% VaR holds"),
        (1400, False, "passes", "VaR passes."),
        (1400, True, "inconclusive", "too few forecasts to tell whether its shortfall holds"),
    ],
)
def test_a_pass_needs_enough_forecasts(days, with_shortfall, outcome, words):
    check = check_var(LOSSES[:days], VAR[:days], 0.99, SHORTFALL[:days] if with_shortfall else None)
    assert (check.outcome, check.passed) == (outcome, True)
    assert words in check.verdict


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
        ({"shortfall": VAR, "shortfall_level": 0.975, "shortfall_var": SHORTFALL}, "is below"),
        ({"shortfall": SHORTFALL, "shortfall_var": VAR}, "at another level"),
        ({"shortfall_level": 0.975}, "no shortfall"),
        ({"horizon": 0}, "whole number of days"),
        ({"horizon": 500}, "only 5 separate periods"),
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
    check = check_var(losses, var, 0.99, shortfall)
    assert check.shortfall.p < 0.001
    assert "its expected shortfall was too low" in check.verdict


@pytest.fixture(scope="module")
def index_losses():
    return -sp500.load()["Close"].pct_change()[:"2014"]


def year_with(*breaches):
    losses = LOSSES[:250].copy()
    losses.iloc[[40, 120, 200]] = breaches
    return losses, pd.Series(3.75, losses.index)


def test_the_var_is_tested_on_dates_that_lack_a_shortfall(index_losses):
    var = index_losses.rolling(250).quantile(0.99).shift(1)
    late = 1.3 * var["2012":]
    for shortfall in late, late.reindex(var.index):
        with pytest.warns(DataWarning, match=r"shortfall is missing on 3,020 dates.*2011-12-30"):
            check = check_var(index_losses, var, 0.99, shortfall)
        assert (check.breaches, check.zone, check.outcome) == (63, "red", "fails")
        assert (check.shortfall.n, check.shortfall.observed) == (len(late), 7)


def test_a_large_loss_without_a_var_is_named():
    with pytest.warns(DataWarning, match=f"usual VaR, most of all on {LOSSES.idxmax():%F}"):
        check_var(LOSSES, VAR.drop(LOSSES.idxmax()))


@pytest.mark.parametrize(
    ("breaches", "shortfall"),
    [((7, 8, 9), 5.22), ((7, 8, 40), 5.22), ((7, 8, 1e30), 5.22), ((4, 4, 3000), 3.75)],
)
def test_losses_far_beyond_the_shortfall_fail_it(breaches, shortfall):
    losses, var = year_with(*breaches)
    check = check_var(losses, var, 0.99, 0 * var + shortfall)
    assert (check.shortfall.outcome, check.outcome, check.passed) == ("fails", "fails", False)


@pytest.mark.filterwarnings("ignore::vixtail.errors.DataWarning")
def test_a_larger_loss_never_improves_a_verdict():
    rng, rank, seen = np.random.default_rng(26), ["fails", "inconclusive", "passes"].index, set()
    for _ in range(30):
        days, level = rng.choice([60, 250, 800]), rng.choice([0.95, 0.99])
        scales = np.exp(rng.normal(0, 0.3, days))
        losses = scales * rng.standard_t(4, days)
        var = scales * stats.t.ppf(level, 4) * rng.choice([0.8, 1, 1, 1.6])
        shortfall, tail_level = var * rng.uniform(1, 1.6), rng.choice([level, 0.975])
        losses[[10, 11]] *= rng.choice([1, 10])
        checks = []
        # The worst loss, a breach's neighbour, and any others, which may become breaches.
        for day in [0, np.argmax(losses), np.argmax(losses / var) - 1, *rng.choice(days, 3)]:
            losses[day] += bool(checks) * var[day] * rng.choice([0.3, 2, 2, 100])
            checks.append(check_var(losses, var, level, shortfall, shortfall_level=tail_level))
        for before, after in itertools.pairwise(checks):
            assert rank(after.outcome) <= rank(before.outcome)
            for name in ("count", "independence", "shortfall"):
                old, new = getattr(before, name), getattr(after, name)
                assert rank(new.outcome) <= rank(old.outcome)
                assert name == "count" or new.p <= old.p + 1e-4
            seen.add(before.outcome)
    assert {"passes", "inconclusive", "fails"} == seen


def test_one_more_breach_does_not_improve_a_var_that_was_too_cautious():
    losses, checks = LOSSES[:1500].clip(upper=2), []
    for day in range(0, 1500, 50):
        checks.append(check_var(losses, VAR[:1500]))
        losses.iloc[day] = 3
    assert (checks[0].too_cautious, checks[15].too_cautious) == (True, False)
    outcomes = [check.outcome for check in checks]
    assert [outcome for outcome, _ in itertools.groupby(outcomes)] == ["passes", "fails"]


def test_the_chance_of_breaches_in_a_row_is_that_of_all_possible_orders():
    orders = np.array(list(itertools.product([0, 1], repeat=12)))
    chances = np.where(orders, 0.2, 0.8).prod(axis=1)
    in_a_row = (orders[:, 1:] & orders[:, :-1]).sum(axis=1)
    for case in (1, 3, 7, 0b110111, 4094):
        check = check_var(2.0 * orders[case], np.ones(12), 0.8, horizon=1)
        assert check.independence.p == pytest.approx(chances[in_a_row >= in_a_row[case]].sum())


def test_the_shortfall_has_the_p_value_of_a_simulation():
    losses, var = year_with(5, 6, 7.5)
    check = check_var(losses, var, 0.99, var + 1.5)
    rng = np.random.default_rng(2)
    counts = rng.binomial(250, 0.01, 40_000)
    excesses = stats.genpareto(0.25, scale=0.75 * 1.5).rvs(counts.sum(), random_state=rng)
    sums = np.bincount(np.repeat(np.arange(len(counts)), counts), excesses, len(counts))
    assert check.shortfall.p == pytest.approx(np.mean(sums >= 7.25), abs=0.005)


def test_kupiec_and_christoffersen_are_the_g_tests_of_their_tables(index_losses):
    check = check_var(index_losses, index_losses.rolling(250).quantile(0.99).shift(1))
    breach, record = check.table["breach"].to_numpy(), check.record()
    counts, shares = np.bincount(breach), np.array([0.99, 0.01])
    rate = stats.power_divergence(counts, len(breach) * shares, lambda_="log-likelihood")
    moves = pd.crosstab(breach[:-1], breach[1:])
    order = stats.chi2_contingency(moves, correction=False, lambda_="log-likelihood")
    both = rate.statistic + order.statistic
    assert (record["kupiec_lr"], record["kupiec_lr_p"]) == pytest.approx(tuple(rate))
    assert (record["independence_lr"], record["independence_lr_p"]) == pytest.approx(order[:2])
    assert record["christoffersen_p"] == pytest.approx(stats.chi2.sf(both, 2))
    assert f"{rate.statistic:.2f} (<0.001)" in check.summary()
    assert f"{both:.2f} (<0.001)" in check.summary()


def test_a_shortfall_may_have_its_own_level():
    at_975 = 0 * VAR + stats.norm.ppf(0.975)
    true = stats.norm.pdf(at_975) / 0.025 + 0 * VAR
    for own_var in None, at_975:
        options = {"shortfall_level": 0.975, "shortfall_var": own_var}
        check = check_var(LOSSES, VAR, 0.99, true, **options)
        assert (check.outcome, check.shortfall.expected) == ("passes", 62.5)
        assert check.shortfall.ratio == pytest.approx(1, abs=0.05)
        assert ("73% of the shortfall" in " ".join(check.summary().split())) == (own_var is None)
        # It is below the 99% VaR, which at another level is no error.
        low = check_var(LOSSES, VAR, 0.99, 0.88 * true, **options)
        assert (low.count.outcome, low.shortfall.outcome) == ("passes", "fails")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("window", "level"), [(100, 0.99), (250, 0.99), (500, 0.95)])
def test_a_quantile_that_includes_its_own_day_is_pointed_out(index_losses, window, level):
    var = index_losses.rolling(window).quantile(level)
    assert not check_var(index_losses, var.shift(1), level).notes
    with pytest.warns(DataWarning, match="look-ahead"):
        check_var(index_losses, var, level)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("days", [2, 10, 21])
def test_overlapping_losses_are_noticed_and_thinned(days):
    losses, var = LOSSES.rolling(days).sum(), VAR * days**0.5
    told = check_var(losses, var, horizon=days)
    assert told.table.index.equals(DATES[days - 1 :][::-days][::-1])
    assert told.passed
    assert f"{days}-day 99% VaR" in told.verdict
    with pytest.warns(DataWarning, match=f"overlap, each spanning {days} days"):
        assert check_var(losses, var).table.equals(told.table)
    with pytest.warns(DataWarning, match="even a true VaR would fail"):
        assert check_var(losses, var, horizon=1).outcome == "fails"
    apart = told.table.index
    assert check_var(losses[apart], var[apart], horizon=days).count.n == len(apart)


@pytest.mark.parametrize("wrong", [5e37, 0])
def test_dates_with_an_absurd_var_are_named(wrong):
    var = VAR[:1009].copy()
    var.iloc[300:419] = var.iloc[600] = wrong
    spans = f"120 dates .{DATES[300]:%F} to {DATES[418]:%F} and {DATES[600]:%F}"
    with pytest.warns(DataWarning, match=spans):
        check = check_var(LOSSES[:1009], var)
    assert "Read the cautions" in check.verdict
    assert vixtail.plot(check).axes[0].get_ylim()[1] < 20


def test_a_var_far_too_low_fails_with_a_hint_on_units():
    with pytest.warns(DataWarning, match="units"):
        assert check_var(LOSSES, VAR / 20).outcome == "fails"


@pytest.mark.parametrize("options", [{"level": 0.95}, {"horizon": 10}])
def test_only_a_one_day_var_at_99_per_cent_has_a_traffic_light(options):
    check = check_var(LOSSES, VAR, **options)
    assert "Basel defines its traffic light for a one-day 99% VaR" in check.summary()
    assert check.zone not in check.summary()
    assert check.record()["zone"] is None
