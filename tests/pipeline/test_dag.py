import subprocess
import sys
import tomllib

import pytest

from vixtail.paths import WORKFLOW

START = "import snakemake.api, snakemake.dag; from vixtail.pipeline import dag; "


@pytest.mark.parametrize(
    "code",
    ["dag.install(); snakemake.dag.DAG(None)", "snakemake.__version__ = '9.99.0'; dag.install()"],
)
def test_a_snakemake_that_may_not_consult_the_manifest_is_refused(code):
    done = subprocess.run([sys.executable, "-c", START + code], capture_output=True, text=True)
    assert done.returncode == 1
    assert "cannot tell which results are out of date" in done.stderr


def test_only_the_tested_snakemakes_can_be_installed():
    import snakemake.api  # noqa: F401 (its modules can be imported only in this order)

    from vixtail.pipeline.dag import TESTED_SNAKEMAKES

    major, last = TESTED_SNAKEMAKES[-1].split(".")
    project = tomllib.loads((WORKFLOW / "pyproject.toml").read_text("utf-8"))["project"]
    assert f"snakemake>={TESTED_SNAKEMAKES[0]},<{major}.{int(last) + 1}" in project["dependencies"]
