"""In a crash there is always a forecast, and never a falsely calm one."""

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import ADF
from made_up import clustered_changes, dated
from scipy import stats

import vixtail
from vixtail.errors import AccuracyWarning, DataWarning, FitError
from vixtail.forecasting.path_models.adaptive import Adaptive
from vixtail.forecasting.path_models.base import SHORT_HORIZON
from vixtail.forecasting.path_models.equation import Regression
from vixtail.forecasting.path_models.state import State

pytestmark = pytest.mark.filterwarnings("ignore::vixtail.errors.DataWarning")
FALLBACK = "volatility-weighted"


def ordinary_changes(rng):
    """Independent, clustered or mean-reverting, of any length, volatility and drift."""
    days, kind = int(np.exp(rng.uniform(np.log(100), np.log(3000)))), rng.integers(3)
    changes = clustered_changes(days, rng.integers(2**32)) if kind else rng.standard_t(6, days)
    changes *= np.exp(rng.uniform(np.log(0.002), np.log(0.05))) / changes.std()
    if kind == 2:
        return np.diff(pd.Series(changes).ewm(alpha=0.03, adjust=False).mean() / 0.03, prepend=0)
    return changes + rng.normal(0, 0.05) * changes.std()


def var(fitted, days=1, level=0.95):
    position = -1 if fitted.options.side == "up" else 1
    return fitted.forecast(days, rng=1, paths=2000).position(position).value_at_risk(level)


def lost_peg(days_after=0):
    slide = np.log([0.93, 0.8, 0.76, 0.74, 0.33, 0.35, 0.32, 0.3, 0.27, 0.23, 0.19, 0.18])
    rng = np.random.default_rng(0)
    later = slide[-1] + np.cumsum(rng.normal(0, 0.04, days_after))
    return dated(np.diff(np.r_[0.002 * rng.standard_t(5, 700), slide, later]), 1, "D")


@pytest.mark.parametrize("model", ["adaptive", FALLBACK])
@pytest.mark.parametrize("seed", range(40))
def test_a_crash_of_any_size_raises_the_next_days_var(seed, model):
    rng = np.random.default_rng(seed)
    changes, side = ordinary_changes(rng), ("down", "up")[seed % 4 == 0]
    before = vixtail.fit(dated(changes), model, side)
    least = 4 * max(changes.std(), changes[-10:].std())
    size = np.exp(rng.uniform(np.log(least), np.log(7 if seed % 2 else 3 * least)))
    crashed = dated(np.append(changes, size if side == "up" else -size))
    for after in vixtail.fit(crashed, model, side), before.update(crashed):
        assert after.model.name == model
        assert var(after) > var(before)


def test_the_var_is_of_the_order_of_the_recent_moves():
    crash = [-0.04, -0.03, -0.06, 0.05, -0.04, 0.03, -0.09, 0.06, -0.05, -0.11, 0.10, -0.15]
    calm = 0.002 + 0.006 * np.random.default_rng(0).standard_t(5, 300)
    fitted = vixtail.fit(dated(np.r_[calm, crash]), side="down")
    assert 0.07 < var(fitted) < 0.2
    assert fitted.forecast().shock_chance > 0.3


@pytest.mark.parametrize("days_after", [0, 30, 100, 400])
def test_no_return_to_a_lost_peg_is_assumed(days_after):
    closes = lost_peg(days_after)
    for fitted in (
        vixtail.fit(closes, side="down"),
        vixtail.fit(closes.iloc[:690], side="down").update(closes),
    ):
        quarter = fitted.forecast(90, rng=1, paths=2000)
        assert 0.3 < quarter.close.cdf(closes.iloc[-1]) < 0.8
        assert var(fitted, 90) > 0.2


def test_a_state_without_precedent_is_named():
    closes = lost_peg()
    with pytest.warns(DataWarning, match="a fall of 55%.*far below") as caught:
        fitted = vixtail.fit(closes, side="down")
    assert fitted.is_unprecedented and "0.1799" in " ".join(fitted.cautions)
    assert set(fitted.cautions) <= {str(warning.message) for warning in caught}
    assert all(caution in fitted.summary() for caution in fitted.cautions)
    before = vixtail.fit(closes.iloc[:690], side="down")
    assert not before.is_unprecedented and before.cautions == []
    with pytest.warns(DataWarning, match="The last move, a fall of 6.9%"):
        before.update(closes.iloc[:701])


def test_ordinary_series_are_rarely_without_precedent():
    rng = np.random.default_rng(1)
    series = [ordinary_changes(rng) for _ in range(40)]
    flags = [State.of(c / np.abs(c).mean(), 0, len(c)).is_unprecedented[99:] for c in series]
    assert np.concatenate(flags).mean() < 0.02


def test_a_bad_print_is_forgotten_once_it_is_undone_and_no_sooner():
    closes = dated(np.random.default_rng(2).normal(0, 0.01, 600))
    fitted, spoilt = vixtail.fit(closes.iloc[:500], side="down"), closes.copy()
    spoilt.iloc[550] /= 100
    later, clean = fitted.update(spoilt), fitted.update(closes)
    assert var(later.as_of(551)) > 0.5
    assert var(later.as_of(552)) < 3 * var(clean.as_of(552))
    assert var(later) == pytest.approx(var(clean), rel=0.15)
    assert not later.as_of(552).is_unprecedented


