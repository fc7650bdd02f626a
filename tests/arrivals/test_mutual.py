import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

from vixtail.arrivals import MutuallyExciting
from vixtail.arrivals.mutual_count import MutualCount
from vixtail.arrivals.mutual_fit import fit_mutual, log_likelihood
from vixtail.errors import InputError, TooFewData
from vixtail.risk.mutual_excitation import Settings, joint_risk, joint_totals, paired_impacts

PAIR = MutuallyExciting((0.03, 0.01), ((0.2, 0.3), (0.0, 0.6)), (0.3, 0.1), common=0.5)


def test_the_likelihood_and_its_gradient_are_those_of_the_definition():
    shocks, values = PAIR.simulate(300, rng=0)[0].astype(float), np.array([0.02, 0.3, 0.5, 0.2])

    def by_definition(values):
        baseline, *row, decay = values
        ages = np.subtract.outer(np.arange(300), np.arange(300)) - 1
        kernel = (ages >= 0) * (1 - np.exp(-decay)) * np.exp(-decay * ages)
        chances = baseline + kernel @ shocks @ row
        return np.log(np.where(shocks[:, 1], chances, 1 - chances)).sum()

    value, gradient = log_likelihood(shocks, 1, *values)
    assert value == pytest.approx(by_definition(values))
    assert gradient == pytest.approx(approx_fprime(values, by_definition), rel=1e-4)


def peer_events():
    """Clusters of both series, on a grid of 100 steps a unit of time."""
    parents = np.cumsum(300 + (np.arange(1, 41) ** 2 * 37) % 1200)
    first = np.concatenate([parents[:30], parents[::3] + 45, parents[::5] + 131])
    second = np.concatenate([parents[10::2] + 20, parents[::4] + 77, parents[::3] + 170])
    shocks = np.zeros((40_000, 2))
    shocks[first, 0] = shocks[second, 1] = 1
    return shocks


def test_short_days_agree_with_hawkesbook():
    # From hawkesbook 0.1.0 on the same events in continuous time: its mutual_exp_log_likelihood at
    # these parameters, and the branching ratios α / β at that function's maximum.
    peer_log_likelihood, peer_branching = -260.004, [0.1026, 0.0547, 0.5996, 0.0181]
    shocks = peer_events()
    ours = sum(
        log_likelihood(shocks, target, *values)[0]
        for target, values in enumerate([(0.001, 0.2, 0.1, 0.02), (0.0005, 0.5, 0.3, 0.01)])
    )
    assert ours + shocks.sum() * np.log(100) == pytest.approx(peer_log_likelihood, abs=0.5)
    assert np.ravel(fit_mutual(shocks).process.branching) == pytest.approx(peer_branching, abs=3e-3)


def test_simulation_has_the_long_run_rates_and_the_common_days():
    shocks = PAIR.simulate(400, 4000, rng=1, start=PAIR.mean_chances())
    assert shocks.mean(axis=(0, 1)) == pytest.approx(PAIR.mean_chances(), rel=0.02)
    first_day = PAIR.simulate(1, 200_000, rng=2, start=(0.4, 0.2))[:, 0]
    assert first_day.all(axis=1).mean() == pytest.approx(0.5 * 0.2 + 0.5 * 0.08, abs=0.003)


@pytest.mark.parametrize("start", [None, (0.03, 0.01), (0.3, 0.2)])
@pytest.mark.parametrize("days", [1, 21, 126])
def test_the_count_without_simulation_is_near_the_simulated_one(start, days):
    lead_in = 0 if start else 150
    counts = PAIR.simulate(lead_in + days, 10_000, 9, start)[:, lead_in:, 0].sum(axis=1)
    count = MutualCount(PAIR, start)
    assert count.mean_count(days) == pytest.approx(counts.mean(), abs=0.035 * counts.std())
    assert count.count_variance(days) == pytest.approx(counts.var(), rel=0.17)
    below = np.cumsum(count.count_probabilities(days))
    assert (counts[:, None] <= np.arange(len(below))).mean(0) == pytest.approx(below, abs=0.025)


