import sys

from vixtail.forecasting.user_code import MODEL_PATH
from vixtail.pipeline.request import requested_config
from vixtail.studies.config import source_digests, source_files

FILES = {
    "desk/__init__.py": "",
    "desk/models.py": "import os, numpy, vixtail\nfrom . import tails\nfrom .inner.vol import ewma",
    "desk/tails.py": "def late():\n    import helper",
    "desk/inner/vol.py": "from ..constants import DECAY",
    "desk/constants.py": "from desk import models",
    "helper.py": "raise SystemExit('must not be run')",
}


def test_a_model_depends_on_the_local_modules_that_it_imports_and_no_others(tmp_path, monkeypatch):
    for name, text in (FILES | {"desk/unused.py": "", "other.py": ""}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    assert source_files("desk.models:Mine") == sorted(tmp_path / name for name in FILES)

    models = ["adaptive", "desk.models:Mine", "other:Model"]
    before = source_digests(models)
    (tmp_path / "helper.py").write_text("DECAY = 0.9")
    changed = [name for name, digest in source_digests(models).items() if digest != before[name]]
    assert changed == ["desk.models:Mine"]
    assert "adaptive" not in before


def test_a_model_beside_the_config_is_found_from_any_directory(tmp_path, monkeypatch):
    monkeypatch.setenv(MODEL_PATH, "")
    monkeypatch.setattr(sys, "path", list(sys.path))
    module = tmp_path / "beside.py"
    module.write_text("import vixtail\nclass A(vixtail.Forecaster): simulate = None")
    (tmp_path / "mine.yaml").write_text("backtest: {models: ['beside:A']}")
    requested_config([], ["sample"], tmp_path / "mine.yaml", {}, None)
    sys.path.remove(str(tmp_path))
    assert source_files("beside:A") == [module]
