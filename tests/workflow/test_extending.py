import doctest
import re

import pytest

from vixtail.paths import WORKFLOW

pytestmark = pytest.mark.workflow
PAGE = (WORKFLOW / "docs" / "extending.md").read_text("utf-8")
OWN_MODEL, *CLASSES = re.findall("```python\n(.*?)```", PAGE, re.DOTALL)
OWN_CONFIG, *CONFIGS = re.findall("```yaml\n(.*?)```", PAGE, re.DOTALL)
RANDOM_WALK = """import numpy as np, vixtail
from desk_settings import DAYS
class GjrGarch(vixtail.Forecaster):
    name = "my-walk"
    def simulate(self, closes, days, paths, rng):
        return rng.normal(0, np.diff(np.log(closes.to_numpy()[-DAYS:])).std(), (paths, days))
"""


def test_the_documented_forecaster_is_short_and_works(tmp_path, monkeypatch):
    assert len(OWN_MODEL.splitlines()) < 20
    (tmp_path / "my_models.py").write_text(OWN_MODEL)
    monkeypatch.syspath_prepend(tmp_path)
    results = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(PAGE, {}, "", None, 0)
    )
    assert results.attempted
    assert not results.failed


def test_a_users_model_reaches_the_documents_and_its_code_reruns_only_its_rules(sample_copy):
    checkout = sample_copy
    (checkout.root / "my_models.py").write_text(RANDOM_WALK)
    (checkout.root / "desk_settings.py").write_text("DAYS = 60")
    (checkout.root / "mine.yaml").write_text(OWN_CONFIG)
    options = ("--configfile", "quick.json", "mine.yaml", "--config", "build=sample")
    targets = ("results/sample/outlook.json", "results/sample/backtest/verdicts.csv")
    checkout.snakemake(*targets, *options)
    assert "my-walk," in (checkout.results / "sample/backtest/verdicts.csv").read_text()
    assert '"my-walk"' in (checkout.results / "sample/outlook.json").read_text()

    (checkout.root / "desk_settings.py").write_text("DAYS = 250")
    planned = checkout.snakemake(*targets, "results/sample/report.pdf", "-n", *options)
    rules = set(re.findall(r"^(?:local)?rule (\w+):", planned, re.M))
    assert {"backtest_days", "backtest_windows", "outlook"} <= rules
    assert not {"clean", "arrival_fits", "bootstrap", "compound"} & rules


def test_the_documented_distribution_and_arrivals_reach_the_report(new_checkout):
    checkout = new_checkout()
    modules = ("jumps/families.py", "forecasting/shock_models/constant.py")
    for module, code in zip(modules, CLASSES, strict=True):
        with (checkout.root / "src" / "vixtail" / module).open("a", encoding="utf-8") as file:
            file.write(f"\n\n{code}")
    (checkout.root / "mine.yaml").write_text("".join(CONFIGS))

    targets = ("report.pdf", "backtest/scores.csv", "arrivals/risk.csv")
    checkout.snakemake(*(f"results/sample/{name}" for name in targets), "--configfile", "mine.yaml")
    report = checkout.text("sample/report.pdf")
    assert "Inverse Gaussian" in report
    assert "Recent rate" in report
    assert "recent-rate,21,crps," in (checkout.results / "sample/backtest/scores.csv").read_text()
    assert "recent-rate," in (checkout.results / "sample/arrivals/risk.csv").read_text()
