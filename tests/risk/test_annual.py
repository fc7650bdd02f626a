import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from vixtail.jumps.families import Fit, family_named
from vixtail.risk import approximations
from vixtail.risk.annual import (
    AnnualModel,
    density_table,
    rate_intervals,
    simulated_risk,
    worst_year,
)

MODEL = AnnualModel(5, Fit(family_named("exponential"), {"scale": 0.5}))


def test_describes_exponential_jumps_by_their_closed_forms():
    moments = {"rate": 5, "mean_jump": 0.5, "std_jump": 0.5, "mean": 2.5, "std": 2.5**0.5}
    expected = {**moments, "var95": 5.467075, "cvar95": 6.537979}
    assert MODEL.describe() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("alpha", "infinite"),
    [
        (2.1, set()),
        (2, {"std_jump", "std"}),
        (1, {"std_jump", "std", "mean_jump", "mean", "cvar95"}),
    ],
)
def test_a_moment_that_does_not_exist_is_infinite(alpha, infinite):
    found = AnnualModel(5, Fit(family_named("pareto"), {"b": alpha, "scale": 1})).describe()
    assert {key: v for key, v in found.items() if not math.isfinite(v)} == dict.fromkeys(
        infinite, math.inf
    )


def test_paths_rise_from_zero_with_the_moments_of_the_process():
    paths = MODEL.paths(20_000, 4, np.random.default_rng(0))
    times = paths.index.to_numpy()
    assert times.tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert np.all(np.diff(paths, axis=0) >= 0)
    assert paths.to_numpy().mean(axis=1) == pytest.approx(2.5 * times, rel=0.03)
    assert paths.to_numpy().var(axis=1) == pytest.approx(2.5 * times, rel=0.06)


def test_simulated_risk_is_within_its_standard_errors():
    found = simulated_risk(MODEL.compound.simulate(1, 20_000, rng=1))
    for key in ("var95", "cvar95"):
        assert abs(found[key] - MODEL.risk()[key]) < 3 * found[f"{key}_se"] < 0.2


@pytest.mark.parametrize("count", [1, 18, 400])
def test_the_exact_interval_inverts_the_poisson_test(count):
    found = rate_intervals(count, 2, confidence=0.9)
    assert stats.poisson.sf(count - 1, 2 * found["rate_low"]) == pytest.approx(0.05)
    assert stats.poisson.cdf(count, 2 * found["rate_high"]) == pytest.approx(0.05)
    normal = np.maximum(stats.norm.interval(0.9, count / 2, count**0.5 / 2), 0)
    assert [found["rate_normal_low"], found["rate_normal_high"]] == pytest.approx(normal)


def test_no_shocks_still_bound_the_rate():
    found = rate_intervals(0, 2)
    assert (found["rate_low"], found["rate_high"]) == pytest.approx((0, -math.log(0.025) / 2))


def test_the_density_leaves_out_the_atom():
    table = density_table(MODEL.year)
    expected = approximations.exponential_density(table["x"], 5, 0.5)
    assert table["density"].to_numpy() == pytest.approx(expected, abs=1e-3)


def test_a_total_that_is_nearly_always_zero_has_a_density_too():
    table = density_table(AnnualModel(0.001, MODEL.fit).year)
    assert table["density"].to_numpy() == pytest.approx(0.002 * np.exp(-2 * table["x"]), rel=0.02)


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (3, {"start": "2020-12-30", "end": "2021-01-01", "impact": 5}),
        (252, {"start": "2020-12-28", "end": "2021-01-02", "impact": 9}),
    ],
)
def test_the_worst_year_may_span_new_year_or_be_all_the_data(days, expected):
    impacts = pd.Series([4, 0, 0, 2, 3, 0], pd.date_range("2020-12-28", periods=6))
    assert worst_year(impacts, days) == expected
