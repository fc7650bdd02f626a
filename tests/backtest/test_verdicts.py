"""What a verdict may claim: its power, the size of the losses, and freedom from the seed."""

import json

import numpy as np
import pandas as pd
import pytest
from made_up import clustered_changes, dated
from scipy import stats

from vixtail import backtest
from vixtail.backtest import calibration
from vixtail.backtest.calibration import Scorer, count_verdict
from vixtail.backtest.design import WalkForward
from vixtail.backtest.engine import Targets, walk
from vixtail.backtest.outcomes import evaluate_impact, tail_measures
from vixtail.backtest.refit import Refit
from vixtail.backtest.scoring import diebold_mariano
from vixtail.backtest.shortfall import ShortfallTest
from vixtail.backtest.significance import Verdict, tally
from vixtail.backtest.summary import next_day
from vixtail.results.formats import to_json
from vixtail.shocks import ShockRule

CLOSES = dated(clustered_changes(2200, 8))
DESIGN = WalkForward(ShockRule(0.95), 0, 4)


def forecasts(ordered, observed, paths=np.nan):
    """The rows of forecasts of a long position, each from a row of equally likely losses."""
    ordered = np.broadcast_to(ordered, (len(observed), np.shape(ordered)[-1]))
    weights, draws = np.full(ordered.shape[1], 1 / ordered.shape[1]), np.full(len(observed), 0.5)
    rows = tail_measures(ordered, weights, observed, draws, [0.95, 0.975, 0.99], 0.975)
    return pd.DataFrame(rows).assign(
        quantity="long", horizon=21, start=range(len(observed)), paths=paths
    )


def evenly(law, size=20_000):
    return law.ppf((np.arange(size) + 0.5) / size)


@pytest.mark.parametrize(
    ("p", "power", "borderline", "words"),
    [
        (0.05, 0.8, False, "passes"),
        (0.9, 0.79, False, "too few forecasts to tell"),
        (0.049, 0.01, False, "fails"),
        (0.049, 1, True, "too close to call"),
        (0.051, 1, True, "too close to call"),
        (np.nan, 1, False, "too few forecasts to tell"),
    ],
)
def test_a_weak_test_can_fail_a_figure_but_not_clear_it(p, power, borderline, words):
    verdict = Verdict(99, 0, 0, p, power=power, borderline=borderline)
    assert verdict.words == words
    assert verdict.outcome == (words if words in ("passes", "fails") else "inconclusive")


@pytest.mark.parametrize(("n", "chance"), [(8, 0.05), (33, 0.01), (250, 0.05), (1300, 0.01)])
def test_size_and_power_add_up_the_counts_that_fail(n, chance):
    counts = np.arange(n + 1)
    tails = np.minimum(stats.binom.cdf(counts, n, chance), stats.binom.sf(counts - 1, n, chance))
    size, power = (stats.binom.pmf(counts, n, k * chance)[tails < 0.025].sum() for k in (1, 2))
    verdict = count_verdict(np.arange(n) < round(n * chance), chance)
    assert (verdict.size, verdict.power) == pytest.approx((size, power))
    assert verdict.outcome == ("passes" if n >= 250 else "inconclusive")


def test_the_tally_names_the_failures_and_gives_those_of_chance():
    verdicts = {
        "a": Verdict(99, 0, 0, 0.5, power=0.9),
        "b": Verdict(99, 0, 0, 0.01),
        "c": Verdict(99, 0, 0, 0.5, size=0.02),
        "d": Verdict(99, 0, 0, 0.04, borderline=True),
        "e": Verdict(3, 0, 0, np.nan),
    }
    assert tally(verdicts.items()).sentence() == (
        "Of 5 tests, 1 passed, 1 failed, 2 had too few forecasts to tell and 1 was too close to "
        "call. The failure was b; chance alone would give 0.2. With other simulated paths, d could "
        "fail."
    )


