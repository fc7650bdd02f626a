"""The continuous-time Hawkes likelihood and its maximum."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from vixtail.arrivals import Hawkes
from vixtail.arrivals.hawkes_fit import fit_hawkes, log_likelihood
from vixtail.errors import DataWarning, InputError, TooFewData


def event_times(horizon, seed):
    process = Hawkes(1.0, 1.0, 2.0).contagion
    return process.simulate_paths(horizon, 1, np.random.default_rng(seed)).time


@pytest.mark.parametrize("block", [1, 7, 8192])
def test_the_recursion_and_its_gradient_match_the_double_sum(block, monkeypatch):
    monkeypatch.setattr("vixtail.arrivals.hawkes_fit._BLOCK", block)
    times = event_times(60, 1)
    lags = times[:, None] - times

    def direct(values):
        baseline, branching, decay = values
        excited = np.exp(-decay * np.where(lags > 0, lags, np.inf)).sum(axis=1)
        spent = (1 - np.exp(-decay * (60 - times))).sum()
        return (
            np.log(baseline + branching * decay * excited).sum() - 60 * baseline - branching * spent
        )

    point = np.array([0.8, 0.4, 1.5])
    value, gradient = log_likelihood(times, 60, *point)
    assert value == pytest.approx(direct(point))
    assert gradient == pytest.approx(approx_fprime(point, direct), abs=1e-4)


def test_known_parameters_are_recovered_from_100_000_events():
    fit = fit_hawkes(event_times(50_000, 2), 50_000)
    assert fit.converged
    for row, truth in zip(fit.parameters, (1.0, 0.5, 2.0), strict=True):
        assert row["identified"]
        assert abs(row["estimate"] - truth) < 3.5 * row["standard_error"] < 0.06 * truth


def test_standard_errors_match_the_spread_of_estimates():
    fits = [fit_hawkes(event_times(1500, seed), 1500).parameters for seed in range(80)]
    estimates = np.array([[row["estimate"] for row in fit] for fit in fits])
    errors = np.array([[row["standard_error"] for row in fit] for fit in fits])
    assert estimates.std(axis=0) == pytest.approx(errors.mean(axis=0), rel=0.25)


def test_the_time_unit_does_not_matter():
    times = event_times(1000, 3)
    days, seconds = fit_hawkes(times, 1000).process, fit_hawkes(86400 * times, 86400e3).process
    assert 86400 * seconds.decay == pytest.approx(days.decay, rel=1e-3)


def test_regular_events_identify_no_excitation():
    baseline, branching, decay = fit_hawkes(np.arange(1.0, 101), 100).parameters
    assert baseline["estimate"] == pytest.approx(1, rel=1e-4)
    assert branching["estimate"] == 0
    assert not branching["identified"]
    assert not decay["identified"]


def test_unusable_times_are_refused():
    with pytest.raises(TooFewData):
        fit_hawkes(np.arange(5.0), 10)
    with pytest.raises(InputError, match="increase"):
        fit_hawkes(np.arange(20.0)[::-1], 20)


@pytest.mark.parametrize(
    ("origin", "horizon", "cause"), [(1.7e9, 1.7e9 + 500, "timestamps"), (0, 5e5, "same scale")]
)
def test_times_that_fill_little_of_the_period_are_pointed_out(origin, horizon, cause):
    with pytest.warns(DataWarning, match=cause):
        fit = fit_hawkes(origin + event_times(500, 4), horizon)
    assert not fit.converged
    assert cause in fit.note


@pytest.mark.filterwarnings("error")
def test_ties_are_named_whether_or_not_they_were_nudged_and_the_advice_works():
    rounded = np.floor(10 * event_times(2000, 5))  # the decay is now 0.2
    with pytest.raises(InputError, match="are tied"):
        fit_hawkes(rounded, 20_000)
    rng = np.random.default_rng(0)
    place = np.arange(len(rounded)) - np.searchsorted(rounded, rounded)
    for nudges in place, rng.random(len(rounded)):
        with pytest.warns(DataWarning, match="rounded to 1, with .* ties moved apart"):
            assert not fit_hawkes(np.sort(rounded + 1e-3 * nudges), 20_000).converged
    spread = fit_hawkes(np.sort(rounded + rng.random(len(rounded))), 20_000)
    assert spread.process.decay == pytest.approx(0.2, rel=0.25)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(5))
def test_a_truly_fast_decay_is_not_taken_for_ties(seed):
    rng = np.random.default_rng(seed)
    first = rng.uniform(0, 1000, 200)
    fit = fit_hawkes(np.sort([*first, *(first + rng.exponential(1e-5, 200))]), 1001)
    assert fit.process.decay == pytest.approx(1e5, rel=0.3)
