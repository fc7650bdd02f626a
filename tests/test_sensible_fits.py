"""On awkward series, a fit is within bounds or is marked as failed."""

from contextlib import suppress

import numpy as np
import pytest
from awkward import AWKWARD, accrual, bad_print, trend

from vixtail.data.cleaning import log_changes
from vixtail.errors import FitError, TooFewData
from vixtail.forecasting.in_sample import hawkes_against_poisson
from vixtail.jumps.extremes import fit_block_maxima, fit_episodes, fit_peaks
from vixtail.jumps.families import FAMILIES, fit_law
from vixtail.jumps.selection import compare_laws
from vixtail.volatility.arima import select_arima
from vixtail.volatility.garch import fit_variance_models
from vixtail.volatility.selection import lowest_bic

each_kind = pytest.mark.parametrize("make", AWKWARD.values())


def cases(make, seeds=4):
    """The moves and the threshold of both sides of several series."""
    for seed in range(seeds):
        changes = log_changes(make(seed)).to_numpy()
        for moves in (changes, -changes):
            if (threshold := np.quantile(moves, 0.95)) > 0:
                yield moves, threshold


@each_kind
def test_return_levels_stay_near_the_moves_seen(make):
    fitted = 0
    for moves, threshold in cases(make):
        for fit, setting in (
            (fit_peaks, threshold),
            (fit_episodes, threshold),
            (fit_block_maxima, 42),
        ):
            with suppress(FitError, TooFewData):
                levels = fit(moves, setting, 252).return_level(np.array([1.0, 5, 50]))
                assert threshold <= levels[0] <= levels[1] <= levels[2] <= 10 * moves.max()
                assert levels[0] <= 1.5 * moves.max()
                fitted += 1
    assert fitted >= 8 or make is accrual


@each_kind
def test_jump_laws_expect_sizes_like_those_seen(make):
    for moves, threshold in cases(make, 2):
        sizes = moves[moves >= threshold]
        for shift in (0, threshold):
            comparison = compare_laws(sizes, list(FAMILIES), shift)
            assert (
                comparison.table["note"].isna().tolist() == comparison.table["converged"].tolist()
            )
            for fit in comparison.fits.values():
                assert 0 < fit.law.median() <= sizes.max()
                assert fit.law.isf(1 / len(sizes)) <= 10 * sizes.max()


@each_kind
def test_a_hawkes_fit_keeps_the_observed_rate(make):
    for moves, threshold in cases(make, 2):
        shocks = moves >= threshold
        fit = hawkes_against_poisson(shocks)
        if fit["converged"]:
            assert 0.5 <= fit["baseline"] / (1 - fit["branching_ratio"]) / shocks.mean() <= 2
            assert fit["likelihood_ratio"] > -0.01


@each_kind
def test_volatility_stays_near_the_moves_seen(make):
    changes = 100 * log_changes(make(1))
    mean = select_arima(changes, 1, 1)
    loglik = mean.grid.set_index("order")["loglik"]
    assert loglik["1,0,1"] >= loglik.max() - 0.02
    assert abs(mean.chosen["constant"] - changes.mean()) < changes.std() / 2
    models = fit_variance_models(mean.residuals)
    for row in models.table.itertuples():
        volatility = models.volatility[row.model]
        if row.converged:
            assert volatility.between(0, 3 * mean.residuals.abs().max(), "right").all()
        else:
            assert row.failure
            assert volatility.isna().all()
    assert np.isfinite(lowest_bic(models.table)["bic"])


def test_an_exploding_egarch_fit_has_no_estimates():
    residuals = select_arima(100 * log_changes(bad_print()), 0, 1).residuals
    table = fit_variance_models(residuals).table.set_index("model")
    assert not (table["alpha"] > 10).any()
    assert (table["bic"].dropna() < 1e4).all()
    assert not table["converged"]["egarch-normal"]


def test_rounding_gives_no_return_level():
    moves = log_changes(accrual()).to_numpy()
    with pytest.raises(FitError, match="tied sizes"):
        fit_peaks(moves, np.quantile(moves, 0.95), 252)


def test_a_drifting_rate_is_no_hawkes_process():
    moves = log_changes(trend()).to_numpy()
    fit = hawkes_against_poisson(moves >= np.quantile(moves, 0.95))
    assert (fit["converged"], fit["aic"], fit["branching_ratio"]) == (False, None, None)
    assert "long-run rate" in fit["note"]


def test_a_law_worse_than_the_exponential_it_contains_is_refused(monkeypatch):
    monkeypatch.setattr(FAMILIES["gamma"], "estimate", lambda _: {"a": 9, "scale": 0.1})
    with pytest.raises(FitError, match="less likely than the exponential"):
        fit_law("gamma", np.random.default_rng(0).exponential(size=50))
