import re

import pytest

from vixtail.pipeline.paths import WORKFLOW

pytestmark = pytest.mark.workflow


def test_the_documented_law_and_model_reach_the_report(new_checkout):
    checkout = new_checkout()
    page = (WORKFLOW / "docs" / "extending.md").read_text("utf-8")
    classes = re.findall("```python\n(.*?)```", page, re.DOTALL)
    modules = ("jumps/families.py", "forecasting/shock_models/constant.py")
    for module, code in zip(modules, classes, strict=True):
        with (checkout.root / "src" / "vixtail" / module).open("a", encoding="utf-8") as file:
            file.write(f"\n\n{code}")
    (checkout.root / "mine.yaml").write_text("".join(re.findall("```yaml\n(.*?)```", page, re.S)))

    targets = ("report.pdf", "backtest/scores.csv", "arrivals/risk.csv")
    checkout.snakemake(*(f"results/sample/{name}" for name in targets), "--configfile", "mine.yaml")
    report = checkout.text("sample/report.pdf")
    assert "Inverse Gaussian" in report
    assert "Recent rate" in report
    assert "recent-rate,21,crps," in (checkout.results / "sample/backtest/scores.csv").read_text()
    assert "recent-rate," in (checkout.results / "sample/arrivals/risk.csv").read_text()