def test_no_days_state_depends_on_a_later_day():
    changes = np.random.default_rng(3).normal(size=200)
    changes[[80, 81, 120, 121, 122, 160]] = 300, -300, -90, 90, -200, -50
    whole = State.of(changes, 0.1, 100)
    for day in (80, 81, 82, 121, 122, 123, 161, 170):
        then = State.of(changes[:day], 0.1, 100)
        assert then.squares.scale()[-1] == pytest.approx(whole.squares.scale()[day])
        assert then.memory.features()[0][:, -1] == pytest.approx(whole.memory.features()[0][:, day])
        assert then.is_unprecedented[-1] == whole.is_unprecedented[day]


def test_a_collapse_fades_from_the_forecast_within_months():
    changes = np.random.default_rng(4).normal(0, 0.01, 1200)
    usual = var(vixtail.fit(dated(changes), side="down"))
    changes[1050] = -2
    assert var(vixtail.fit(dated(changes), side="down")) < 1.5 * usual


def test_the_fallback_scale_is_the_stated_mix_of_squares():
    changes = clustered_changes(3000, 5)
    changes -= changes.mean()
    squares = pd.Series(changes**2)
    mix = {3: 0.35, 20: 0.45, 250: 0.2}
    scale = np.sqrt(sum(w * squares.ewm(halflife=days).mean() for days, w in mix.items()))
    levels = np.array([0.05, 0.95])
    wanted = scale.iloc[-1] * np.quantile(changes[1:] / scale[:-1], levels)
    fitted = vixtail.fit(dated(changes), FALLBACK)
    found = np.log(fitted.forecast().close.quantile(levels) / fitted.closes.iloc[-1])
    assert found == pytest.approx(wanted, rel=0.04)


def test_the_fallback_is_calibrated_on_normal_changes():
    fitted = vixtail.fit(dated(np.random.default_rng(6).normal(0, 0.01, 5000)), FALLBACK)
    quantiles = fitted.model.next_day_quantiles(fitted.history, 100, np.array([0.05]))
    assert stats.norm.cdf(quantiles / 0.01).mean() == pytest.approx(0.05, abs=0.007)
    assert fitted.forecast(252, rng=1, paths=1000).changes.std() == pytest.approx(0.01, rel=0.3)


@pytest.mark.parametrize("model", ["adaptive", "garch-evt"])
def test_absurd_paths_cost_only_the_long_horizons(model, monkeypatch):
    kind = type(vixtail.fit(dated(clustered_changes(600, 1)), model).model)
    sound = kind.simulate
    growth = np.geomspace(1, 1000, 252)[:, None]
    monkeypatch.setattr(kind, "simulate", lambda *given: sound(*given) * growth[: given[2]])
    with pytest.warns(AccuracyWarning, match=f"over {SHORT_HORIZON} days come from the {FALLBACK}"):
        fitted = vixtail.fit(dated(clustered_changes(600, 1)), model)
    sources = [fitted.forecast(days, paths=100).model for days in (1, SHORT_HORIZON, 21)]
    assert sources == [model, model, FALLBACK]


def test_the_default_model_gives_way_if_it_cannot_be_fitted(monkeypatch):
    def fail(*_):
        raise FitError("The regression did not converge.")

    monkeypatch.setattr(Regression, "fit", fail)
    with pytest.warns(AccuracyWarning, match="did not converge.*fallback"):
        fitted = vixtail.fit(dated(clustered_changes(600, 1)))
    assert fitted.model.name == Adaptive.fallback_model == FALLBACK


def test_a_price_that_seems_to_revert_by_chance_keeps_the_risk_of_a_random_walk():
    walks = np.random.default_rng(0).normal(0.0005, 0.01, (200, 300))
    p_values = np.array([ADF(np.append(0, walk.cumsum()), lags=0).pvalue for walk in walks])
    doubtful = walks[(p_values > 0.02) & (p_values < 0.08)]
    assert len(doubtful) > 3
    for changes in doubtful:
        adaptive, walk = (vixtail.fit(dated(changes), m, "down") for m in ("adaptive", FALLBACK))
        assert var(adaptive, 252) > 0.75 * var(walk, 252)


@pytest.mark.parametrize("seed", range(5))
def test_a_spike_raises_the_var_even_if_earlier_spikes_fell_back_at_once(seed):
    rng = np.random.default_rng(seed)
    levels = rng.normal(0, 0.03, 500) + 0.2 * (rng.random(500) < 0.05)
    levels[-10:] = rng.normal(0, 0.03, 10)
    before, after = (vixtail.fit(dated(np.diff(x))) for x in (levels, np.append(levels, 0.4)))
    assert var(after) > var(before)


@pytest.mark.parametrize(("later", "is_said"), [(0, True), (30, False)])
def test_a_crash_that_is_taken_for_a_misprint_is_pointed_out(later, is_said):
    calm = np.random.default_rng(0).normal(0, 0.01, 600)
    fitted = vixtail.fit(dated(np.r_[calm, -0.35, 0.34, calm[:later]]), side="down")
    assert any("takes it for a misprint" in text for text in fitted.cautions) == is_said


@pytest.mark.parametrize("model", ["adaptive", FALLBACK])
def test_after_a_spike_the_next_day_has_the_shortfall_of_the_first_simulated_day(model):
    changes = np.append(0.06 * np.random.default_rng(3).standard_t(3, 300), 1.5)
    fitted = vixtail.fit(dated(changes), model)
    exact = fitted.forecast().position(-1)
    simulated = fitted.forecast(2, rng=1, paths=100_000).shortened(1).position(-1)
    assert exact.expected_shortfall(0.975) <= np.expm1(2 * 1.5)
    assert exact.expected_shortfall(0.975) == pytest.approx(
        simulated.expected_shortfall(0.975), rel=0.05
    )
