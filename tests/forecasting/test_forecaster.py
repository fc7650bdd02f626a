import json
import pickle
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from made_up import dated
from scipy import stats

import vixtail
from vixtail.errors import FitError, InputError, ModelError, TooFewData
from vixtail.forecasting.registry import model_class, model_classes
from vixtail.model_file import _digest

DATES = pd.bdate_range("2015-01-01", periods=600)
CLOSES = pd.Series(100 * np.exp(np.random.default_rng(1).normal(0, 0.02, 600).cumsum()), DATES)
SOURCE = """import vixtail
class Flat(vixtail.Forecaster):
    def simulate(self, closes, days, paths, rng):
        return rng.normal(0, 0.01, (paths, days))
"""


class RandomWalk(vixtail.Forecaster):
    name = "random-walk"

    def fit(self, closes):
        self.spread = np.log(closes).diff().std()

    def simulate(self, closes, days, paths, rng):
        return rng.normal(0, self.spread, (paths, days))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    sys.modules.pop("mine", None)


@pytest.mark.parametrize("days", [1, 10])
def test_a_random_walk_has_the_normal_quantiles_and_chance(days):
    fitted = vixtail.fit(CLOSES, RandomWalk, side="down")
    forecast, spread = fitted.forecast(days, rng=1), fitted.model.forecaster.spread
    change = np.log(forecast.close.quantile(0.01) / CLOSES.iloc[-1])
    assert change == pytest.approx(stats.norm.ppf(0.01) * spread * days**0.5, rel=0.04)
    chance = 1 - stats.norm.cdf(fitted.threshold / spread) ** days
    assert forecast.shock_chance == pytest.approx(chance, rel=0.08)
    assert forecast.model == "random-walk"
    assert fitted.forecast(days, rng=1).close.mean() == forecast.close.mean()


def test_the_methods_can_neither_reach_later_days_nor_change_ours():
    seen = []

    class Prying(RandomWalk):
        def fit(self, closes):
            self.spread, self.kept = 0.02, []
            closes.iloc[:] = 1

        def simulate(self, closes, days, paths, rng):
            for array in closes.to_numpy(), closes.index.to_numpy():
                while isinstance(array.base, np.ndarray):
                    array = array.base
                assert array.size == len(closes)
            seen.append((closes.index[-1], closes.iloc[-1], len(self.kept)))
            self.kept.append(closes)
            closes.iloc[:] = 1
            return super().simulate(closes, days, paths, rng)

    fitted = vixtail.fit(CLOSES[:500], Prying).update(CLOSES)
    fitted.forecast(2)
    fitted.as_of(550).forecast(1)
    assert seen == [(DATES[-1], CLOSES.iloc[-1], 0), (DATES[549], CLOSES.iloc[549], 0)]
    assert (fitted.history.levels == CLOSES).all()
    assert (fitted.model.past.levels == CLOSES[:500]).all()


def test_a_day_has_the_same_forecast_alone_and_among_others():
    fitted = vixtail.fit(CLOSES[:590], RandomWalk).update(CLOSES)
    alone = vixtail.fit(CLOSES[:590], RandomWalk).update(CLOSES[:595]).forecast()
    assert fitted.model.probabilities(fitted.history)[594] == alone.shock_chance
    medians = fitted.model.next_day_quantiles(fitted.history, 594, np.array([0.5]))
    assert alone.close.quantile(0.5) == pytest.approx(
        CLOSES.iloc[594] * np.exp(medians[0, 0]), 1e-4
    )


def fail(error):
    raise error


@pytest.mark.parametrize(
    ("simulate", "fault"),
    [
        (lambda paths, days: np.zeros((days, paths)), r"shape \(3, 50\).*\(50, 3\)"),
        (lambda paths, days: np.full((paths, days), np.nan), "NaN or infinity in 150 of 150"),
        (lambda paths, days: np.ma.masked_all((paths, days)), "NaN"),
        (lambda paths, days: None, "returned None"),
        (lambda paths, days: [["a"] * days] * paths, "real numbers"),
        (lambda paths, days: [[0], [0, 0]], "real numbers"),
        (lambda paths, days: 1 / 0, r"ZeroDivisionError: division by zero \(.*test_forecaster.py"),
        (lambda paths, days: fail(FitError("no")), "FitError: no"),
    ],
)
def test_a_fault_names_the_model_and_the_day(simulate, fault):
    class Broken(RandomWalk):
        name = "broken"

        def simulate(self, closes, days, paths, rng):
            return simulate(paths, days)

    with pytest.raises(ModelError, match=f"broken .* {DATES[-1]:%F}: its simulate.*{fault}"):
        vixtail.fit(CLOSES, Broken).forecast(3, paths=50)


def test_a_failed_fit_is_not_of_the_kinds_that_have_a_fallback():
    class Unfit(RandomWalk):
        def fit(self, closes):
            raise TooFewData("too few")

    with pytest.raises(ModelError, match=f"random-walk .* {DATES[-1]:%F}: its fit") as caught:
        vixtail.fit(CLOSES, Unfit)
    assert not isinstance(caught.value, FitError | TooFewData)


