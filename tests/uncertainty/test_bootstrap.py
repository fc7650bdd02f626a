import math

import numpy as np
import pytest
from scipy import stats

from vixtail.arrivals import Hawkes
from vixtail.errors import TooFewData
from vixtail.jumps.families import Fit, family_named
from vixtail.uncertainty.bootstrap import QUANTITIES, Resampler


def resampler(block=1, family="exponential", seed=0):
    return Resampler(family, 250, block, np.random.default_rng(seed))


def impacts_on(shock_days, alpha=3):
    return shock_days * stats.pareto.rvs(alpha, size=len(shock_days), random_state=1)


INDEPENDENT = impacts_on(np.random.default_rng(2).random(2000) < 0.05)


def rate_spread(impacts, block):
    return np.std([model.rate for model, _ in resampler(block).models(impacts, 300)])


def test_intervals_of_independent_days_match_the_normal_theory():
    table = resampler().intervals(INDEPENDENT, 199).set_index("quantity")
    assert tuple(table.index) == QUANTITIES
    assert np.all((table["low"] < table["estimate"]) & (table["estimate"] < table["high"]))
    for name, daily in (("rate", INDEPENDENT > 0), ("mean", INDEPENDENT)):
        row = table.loc[name]
        assert row["estimate"] == pytest.approx(250 * daily.mean())
        assert row["high"] - row["low"] == pytest.approx(250 * 3.92 * stats.sem(daily), rel=0.2)


def test_blocks_keep_the_variance_that_clusters_add():
    # Shocks in runs of four double the standard error of the rate.
    clustered = impacts_on(np.repeat(np.random.default_rng(3).random(2000) < 0.05, 4))
    binomial = 250 * stats.sem(clustered > 0)
    assert rate_spread(clustered, 1) == pytest.approx(binomial, rel=0.15)
    assert rate_spread(clustered, 40) == pytest.approx(2 * binomial, rel=0.2)


def test_a_block_longer_than_the_series_does_not_collapse_the_spread():
    assert rate_spread(INDEPENDENT, 10**6) > 0.5 * 250 * stats.sem(INDEPENDENT > 0)


def test_the_seed_fixes_the_intervals():
    first, again, other = (resampler(5, seed=s).intervals(INDEPENDENT, 5) for s in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_an_infinite_bound_is_infinite_and_not_missing():
    heavy = impacts_on(INDEPENDENT > 0, alpha=1.05)
    table = resampler(family="pareto").intervals(heavy, 39).set_index("quantity")
    assert table["high"]["cvar95"] == table["high"]["mean"] == math.inf
    assert np.isfinite([table["low"]["cvar95"], table["high"]["var95"]]).all()


def test_resamples_with_too_few_shocks_are_counted_out():
    sparse = impacts_on(np.arange(300) % 100 == 0)
    assert 0 < resampler().intervals(sparse, 30)["fitted"][0] < 30
    with pytest.raises(TooFewData):
        resampler().intervals(sparse[:200], 30)


def test_coverage_is_near_its_level_where_the_model_holds():
    jumps = Fit(family_named("exponential"), {"scale": 0.2})
    found = resampler().coverage(Hawkes(0.05, 0.001, 1), jumps, 2000, samples=12, resamples=19)
    assert (found["days"], found["samples"]) == (2000, 12)
    assert min(found[name] for name in ("rate", "mean", "var95", "cvar95", "exact_rate")) >= 0.65