@pytest.mark.parametrize("shape", [-0.2, 0, 0.4])
def test_the_shape_of_a_pareto_tail_is_recovered(shape):
    rows = forecasts(evenly(stats.genpareto(shape), 400_000), np.zeros(1))
    assert rows["tail_shape"].item() == pytest.approx(shape, abs=0.01)


@pytest.mark.parametrize(("n", "law"), [(10, stats.lognorm(0.5)), (400, stats.t(4))])
def test_the_shortfall_test_has_the_null_distribution_of_the_forecasts(n, law):
    rng = np.random.default_rng(0)
    values, shifts = evenly(law), rng.uniform(0, 3, n)
    rows = forecasts(values + shifts[:, None], shifts)
    var, shortfall, shapes = rows[["var_975", "shortfall_975", "tail_shape"]].to_numpy().T
    test = ShortfallTest(shifts, var, shortfall, shapes, 0.975, np.full(n, 0.025))

    def sums(factor):
        breaches = rng.random((20_000, n)) < 0.025 * factor
        excesses = rng.choice(values[-500:] - values[-501], breaches.shape)
        return (breaches * excesses / shortfall).sum(axis=1)

    critical, far = np.quantile(sums(1), [0.95, 0.99])
    assert test.p_value(critical) == pytest.approx(0.05, abs=0.005)
    assert test.p_value(far) == pytest.approx(0.01, abs=0.003)
    assert test.power == pytest.approx((sums(2) > critical).mean(), abs=0.025)


def test_claiming_a_light_tail_earns_no_earlier_pass():
    light, heavy = (
        Scorer(forecasts(evenly(law, 2000), np.zeros(800))).shortfall("long", 21, 0.975)
        for law in (stats.norm, stats.t(4))
    )
    assert light.power == pytest.approx(heavy.power, abs=0.01)
    assert light.outcome == "inconclusive"


def test_a_larger_loss_lowers_the_shortfalls_p_value_even_beyond_every_path():
    values, found = evenly(stats.t(4), 1000), []
    for worst in 3, 9, 12, 30, 1e6:
        rows = forecasts(values, np.append(np.zeros(99), worst))
        found.append(Scorer(rows).shortfall("long", 21, 0.975))
    assert [each.p for each in found] == sorted({each.p for each in found}, reverse=True)
    assert [found[0].outcome, found[-2].outcome] == ["inconclusive", "fails"]


@pytest.mark.parametrize(("var", "shortfall"), [(0, 0), (1, 1), (1, np.inf), (-2, -1)])
def test_a_forecast_without_a_usual_tail_gets_a_p_value(var, shortfall):
    rows = forecasts(evenly(stats.norm), np.zeros(50))
    rows.loc[:9, ["var_975", "shortfall_975"]] = var, shortfall
    for table in rows, rows[:10]:
        verdict = Scorer(table).shortfall("long", 21, 0.975)
        assert 0 < verdict.p <= 1
        assert verdict.outcome != "passes"


def test_other_paths_never_turn_a_pass_into_a_failure():
    # One more breach than these 20 would fail, and five losses lie right at the true VaR.
    observed = np.r_[np.full(18, 1.9), np.full(5, stats.norm.ppf(0.95)), np.zeros(227)]
    verdicts = []
    for seed in range(30):
        paths = np.sort(np.random.default_rng(seed).normal(size=(250, 499)))
        verdicts.append(Scorer(forecasts(paths, observed, 499)).var("long", 21, 0.95))
    assert {each.passed for each in verdicts} == {True, False}
    assert not {"passes", "fails"} <= {each.outcome for each in verdicts}
    assert not Scorer(forecasts(paths, observed)).var("long", 21, 0.95).borderline


