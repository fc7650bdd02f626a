import math

import numpy as np
import pytest
from scipy import stats

from vixtail.errors import FitError, TooFewData
from vixtail.jumps.extremes import ExtremeModel, fit_block_maxima, fit_peaks
from vixtail.jumps.families import Fit, family_named

MOVES = stats.pareto.rvs(4, size=100_000, random_state=1)
YEARS = np.array([1.0, 5, 20])


@pytest.mark.parametrize(
    "fit", [lambda: fit_peaks(MOVES, 2, 250), lambda: fit_block_maxima(MOVES, 50, 250)]
)
def test_both_methods_recover_the_return_levels_of_a_power_law(fit):
    model = fit()
    assert model.shape == pytest.approx(0.25, abs=0.05)
    assert model.return_level(YEARS) == pytest.approx((250 * YEARS) ** 0.25, rel=0.06)
    assert model.return_period(model.return_level(YEARS)) == pytest.approx(YEARS)


def test_blocks_are_counted_back_from_the_last_day():
    moves = MOVES[:1000]
    assert fit_block_maxima(np.append(1e6, moves), 50, 250) == fit_block_maxima(moves, 50, 250)


def test_maxima_may_be_negative():
    plain, lowered = (fit_block_maxima(MOVES[:2000] - drop, 50, 250) for drop in (0, 10))
    assert lowered.return_level(YEARS) == pytest.approx(plain.return_level(YEARS) - 10, abs=1e-4)


@pytest.mark.parametrize(("name", "shape"), [("gpd", -0.5), ("gev", 0.5)])
def test_a_move_beyond_the_end_of_the_law_never_returns(name, shape):
    model = ExtremeModel(Fit(family_named(name), {"c": shape, "scale": 1}), 4, 50)
    assert model.return_period(np.array([3.0])).tolist() == [math.inf]


def test_the_interval_holds_the_true_level_and_is_as_wide_as_the_estimates_vary():
    rng, truth = np.random.default_rng(2), np.log(250 * YEARS)
    models = [fit_peaks(rng.exponential(size=2500), 3, 250) for _ in range(60)]
    low, high = np.stack([model.level_interval(YEARS, 99, rng)[:2] for model in models], axis=1)
    assert np.mean((low < truth) & (truth < high)) > 0.85
    spread = np.std([model.return_level(YEARS) for model in models], axis=0)
    assert np.mean(high - low, axis=0) == pytest.approx(3.92 * spread, rel=0.3)


def test_the_interval_of_maxima_holds_the_estimate():
    model = fit_block_maxima(MOVES[:3000], 50, 250)
    low, high, _ = model.level_interval(YEARS, 20, np.random.default_rng(0))
    assert np.all((low < model.return_level(YEARS)) & (model.return_level(YEARS) < high))


def test_without_refits_there_is_no_interval(monkeypatch):
    def fail(samples, near):
        return {name: np.full(len(samples), np.nan) for name in near}

    model = fit_peaks(MOVES[:1000], 2, 250)
    monkeypatch.setattr(model.fit.family, "estimate_rows", fail)
    with pytest.raises(FitError, match="no interval"):
        model.level_interval(YEARS, 3, np.random.default_rng(0))


@pytest.mark.parametrize("moves", [MOVES[:749], np.ones(1000)])
def test_few_or_equal_maxima_are_refused(moves):
    with pytest.raises(TooFewData):
        fit_block_maxima(moves, 50, 250)
