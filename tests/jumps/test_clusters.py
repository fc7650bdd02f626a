import numpy as np
import pytest

from vixtail.errors import TooFewData
from vixtail.jumps.clusters import decluster
from vixtail.jumps.extremes import fit_episodes, fit_peaks, threshold_stability


def moving_maxima(width, days, seed=0):
    """Fréchet moves with tail index 4, whose extremal index is 1 / width."""
    noise = np.random.default_rng(seed).exponential(size=days + width - 1) ** -0.25
    return np.lib.stride_tricks.sliding_window_view(noise, width).max(axis=1)


@pytest.mark.parametrize("width", [1, 2, 4])
def test_recovers_the_extremal_index(width):
    moves = moving_maxima(width, 200_000)
    episodes = decluster(moves, np.quantile(moves, 0.99))
    assert episodes.extremal_index == pytest.approx(1 / width, rel=0.1)
    assert len(episodes.peaks) == pytest.approx(2000 / width, rel=0.1)


def test_a_worked_example():
    # Gaps of 1, 1, 1, 20, 1, 1, 30, 1, 1: θ = 2 · 48² / (9 · (19 · 18 + 29 · 28)).
    moves = np.zeros(60)
    moves[[0, 1, 2, 3, 23, 24, 25, 55, 56, 57]] = [1, 4, 2, 3, 7, 5, 6, 8, 9, 10]
    episodes = decluster(moves, 0.5)
    assert episodes.extremal_index == pytest.approx(4608 / 10386)
    assert (episodes.longest_gap, episodes.peaks.tolist()) == (1, [4, 7, 10])


def test_one_unbroken_run_or_too_few_days():
    episodes = decluster(np.arange(30.0), 9.5)
    assert episodes.index_interval(39, np.random.default_rng(0)) == (1, 1)
    with pytest.raises(TooFewData, match="the series has 9"):
        decluster(np.arange(30.0), 20.5)


@pytest.mark.parametrize("width", [1, 3])
def test_the_interval_of_the_index_holds_the_truth(width):
    rng, held = np.random.default_rng(1), []
    for seed in range(100):
        moves = moving_maxima(width, 8000, seed)
        low, high = decluster(moves, np.quantile(moves, 0.975)).index_interval(199, rng)
        held.append(low <= 1 / width <= high)
    assert np.mean(held) >= 0.88


def test_episodes_give_the_level_that_a_year_exceeds_as_often_as_it_should():
    moves, years = moving_maxima(4, 500_000), np.array([5.0])
    threshold, maxima = np.quantile(moves, 0.98), moves.reshape(-1, 250).max(axis=1)
    corrected, plain = (
        fit(moves, threshold, 250).return_level(years)[0] for fit in (fit_episodes, fit_peaks)
    )
    assert corrected == pytest.approx((5 * 250) ** 0.25, rel=0.03)
    assert np.mean(maxima > corrected) == pytest.approx(1 - np.exp(-1 / 5), abs=0.02)
    assert plain == pytest.approx(corrected * 4**0.25, rel=0.05)


def test_stability_has_a_row_for_each_threshold_and_says_why_one_has_no_fit():
    table = threshold_stability(
        moving_maxima(2, 20_000),
        [0.98, 0.95, 0.95, 0.9999],
        years=10,
        days_per_year=250,
        resamples=99,
        rng=np.random.default_rng(0),
    )
    assert table["quantile"].tolist() == [0.95, 0.98, 0.9999]
    assert (table["level_low"][:2] < 2500**0.25).all()
    assert (table["level_high"][:2] > 2500**0.25).all()
    assert np.isnan(table["level"][2])
    assert "needs 10 moves" in table["note"][2]