@pytest.mark.parametrize("held", [np, threading.Lock(), {"tools": [np.random]}], ids=type)
def test_a_model_that_holds_a_module_or_a_lock_keeps_nothing_between_forecasts(held):
    remembered = []

    class Hoarder(RandomWalk):
        def fit(self, closes):
            self.spread, self.held, self.seen = 0.01, held, []

        def simulate(self, closes, days, paths, rng):
            remembered.append(len(self.seen))
            self.seen.append(closes)
            return super().simulate(closes, days, paths, rng)

    fitted = vixtail.fit(CLOSES, Hoarder)
    for _ in range(2):
        fitted.forecast(2, paths=5)
    assert remembered == [0, 0]


def test_a_model_that_holds_anything_else_that_cannot_be_copied_is_refused():
    class Streaming(RandomWalk):
        def fit(self, closes):
            self.spread, self.stream = 0.01, (close for close in closes)

    with pytest.raises(InputError, match=r"cannot be copied.*generator.*later days"):
        vixtail.fit(CLOSES, Streaming).forecast(2, paths=5)


@pytest.mark.parametrize("base", [RandomWalk, model_class("historical")])
@pytest.mark.parametrize("name", ["adaptive", "poisson", "best"])
def test_a_built_in_name_is_refused(base, name):
    before = model_classes()
    with pytest.raises(InputError, match=f"{name}.* another name"):
        type("Mine", (base,), {"name": name, "__module__": __name__})
    assert model_classes() == before


def test_a_class_defined_again_replaces_the_first():
    for spread in 0.01, 0.05:

        class Again(vixtail.Forecaster):
            scale = spread

            def simulate(self, closes, days, paths, rng):
                return rng.normal(0, self.scale, (paths, days))

        forecast = vixtail.fit(CLOSES, Again).forecast(2, rng=1)
        assert forecast.changes.std() == pytest.approx(spread, rel=0.03)
    assert forecast.model == "Again"
    assert "Again" not in model_classes()


def test_a_model_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(model_class(RandomWalk))) is model_class(RandomWalk)
    fitted = vixtail.fit(CLOSES, RandomWalk)
    again = pickle.loads(pickle.dumps(fitted))
    assert again.forecast().shock_chance == fitted.forecast().shock_chance


def test_a_module_is_found_in_the_working_directory(folder):
    (folder / "mine.py").write_text(SOURCE)
    assert vixtail.fit(CLOSES, "mine:Flat").forecast().model == "Flat"


@pytest.mark.parametrize(
    ("source", "spec", "message"),
    [
        (SOURCE, "absent:Flat", "no module absent in"),
        (SOURCE, "mine:Round", "mine.py has no Round"),
        (SOURCE, "mine.py:Flat", "Write module:Class"),
        (SOURCE, "mine:vixtail", "not a class"),
        (SOURCE, "mine:vixtail.Forecaster", r"no simulate\(\) method"),
        ("class Flat: pass", "mine:Flat", "Derive it from vixtail.Forecaster"),
        ("\nimport absent", "mine:Flat", r"No module named 'absent' \(.*mine.py, line 2"),
        ("def (", "mine:Flat", "SyntaxError"),
        (SOURCE + "    name = 'hawkes'", "mine:Flat", "another name"),
        (SOURCE, RandomWalk(), "without brackets"),
    ],
)
def test_a_model_that_cannot_be_had_is_refused_with_the_cause(folder, source, spec, message):
    (folder / "mine.py").write_text(source)
    with pytest.raises(InputError, match=message):
        model_class(spec)


def test_a_users_model_is_not_saved_and_a_saved_file_imports_nothing(folder):
    with pytest.raises(InputError, match=r"random-walk .* never runs code"):
        vixtail.fit(CLOSES, RandomWalk).save("model.json")
    assert not list(folder.iterdir())

    (folder / "mine.py").write_text(SOURCE)
    vixtail.fit(CLOSES, "historical").save("model.json")
    saved = json.loads((folder / "model.json").read_text()) | {"model": "mine:Flat"}
    content = {key: saved[key] for key in saved.keys() - {"kind", "format", "sha256"}}
    (folder / "model.json").write_text(json.dumps(saved | {"sha256": _digest(content)}))
    with pytest.raises(InputError, match="no model 'mine:Flat'"):
        vixtail.load("model.json")
    assert "mine" not in sys.modules


@pytest.mark.parametrize("mistake", [lambda changes: 100 * changes, np.exp])
def test_percentages_and_ratios_are_not_taken_for_changes(mistake):
    class Slip(vixtail.Forecaster):
        def simulate(self, closes, days, paths, rng):
            return mistake(rng.normal(0, 0.01, (paths, days)))

    closes = dated(np.random.default_rng(0).normal(0, 0.01, 300))
    with pytest.raises(InputError, match="percentages or ratios"):
        vixtail.fit(closes, Slip).forecast()