def test_known_parameters_are_recovered_and_the_direction_found():
    fit = fit_mutual(PAIR.simulate(40_000, rng=3)[0])
    assert not fit.failure
    assert np.array(fit.process.branching) == pytest.approx(np.array(PAIR.branching), abs=0.06)
    assert fit.process.baselines == pytest.approx(PAIR.baselines, rel=0.15)
    assert fit.process.decays == pytest.approx(PAIR.decays, rel=0.2)
    assert fit.process.common == pytest.approx(0.5, abs=0.04)
    assert fit.effect(1, 0).p < 1e-6 and fit.effect(0, 1).p > 0.05


def test_intervals_hold_the_truth_and_common_days_are_not_taken_for_excitation():
    fits = [fit_mutual(shocks) for shocks in PAIR.simulate(2000, 15, rng=4)]
    real, absent = ([fit.effect(*way) for fit in fits] for way in ((1, 0), (0, 1)))
    assert sum(effect.low < 0.3 < effect.high for effect in real) >= 12
    assert np.median([effect.high - effect.low for effect in real]) < 0.6
    assert sum(effect.p < 0.05 for effect in absent) <= 2
    assert all((effect.low > 0) == (effect.p < 0.05) for effect in real + absent)


def test_joint_totals_have_the_moments_of_their_days():
    process = MutuallyExciting((0.2, 0.1), ((0, 0), (0, 0)), (1, 1), common=0.5)
    totals = joint_totals(process, [[1, 0], [0, 2], [3, 4], [5, 8]], 50, 20_000, rng=5)
    outcomes = np.array([[1, 0], [0, 2], [3, 4], [5, 8], [0, 0]])
    chances = [0.14, 0.04, 0.03, 0.03, 0.76]
    assert totals.mean(axis=0) == pytest.approx(50 * (chances @ outcomes), rel=0.015)
    covariance = np.cov(outcomes.T, aweights=chances, ddof=0)
    assert np.cov(totals.T) == pytest.approx(50 * covariance, rel=0.05)
    never_together = joint_totals(process, [[1, 0], [0, 2]], 50, 5000, rng=6)
    assert never_together.mean(axis=0) == pytest.approx([10, 10], rel=0.03)


@pytest.mark.parametrize("common", [0, 0.9])
def test_only_dependence_raises_the_joint_risk(common):
    rng = np.random.default_rng(7)
    shocks = MutuallyExciting((0.05, 0.05), ((0, 0), (0, 0)), (1, 1), common).simulate(
        8000, 1, rng
    )[0]
    impacts = shocks * rng.uniform(1, 2, shocks.shape) * [8, 1]
    fit = fit_mutual(shocks)
    assert (fit.common_p < 0.05) == bool(common)
    risk = joint_risk(fit, impacts, 252, Settings(paths=5000), rng)
    assert risk["weight"] == pytest.approx(8, rel=0.15)
    assert (risk["cvar"] > 1.03 * risk["cvar_if_independent"]) == bool(common)
    assert (risk["both_exceed"] > 3 * risk["both_exceed_if_independent"]) == bool(common)


def test_the_market_is_read_on_the_series_days_within_its_own_span():
    days = pd.bdate_range("2024-01-01", periods=8)
    market = pd.Series([100, 90, 45, 50], days[[1, 2, 4, 5]])
    paired = paired_impacts(pd.Series(np.arange(8.0), days), market, 0.9)
    assert paired["series"].tolist() == [2, 3, 4, 5]
    assert paired["market"].tolist() == pytest.approx([0, 0, np.log(2), 0])
    with pytest.raises(TooFewData, match="too few falls"):
        paired_impacts(pd.Series(0.0, days[6:]), market, 0.9)


def test_bad_input_is_refused():
    shocks = PAIR.simulate(1000, rng=8)[0]
    with pytest.raises(TooFewData, match="differ on 0 days"):
        fit_mutual(shocks[:, [0, 0]])
    with pytest.raises(TooFewData, match="one has 0"):
        fit_mutual(shocks * [1, 0])
    with pytest.raises(InputError, match="two columns"):
        fit_mutual(shocks * 0.5)
    with pytest.raises(InputError, match="at least 0"):
        MutuallyExciting((0.1, 0.1), ((0, -1), (0, 0)), (1, 1))
    with pytest.raises(InputError, match="not stable"):
        MutuallyExciting((0.1, 0.1), ((0.5, 1), (1, 0.5)), (1, 1)).mean_chances()
