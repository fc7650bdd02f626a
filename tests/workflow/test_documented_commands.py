"""The shell commands of the docs, as typed, in a copy of a build that other tests share."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from vixtail.paths import WORKFLOW

pytestmark = pytest.mark.workflow
PAGES = [WORKFLOW / "README.md", *sorted(WORKFLOW.glob("docs/*.md"))]
NOT_RUN = {
    "--refresh": "downloads",
    "mine.yaml": "downloads the VXN; tests/test_docs.py checks the config",
    "paper.yaml": "needs the files of docs/writing.md; test_own_paper.py follows that page",
    "results/sample": "needs the sample study",
    "slurm": "needs a cluster",
    "-m benchmarks": "installs its peers",
    "pytest": "is what runs this",
    ".ci/run": "is what runs this",
    "sphinx-build": "is run by .ci/run",
}


def commands(pages):
    text = "".join(page.read_text("utf-8") for page in pages)
    lines = "".join(re.findall("```sh\n(.*?)```", text, re.DOTALL)).splitlines()
    bare = [line.partition(" #")[0].strip().removeprefix("./run ") for line in lines]
    return [line for line in dict.fromkeys(bare) if not any(part in line for part in NOT_RUN)]


def shell(checkout, command):
    """The tests are in the environment already, so `./run` has nothing to add."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{checkout.env['PATH']}"
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        cwd=checkout.root,
        env=checkout.env | {"PATH": path},
        capture_output=True,
        text=True,
        timeout=800,
    )
    assert not done.returncode, (done.stdout + done.stderr)[-3000:]
    return done.stdout


def test_the_tutorial_prints_and_draws_what_it_shows(new_checkout):
    checkout, page = new_checkout(), WORKFLOW / "docs" / "tutorial.md"
    checkout.run("doctest", str(page))
    pictures = re.findall(r"\]\((.*\.png)\)", page.read_text("utf-8"))
    assert {Path(name).name for name in pictures} == {p.name for p in checkout.root.glob("*.png")}
    for name in pictures:
        drawn, shown = imread(checkout.root / Path(name).name), imread(page.parent / name)
        # Another processor may round a few pixels the other way.
        assert (abs(drawn - shown).max(axis=2) > 0.2).mean() < 0.002, f"{name} is out of date"
    printed = "".join(shell(checkout, command) for command in commands([page]))
    assert "above 30" in printed
    assert "VIX" in checkout.text("custom/report.pdf")


def test_the_readme_shows_what_its_portfolio_prints(new_checkout, data_folder):
    shown = re.search("```text\n(.*?)```", PAGES[0].read_text("utf-8"), re.DOTALL)[1]
    last, checkout = re.search(r"\d{4}-\d\d-\d\d", shown)[0], new_checkout()
    values = {"panel/SPY.csv": 5e6, "panel/TLT.csv": 3e6, "VIXY.csv": -1e6}
    if not all((data_folder / file).is_file() for file in values):
        pytest.skip(f"needs {', '.join(values)} in VIXTAIL_DATA_DIR")
    rows = "".join(f"{data_folder / file},{value}\n" for file, value in values.items())
    (checkout.root / "holdings.csv").write_text(f"file,value\n{rows}")
    checkout.env["VIXTAIL_DATA_DIR"] = str(data_folder)
    printed = shell(checkout, f"vixtail portfolio holdings.csv --end {last}")
    if last not in printed.partition("\n")[0]:
        pytest.skip(f"needs the closes up to {last}")
    for part in shown.split("..."):
        assert " ".join(part.split()) in " ".join(printed.split())


@pytest.fixture(scope="module")
def desk(paper, data_folder, tmp_path_factory):
    """The built paper, beside the files that the docs suppose a user to have."""
    root = shutil.copytree(paper.root, tmp_path_factory.mktemp("desk") / paper.root.name)
    checkout = type(paper)(root)
    checkout.env["VIXTAIL_DATA_DIR"] = str(data_folder)
    # Short series, since it is the commands that are on trial.
    checkout.edit("config.yaml", "start: 1990-01-02", "start: 2024-11-01")
    days = pd.bdate_range("2023-07-03", periods=370, name="Date")
    changes = 0.01 * np.random.default_rng(0).standard_t(4, len(days))
    closes = pd.Series(70 * np.exp(changes.cumsum()), days, name="Close")
    closes.to_csv(root / "brent.csv")
    (1 / closes).to_excel(root / "bitcoin.xlsx")
    (root / "holdings.csv").write_text(f"file,value\n{data_folder / 'SPX_History.csv'},1e6\n")
    profits = 1e6 * closes.pct_change().dropna()
    profits.to_frame("P&L").assign(**{"VaR 99%": 37_000}).to_csv(root / "desk.csv")
    over_ten_days = profits.rolling(10).sum().dropna().to_frame("Clean result")
    over_ten_days.assign(Model=105_000).to_excel(root / "export.xlsx")
    manual = (WORKFLOW / "docs" / "extending.md").read_text("utf-8")
    (root / "my_models.py").write_text(re.search("```python\n(.*?)```", manual, re.DOTALL)[1])
    return checkout


@pytest.mark.parametrize("command", commands(p for p in PAGES if p.name != "tutorial.md"))
def test_a_command_succeeds(desk, command):
    shell(desk, command)
