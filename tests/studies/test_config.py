import math
import subprocess
import sys

import pytest

from vixtail._compat.data import declared_names
from vixtail.errors import InputError
from vixtail.forecasting.registry import model_classes
from vixtail.jumps.families import FAMILIES
from vixtail.paths import WORKFLOW
from vixtail.studies import config
from vixtail.studies.config import backtest_models, load_yaml, merged, resolve_studies

MODELS = {name: kind for name, kind in model_classes().items() if not kind.has_paths}
DEFAULT = load_yaml(WORKFLOW / "config.yaml")
OVERLAPPING = [
    {"name": "a", "start": "2010-01-01", "end": "2015-01-01"},
    {"name": "b", "start": "2014-01-01", "end": None},
]


def test_a_study_overrides_single_keys_of_a_section():
    own = {"studies": {"oil": {"series": {"file": "a/brent.csv"}, "shocks": {"side": "both"}}}}
    oil = resolve_studies(merged(DEFAULT, own))["oil"]
    assert oil["shocks"] == {"quantile": 0.95, "side": "both"}
    assert oil["series"]["name"] == "brent"
    assert not oil["audit"]


def test_the_headline_law_is_among_those_compared():
    studies = resolve_studies(merged(DEFAULT, {"jumps": {"law": "gev"}}))
    assert studies["paper"]["jumps"]["families"] == [*DEFAULT["jumps"]["families"], "gev"]


def test_numbers_given_as_text_on_the_command_line_are_numbers():
    studies = resolve_studies(merged(DEFAULT, {"shocks": {"quantile": "0.9"}}))
    assert studies["paper"]["shocks"]["quantile"] == 0.9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shocks": {"quantlie": 0.9}}, "shocks.quantlie. Did you mean quantile"),
        ({"studies": {"paper": {"sead": 2}}}, "Did you mean seed"),
        ({"shocks": {"quantile": 1.5}}, "shocks.quantile"),
        ({"shocks": {"quantile": float("nan")}}, "shocks.quantile"),
        ({"shocks": {"side": "left"}}, "shocks.side"),
        ({"risk": {"draws": 10**12}}, "risk.draws"),
        ({"behavioural": {"deltas": [0.2]}}, "behavioural.deltas"),
        ({"jumps": {"law": "paretto"}}, "Did you mean pareto"),
        ({"arrivals": {"models": ["poisson", "hawks"]}}, "Did you mean hawkes"),
        ({"arrivals": {"models": ["poisson", "a:B"]}}, "a:B belongs in backtest.models"),
        ({"backtest": {"models": ["garch-etv"]}}, "Did you mean garch-evt"),
        ({"backtest": {"models": ["absent:Model"]}}, "no module absent"),
        ({"outlook": {"model": "absent:Model"}}, "no module absent"),
        ({"outlook": {"model": "adaptiv"}}, "Did you mean adaptive"),
        ({"build": "papr"}, "Did you mean paper"),
        ({"studies": {"x": {}}}, "give series.symbol or series.file"),
        ({"studies": {"../x": {"series": {"symbol": "VXN"}}}}, "studies"),
        ({"studies": {"paper": {"series": {"end": "2009-01-01"}}}}, "before its end"),
        ({"studies": {"paper": {"series": {"end": "2020-02-30"}}}}, "series.end"),
        ({"regimes": {"periods": OVERLAPPING}}, "regime a overlaps regime b"),
    ],
)
def test_a_bad_config_is_refused_with_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        resolve_studies(merged(DEFAULT, change))


def test_a_mistake_that_studies_share_is_told_once():
    with pytest.raises(InputError, match="studies paper, sample, latest: pricing") as refusal:
        resolve_studies(merged(DEFAULT, {"pricing": {"layer": [2, 1]}}))
    assert str(refusal.value).count("lower end first") == 1


@pytest.mark.parametrize(("package", "registry"), [("jumps", FAMILIES), ("arrivals", MODELS)])
def test_the_declared_names_are_those_registered(package, registry):
    own = [name for name, entry in registry.items() if entry.__module__.startswith("vixtail.")]
    assert sorted(declared_names(package)) == sorted(own)


@pytest.mark.parametrize("name", DEFAULT["arrivals"]["models"])
def test_the_outlook_takes_only_models_that_serve_every_horizon(name):
    changed = merged(DEFAULT, {"outlook": {"model": name}})
    if math.isinf(MODELS[name].longest_horizon):
        assert resolve_studies(changed)["paper"]["outlook"]["model"] == name
    else:
        with pytest.raises(InputError, match=r"one day ahead\. Choose from best, poisson, hawkes"):
            resolve_studies(changed)


def test_the_names_that_are_not_looked_up_exist():
    assert set(FAMILIES) >= config._USUAL_FAMILIES
    assert set(MODELS) >= config._USUAL_SHOCK_MODELS
    assert all(model_classes()[name].has_paths for name in config._USUAL_OUTLOOKS - {"best"})


def test_the_default_config_is_checked_without_the_numerical_libraries():
    code = (
        "import sys; from vixtail.studies.config import *; "
        "resolve_studies(load_yaml(WORKFLOW / 'config.yaml')); sys.exit('scipy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_users_models_enter_the_backtest_and_need_different_names(tmp_path, monkeypatch):
    (tmp_path / "config_models.py").write_text(
        "import vixtail\nclass A(vixtail.Forecaster):\n    name = 'a'\n    simulate = None\n"
        "class B(A): name = 'b'\nclass C(A): pass"
    )
    monkeypatch.syspath_prepend(tmp_path)
    own = {"backtest": {"models": ["config_models:A"]}, "outlook": {"model": "config_models:B"}}
    models = backtest_models(resolve_studies(merged(DEFAULT, own))["paper"])
    assert models == [*DEFAULT["arrivals"]["models"], "config_models:A", "config_models:B"]
    with pytest.raises(InputError, match="both named a"):
        resolve_studies(merged(DEFAULT, own | {"outlook": {"model": "config_models:C"}}))
