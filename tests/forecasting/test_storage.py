"""Saved models. To keep a new model's file: pytest tests/forecasting/test_storage.py, twice."""

import hashlib
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from made_up import with_market

import vixtail
from vixtail.errors import DataWarning, InputError
from vixtail.forecasting.registry import model_classes

SAVED = Path(__file__).parent / "saved"


def fit(name):
    closes, market = with_market(330, 5)
    closes, market, extra = closes.round(2), market.round(2), {}
    if model_classes()[name].takes_covariates:
        extra = {"covariates": market.iloc[:-10], "events": closes.index[5::40]}
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        fitted = vixtail.fit(closes.iloc[:-10], name, quantile=0.9, **extra)
        return fitted.update(closes, market if extra else None)


def figures(fitted):
    forecast = fitted.forecast(min(5, fitted.model.longest_horizon), rng=1)
    return [
        fitted.threshold,
        fitted.forecast(1, rng=1).shock_chance,
        forecast.impact.quantile(0.98),
    ]


@pytest.mark.parametrize("name", model_classes())
def test_a_loaded_model_gives_the_same_forecasts(name, tmp_path):
    fitted = fit(name)
    fitted.save(tmp_path / "model.json")
    loaded = vixtail.load(str(tmp_path / "model.json"))
    assert figures(loaded) == figures(fitted)
    assert loaded.summary() == fitted.summary()


# Version 1.1.0 wrote the files without a suffix, where it had the model, and 1.2.0 the others.
@pytest.mark.parametrize(
    "file", [name + suffix for name in model_classes() for suffix in ("", ".format-2")]
)
def test_a_saved_file_keeps_its_forecasts(file):
    name, path, expected = file.partition(".")[0], SAVED / f"{file}.json", SAVED / f"{file}.txt"
    if not path.exists():
        fit(name).save(path)
        np.savetxt(expected, figures(vixtail.load(path)), "%.12g")
        pytest.fail(f"{path} was missing and has been written. Commit it, and never change it.")
    found, wanted = figures(vixtail.load(path)), np.loadtxt(expected)
    assert found[:2] == pytest.approx(wanted[:2], rel=1e-6)
    # A later NumPy may draw other numbers from the same seed.
    assert found[2] == pytest.approx(wanted[2], rel=0.15)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: text.replace('"fitted_closes": 321', '"fitted_closes": 320'),
        lambda text: text.replace('"estimates"', '"guesses"'),
        lambda text: text.replace('"format": 1', '"format": "one"'),
        lambda text: "[1, 2]",
        lambda text: "",
    ],
)
def test_a_damaged_file_is_refused(damage, tmp_path):
    (tmp_path / "model.json").write_text(damage((SAVED / "hawkes.json").read_text()))
    with pytest.raises(InputError, match="is damaged"):
        vixtail.load(tmp_path / "model.json")


@pytest.mark.parametrize("name", ["adaptive", "hawkes", "garch-evt", "glm"])
@pytest.mark.parametrize("value", ["NaN", "Infinity", "1e999", "null"])
def test_a_number_that_is_none_is_refused_though_the_checksum_is_right(name, value, tmp_path):
    content = json.loads((SAVED / f"{name}.json").read_text())
    envelope = {key: content.pop(key) for key in ("kind", "format", "sha256")}
    for part in "estimates", "closes":
        spoilt = re.sub(r"-?\d+\.\d+(e-?\d+)?", value, json.dumps(content[part]), count=1)
        changed = content | {part: json.loads(spoilt)}
        digest = hashlib.sha256(json.dumps(changed, sort_keys=True).encode()).hexdigest()
        (tmp_path / "model.json").write_text(json.dumps(envelope | changed | {"sha256": digest}))
        with pytest.raises(InputError, match="is damaged"):
            vixtail.load(tmp_path / "model.json")


def test_the_adaptive_model_of_format_1_says_so_and_can_be_saved_again(tmp_path):
    old = vixtail.load(SAVED / "adaptive.json")
    assert "earlier release" in old.cautions[0]
    old.save(tmp_path / "model.json")
    assert figures(vixtail.load(tmp_path / "model.json")) == figures(old)


def test_a_newer_format_and_a_missing_file_are_named(tmp_path):
    content = json.loads((SAVED / "poisson.json").read_text()) | {"format": 3}
    (tmp_path / "model.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match="format 3, from a newer vixtail"):
        vixtail.load(tmp_path / "model.json")
    with pytest.raises(InputError, match="cannot be read"):
        vixtail.load(tmp_path / "absent.json")
    with pytest.raises(InputError, match="cannot be written"):
        fit("poisson").save(tmp_path)
    with pytest.raises(InputError, match="name of a file"):
        fit("poisson").save("")


def test_a_file_may_be_indented_and_ordered_anew(tmp_path):
    content = json.loads((SAVED / "glm.json").read_text())
    (tmp_path / "model.json").write_text(json.dumps(content, indent=2, sort_keys=True))
    assert figures(vixtail.load(tmp_path / "model.json")) == figures(
        vixtail.load(SAVED / "glm.json")
    )


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    fit("poisson").save("~/model.json")
    assert [path.name for path in tmp_path.iterdir()] == ["home"]
    closes = vixtail.load("~/model.json").closes
    closes.to_csv(tmp_path / "home" / "closes.csv")
    assert vixtail.read("~/closes.csv").tolist() == closes.tolist()
