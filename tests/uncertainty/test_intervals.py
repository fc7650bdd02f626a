import math

import numpy as np
import pytest
from scipy import signal, stats

from vixtail.arrivals import Hawkes
from vixtail.jumps.families import Fit, family_named
from vixtail.jumps.tail import tail_index, tail_index_interval
from vixtail.risk.annual import AnnualModel, rate_intervals
from vixtail.uncertainty import intervals
from vixtail.uncertainty.coverage import CoverageCheck, clustered_moves
from vixtail.uncertainty.intervals import QUANTITIES, Dispersion, ShockSample
from vixtail.uncertainty.many_years import yearly_risk

ENDS = np.array([0.025, 0.975])
MOVES = np.random.default_rng(0).pareto(3, 2500) + 1


def sample(family="pareto", moves=MOVES):
    return ShockSample(moves, np.quantile(moves, 0.95), family, 250)


def test_without_clustering_the_pivots_are_the_exact_intervals():
    exact, sizes = rate_intervals(12, 1), np.linspace(1, 2, 12)
    counts = intervals.expected_counts(12, np.ones(2), ENDS)
    assert counts == pytest.approx([exact["rate_low"], exact["rate_high"]])
    alphas = intervals.tail_indices(sizes, np.ones(2), ENDS)
    assert alphas == pytest.approx(tail_index_interval(tail_index(sizes), 12))


@pytest.mark.parametrize("rate", [0.5, 12.6, 200])
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("pareto", {"b": 2.5, "scale": 0.1}),
        ("pareto", {"b": 0.9, "scale": 0.1}),
        ("lognormal", {"s": 0.4, "scale": 3}),
        ("exponential", {"scale": 2}),
    ],
)
def test_the_batch_agrees_with_the_exact_aggregate(rate, name, parameters):
    family, rows = family_named(name), {k: np.array([v]) for k, v in parameters.items()}
    found = yearly_risk(np.array([rate]), family.distribution, rows)._asdict()
    exact = AnnualModel(rate, Fit(family, parameters)).risk()
    assert {k: v[0] for k, v in found.items()} == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("memory", [0, 0.8])
def test_dispersion_is_the_long_run_variance_of_an_autoregression_in_noise(memory):
    rng = np.random.default_rng(1)
    factor = signal.lfilter([math.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=20_000))
    found = Dispersion(factor + rng.normal(size=20_000)).quantiles(20_000, np.array([0.5]))
    assert found == pytest.approx(1 + memory / (1 - memory), rel=0.3)


@pytest.mark.parametrize("family", ["pareto", "lognormal", "gpd"])
def test_intervals_hold_the_estimate_and_widen_in_a_short_period(family):
    shocks, rng = sample(family), np.random.default_rng(2)
    whole, part = shocks.intervals(199, rng), shocks.period_intervals(slice(500), 199, rng)
    for name, estimate in shocks.estimates().items():
        assert whole[name].low < estimate < whole[name].high
        assert part[name].high - part[name].low > whole[name].high - whole[name].low


def test_the_threshold_has_about_the_binomial_interval_of_a_quantile():
    expected = stats.quantile_test(MOVES, p=0.95).confidence_interval()
    found = sample().intervals(499, np.random.default_rng(3))["threshold"]
    assert found == pytest.approx(tuple(expected), rel=0.03)


def test_an_unbounded_end_is_infinite_and_not_missing():
    bounds = sample(moves=MOVES[:400] ** 2.5).intervals(199, np.random.default_rng(4))
    assert bounds["cvar95"].high == math.inf
    assert math.isfinite(bounds["var95"].high)


def test_intervals_cover_on_a_clustered_series_where_the_poisson_one_does_not():
    rng, jumps = np.random.default_rng(5), Fit(family_named("pareto"), {"b": 2.5, "scale": 1.0})
    moves = clustered_moves(Hawkes(0.022, 0.12, 0.2), jumps, rng.uniform(-1, 1, 999), 400_000, rng)
    check = CoverageCheck(moves, 4000, 100, 0.95, "pareto", 250)
    for found in (check.whole(79, rng), check.period(250, 8, 79, rng)):
        assert min(found[name] for name in QUANTITIES) >= 0.9
        assert found["exact_rate"] < 0.85


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", ["pareto", "gamma", "lognormal", "weibull"])
@pytest.mark.parametrize(("days", "spread"), [(298, 0.006), (160, 1e-5)])
def test_one_collapse_among_few_shocks_still_has_intervals(family, days, spread):
    rng = np.random.default_rng(3)
    collapsed = sample(family, np.append(rng.normal(0, spread, days), -np.log(0.01)))
    for period in (slice(None), slice(days // 2, None)):
        low, high = collapsed.period_intervals(period, 999, rng)["var95"]
        assert 0 <= low < collapsed.estimates(period)["var95"] < high