def test_an_atom_is_spread_as_the_mean_of_random_ranks():
    rng = np.random.default_rng(0)
    atoms = np.where(rng.random(60) < 0.7, rng.uniform(0.2, 0.6, 60), 0)
    pits, grid = rng.uniform(0.6, 1, 60), np.linspace(0, 1, 100_001)[:, None]
    curve = np.where(atoms > 0, np.minimum(grid / np.maximum(atoms, 1e-9), 1), grid >= pits)
    expected = stats.kstwo.sf(np.abs(curve.mean(axis=1) - grid[:, 0]).max(), 60)
    verdict = calibration.uniformity_verdict(pits, atoms, np.full(60, np.nan))
    assert verdict.p == pytest.approx(expected, rel=1e-2)


def test_the_poisson_model_is_exact_and_its_verdicts_do_not_depend_on_the_seed():
    models = ["poisson", "historical"]
    first, second = (walk(CLOSES, DESIGN, models, Targets([5, 252], [1], seed=s)) for s in (1, 2))
    pd.testing.assert_frame_equal(first.verdicts, second.verdicts, check_exact=True)
    fold, rng = next(DESIGN.folds(CLOSES)), np.random.default_rng(0)
    for days in 5, 252:
        row = first.forecasts.query("horizon == @days").iloc[0]
        totals = Refit.of("poisson", fold).forecast(fold.start, days, rng, 190_000).impact.values
        simulated = evaluate_impact(totals, row["observed"], fold.training.threshold, 0.95, rng)
        for name in "mean", "var_95", "shortfall_95", "crps", "log_score":
            assert row[name] == pytest.approx(simulated[name], rel=0.02, abs=1e-4)
        assert row["tail_shape"] == pytest.approx(simulated["tail_shape"], abs=0.05)


@pytest.mark.parametrize("n", [8, 31])
def test_diebold_and_mariano_keeps_its_level_on_few_forecasts(n):
    pairs = np.random.default_rng(n).normal(10, 1, (4000, 2, n))
    rejected = np.mean([diebold_mariano(*pair)[1] < 0.05 for pair in pairs])
    assert rejected == pytest.approx(0.05, abs=0.012)


@pytest.fixture(scope="module")
def result():
    return backtest.run(CLOSES, ["adaptive", "historical", "poisson"], days=1, training_years=2)


def opening(result, model, quantity="short"):
    return next_day(result.forecasts[result.forecasts["model"] == model], quantity)


@pytest.mark.parametrize("quantity", ["long", "short", "impact"])
def test_the_benchmark_is_the_model_named_historical(result, quantity):
    scores = result.scores.query("quantity == @quantity and subset == 'all'").set_index("model")
    gain = 1 - scores.loc["adaptive", "loss"] / scores.loc["historical", "loss"]
    assert opening(result, "adaptive", quantity).gain == pytest.approx(gain, abs=0.003)


def test_a_naive_model_does_not_open_as_well_as_the_default(result):
    default, naive = (opening(result, model) for model in ("adaptive", "historical"))
    assert "lower than that of historical simulation, which is significantly better" in (
        default.sentence()
    )
    assert "shows no skill" in naive.sentence()
    assert opening(result, "poisson") is None
    text = " ".join(result.summary().split())
    assert text.index(default.sentence()) < text.index("The best model")
    assert opening(result, "poisson", "impact").sentence() in text
    assert json.loads(to_json(default.record()))["var_95"]["verdict"] == "passes"


def test_the_summary_has_the_figures_that_other_tools_report(result):
    rows = result.forecasts.query("model == 'historical' and quantity == 'short'")
    breaches = (rows["observed"] > rows["var_99"]).to_numpy()
    count, n = breaches.sum(), len(rows)
    kupiec = stats.power_divergence([count, n - count], [0.01 * n, 0.99 * n], lambda_=0)
    zones = [calibration.traffic_light(each, 0.99) for each in (breaches[-250:], breaches)]
    text = " ".join(result.summary().split())
    assert f"historical {count} {kupiec.statistic:.2f} ({kupiec.pvalue:.3f})" in text
    assert "{} ({}) Each test".format(*zones) in text
