"""The walk forward: nothing sees later days, and awkward series do not stop it."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from made_up import clustered_changes, dated, with_market

from vixtail.backtest.design import WalkForward
from vixtail.backtest.engine import Targets, built_in_labels, models_of_close, walk
from vixtail.backtest.reports import impact_scores
from vixtail.backtest.scoring import compare, score
from vixtail.backtest.table import from_days, from_windows, joined, to_days, to_windows
from vixtail.errors import FitError, InputError, TooFewData
from vixtail.forecasting.shock_models.base import MODELS
from vixtail.shocks import ShockRule

RULE = ShockRule(0.95)
DESIGN = WalkForward(RULE, clip=0.005, training_years=2)
EVERY_MODEL = (*MODELS, *models_of_close())


def run(levels, design=DESIGN, models=EVERY_MODEL, horizons=(21, 63)):
    found = walk(levels, design, models, Targets(horizons, paths=1000))
    return to_days(found.forecasts), to_windows(found.forecasts), found.refits


def scores(days, windows):
    forecasts = joined([from_days(days), from_windows(windows)])
    return impact_scores(forecasts, score(forecasts, {}, 0).scores)


@pytest.fixture(scope="module")
def levels():
    return dated(clustered_changes(1000, 1))


@pytest.fixture(scope="module")
def result(levels):
    return run(levels)


@pytest.mark.parametrize("offset", [0, 42])
def test_changing_later_data_leaves_earlier_forecasts_unchanged(levels, result, offset):
    days, windows, refits = result
    # From the day of the second refit, or from within its year, values and length both change.
    cut = levels.index.get_loc(refits["date"].unique()[1]) + offset
    altered = levels.iloc[: cut + 90].copy()
    altered.iloc[cut:] *= np.exp(np.random.default_rng(2).normal(1, 0.5, 90))
    other_days, other_windows, _ = run(altered)
    date = levels.index[cut]

    def known(table, column, values, last):
        return table.loc[table[column] <= last, ["model", column, *values]].reset_index(drop=True)

    before = known(days, "date", ["probability"], date)
    assert set(before["model"]) == set(built_in_labels()) - {"mutual"}
    pd.testing.assert_frame_equal(
        before, known(other_days, "date", ["probability"], date), rtol=1e-12
    )
    stated = ["horizon", "mean", "var", "cvar"]
    pd.testing.assert_frame_equal(
        known(windows, "start", stated, date),
        known(other_windows, "start", stated, date),
        rtol=1e-12,
    )
    next_day = levels.index[cut + 1]
    assert not known(days, "date", ["probability"], next_day).equals(
        known(other_days, "date", ["probability"], next_day)
    )


def test_training_is_clipped_and_outcomes_are_not(levels):
    spiked = levels.copy()
    spiked.iloc[[100, 700]] = 50 * levels.max()
    fold = next(DESIGN.folds(spiked))
    assert fold.training.levels.max() == spiked.iloc[: fold.start + 1].quantile(0.995)
    assert fold.observed.impacts[699] == pytest.approx(np.log(spiked.iloc[700] / spiked.iloc[699]))


def test_refits_are_yearly_and_windows_tile_the_test_days(result):
    days, windows, refits = result
    assert [f"{date:%F}" for date in refits["date"].unique()] == ["2003-01-01", "2004-01-01"]
    dates = pd.DatetimeIndex(days["date"].unique())
    for (_, horizon), own in windows.groupby(["model", "horizon"]):
        assert list(own["end"]) == list(dates[horizon - 1 :: horizon])
        assert list(own["start"]) == list(dates[::horizon][: len(own)])
    assert set(windows["model"]) == set(built_in_labels()) - {"glm", "neural", "mutual"}


def test_a_forecast_does_not_depend_on_the_other_models(levels, result):
    alone = run(levels, models=["hawkes"], horizons=[63])[1]
    together = result[1].query("horizon == 63 and model in @alone.model")
    pd.testing.assert_frame_equal(alone, together.reset_index(drop=True))


def test_scores_are_the_same_after_a_csv(result):
    direct = scores(*result[:2])
    read = [pd.read_csv(io.StringIO(table.to_csv(index=False))) for table in result[:2]]
    pd.testing.assert_frame_equal(direct, scores(*read))
    assert np.isfinite(direct["value"]).all()
    assert not direct.duplicated(["model", "horizon", "metric"]).any()


def test_clustering_pays_only_where_there_is_some():
    def gain(changes):
        design = WalkForward(ShockRule(0.95, "both"), 0, 5)
        found = walk(dated(changes), design, ["poisson", "hawkes"])
        gains = compare(found.forecasts, "poisson").set_index(["model", "loss"])["gain"]
        return gains["hawkes", "log_loss"]

    assert gain(clustered_changes(4000, 3)) > 0.05
    assert abs(gain(np.random.default_rng(3).normal(0, 0.02, 4000))) < 0.01


def test_a_series_without_clustering_or_a_finite_mean_is_scored():
    rng = np.random.default_rng(4)
    changes = -1e-5 * np.minimum(rng.pareto(0.7, 800), 1e5) + 1e-5 * rng.random(800)
    days, windows, _ = run(
        dated(changes), WalkForward(ShockRule(0.95, "down"), 0, 2), horizons=[21]
    )
    assert np.isinf(windows.query("model == 'hawkes'")["cvar"]).all()
    assert np.isfinite(scores(days, windows)["value"]).all()


def test_a_failed_fit_is_recorded_and_the_fallback_model_forecasts(levels, monkeypatch):
    def fail(self):
        raise FitError("No optimum.")

    monkeypatch.setattr(MODELS["hawkes"], "_fit", fail)
    days, _, refits = run(levels, models=["poisson", "hawkes"], horizons=[])
    failed = refits.query("model == 'hawkes'")
    assert not failed["converged"].any()
    assert failed["note"].str.startswith("No optimum. The poisson forecast").all()
    assert (days.groupby("date")["probability"].nunique() == 1).all()


def test_unusable_settings_are_refused(levels):
    with pytest.raises(TooFewData, match="60 months"):
        walk(levels, WalkForward(RULE, 0, 5), ["poisson"])
    with pytest.raises(TooFewData, match="10 shocks"):
        walk(levels, WalkForward(RULE, 0, 0.5), ["poisson"])
    with pytest.raises(InputError, match="whole numbers"):
        run(levels, models=[], horizons=[1])


def test_the_daily_backtest_does_not_import_arch():
    package = "vixtail.backtest"
    code = f"import sys, {package}.engine, {package}.reports; print('arch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/New_York"])
def test_a_time_zone_moves_no_day(zone):
    def chances(closes, market):
        design = WalkForward(RULE, 0, 2, covariates=market)
        return walk(closes, design, ["glm"]).forecasts["shock_chance"].tolist()

    closes, market = with_market(700, 3)
    # In UTC, Tokyo's midnight is on the day before, and New York's evening on the day after.
    hours = pd.Timedelta(hours=22 * zone.startswith("America"))
    zoned = [each.set_axis((each.index + hours).tz_localize(zone)) for each in (closes, market)]
    assert chances(zoned[0], market) == chances(closes, zoned[1]) == chances(closes, market)
