import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from browser import chromium
from pypdf import PdfReader

from vixtail.paths import WORKFLOW

# Fewer resamples change only the intervals, and halve the time.
QUICK = {
    "uncertainty": {"resamples": 39, "coverage_samples": 10, "coverage_resamples": 39},
    "model_risk": {"resamples": 39},
}


def pytest_collection_modifyitems(items):
    # The long builds go first, so that the workers end together.
    items.sort(key=lambda item: not item.get_closest_marker("workflow"))


class Checkout:
    """A copy of the project that can be edited and run, with no data and no connection."""

    def __init__(self, root):
        self.root = root
        if not root.exists():
            for name in ("envs", "profiles", "report", "scripts", "src", "workflow"):
                shutil.copytree(WORKFLOW / name, root / name)
            for name in ("LICENSE", "Snakefile", "config.yaml", "pyproject.toml", "run"):
                shutil.copy(WORKFLOW / name, root)
            (root / "quick.json").write_text(json.dumps(QUICK))
        self.results = root / "results"
        self.env = {key: value for key, value in os.environ.items() if "VIXTAIL" not in key}
        self.env |= {"VIXTAIL_OFFLINE": "1", "PYTHONPATH": str(root / "src")}

    def start(self, module, *arguments, **env):
        return subprocess.Popen(
            [sys.executable, "-m", module, *arguments],
            cwd=self.root,
            env=self.env | env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, module, *arguments, fails=False, **env):
        process = self.start(module, *arguments, **env)
        output = process.communicate(timeout=800)[0]
        assert bool(process.returncode) == fails, output[-3000:]
        return output

    def snakemake(self, *arguments, **options):
        return self.run("snakemake", "--cores", "2", *arguments, **options)

    def edit(self, file, old, new):
        before = (self.root / file).read_text("utf-8")
        assert old in before
        (self.root / file).write_text(before.replace(old, new), "utf-8")

    def text(self, document):
        pages = PdfReader(self.results / document).pages
        return " ".join(" ".join(page.extract_text() for page in pages).split())

    def summary(self, study):
        return json.loads((self.results / study / "summary.json").read_text("utf-8"))

    def verify(self, study, *options, fails=False):
        command = ("vixtail", "verify", f"results/{study}", *options)
        self.run(*command, fails=fails)  # for a legible failure
        return json.loads(self.run(*command, "--json", fails=fails))

    def warnings(self, pattern):
        logs = [log.read_text("utf-8") for log in self.results.glob(pattern)]
        assert logs
        return [line for log in logs for line in log.splitlines() if line.startswith("WARNING")]


@pytest.fixture(scope="session")
def new_checkout(tmp_path_factory):
    return lambda: Checkout(tmp_path_factory.mktemp("run") / "Mes modèles")


@pytest.fixture(scope="session")
def shared_build(tmp_path_factory, worker_id):
    """Builds a checkout once for all of pytest's workers. Tests must leave it as it is."""
    base = tmp_path_factory.getbasetemp()
    base = base if worker_id == "master" else base.parent

    def build(name, *arguments, **env):
        folder = base / f"shared-{name}"
        folder.mkdir(exist_ok=True)
        with (folder / "lock").open("w") as lock:
            if worker_id != "master":
                fcntl = pytest.importorskip("fcntl", reason="on Windows, run without -n")
                fcntl.flock(lock, fcntl.LOCK_EX)
            checkout, output = Checkout(folder / "Mes modèles"), folder / "output"
            if not output.exists():
                output.write_text(checkout.snakemake(*arguments, **env), "utf-8")
        checkout.output = output.read_text("utf-8")
        return checkout

    return build


@pytest.fixture(scope="session")
def sample(shared_build):
    """The default command where the paper's data cannot be had."""
    return shared_build("sample", "--configfile", "quick.json")


@pytest.fixture
def sample_copy(sample, tmp_path):
    """The built sample, for a test that edits or reruns it."""
    return Checkout(shutil.copytree(sample.root, tmp_path / sample.root.name))


@pytest.fixture(scope="session")
def paper(shared_build, data_folder):
    """The default command with the paper's data."""
    return shared_build("paper", VIXTAIL_DATA_DIR=str(data_folder))


@pytest.fixture(scope="session")
def data_folder():
    folder = Path(os.environ.get("VIXTAIL_DATA_DIR", "")).absolute()
    if not (folder / "VIX_History.csv").is_file():
        pytest.skip("needs VIX_History.csv in VIXTAIL_DATA_DIR")
    return folder


@pytest.fixture(scope="session")
def browser():
    if not shutil.which("chromedriver"):
        pytest.skip("needs Chromium and chromedriver")
    with chromium() as started:
        yield started


@pytest.fixture
def visit(browser):
    """Opens a web page from disk. By the test's end it must have said and asked for nothing."""
    opened = []

    def open_page(path, anew=True):
        if anew or browser.run("return location.href") != path.as_uri():
            opened.append(path.as_uri())
            browser.open(path)
        return browser

    browser.console(), browser.requested()
    yield open_page
    assert browser.console() == []
    assert browser.requested() == opened
