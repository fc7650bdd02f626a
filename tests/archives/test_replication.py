"""The choice of files for `replication.zip`, on a made-up results folder."""

import json
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest
import yaml
from made_up import dated

from vixtail.archives.readme import notices, readme
from vixtail.archives.replication import code_files, gather
from vixtail.paths import WORKFLOW
from vixtail.results.manifest import Manifest, Step, checksum, faults
from vixtail.studies.config import load_yaml, merged, resolve_studies

CLOSES = dated(np.random.default_rng(0).normal(0, 0.01, 200)).round(4).to_csv()
LAST_DAY, LAST_CLOSE = CLOSES.split()[-1].split(",")
FOLDER = Path("results/oil")


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def step(inputs, outputs, **more):
    for name, text in outputs.items():
        write(FOLDER / name, text)
    sums = ({name: checksum(FOLDER / name) for name in names} for names in (inputs, outputs))
    return Step("rule", "", {}, {}, *sums, **more)


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """Gathers a study whose author keeps the project apart from the folder of the build."""
    project = tmp_path / "project"
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    monkeypatch.setenv("VIXTAIL_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv("VIXTAIL_MODEL_PATH", str(project))
    for name in ("SPX_History.csv", "VIX_History.csv", "SVXY.csv", "a/oil.csv", "b/oil.csv"):
        write(tmp_path / "data" / name, CLOSES)
    for name in ("paper/main.tex", "paper/.env", "paper/draft.tex", "code/my.smk", "helper.py"):
        write(project / name, "import pypdf\n")
    own = {"rules_file": "../../../project/code/my.smk", "modules": {"helper.py": ""}}
    data = {"data/source.csv": CLOSES, "data/market.csv": CLOSES}
    steps = {
        "download": step([], data | {"data/data.json": json.dumps({"end": LAST_DAY})}),
        "returns": step(["data/source.csv"], {"own/bare.csv": "1.5\n" * 200}, **own),
        "figure": step(["own/bare.csv"], {"figures/a.pdf": LAST_CLOSE}),
        "summary": step(["data/source.csv"], {"risk.json": '{"var": 2.5}'}),
        "paper": step(
            ["figures/a.pdf", "risk.json", "../../../project/paper/main.tex"], {"report.pdf": "%"}
        ),
        "unused": step([], {"old.csv": "a"}),
    }
    Manifest("oil", steps).write(FOLDER)
    write(FOLDER / "notes.txt", "mine")

    def build(**changed):
        holdings = [{"file": file} for file in ("SVXY.csv", "b/oil.csv", "/absent/fund.csv")]
        study = {
            "series": {"file": str(tmp_path / "data/a/oil.csv"), "name": "Oil"},
            "tradable": {"assets": holdings},
            "manuscript": str(project / "paper/main.tex"),
        }
        config = merged(load_yaml(WORKFLOW / "config.yaml"), {"studies": {"oil": study | changed}})
        settings = resolve_studies(config)["oil"]
        files = [project / "paper/main.tex", project / "paper/.env"]
        rules = [project / "code/my.smk"]
        return gather(FOLDER, settings, [FOLDER / "report.pdf"], files, rules), settings

    return build


def unpacked(contents, folder):
    for name in contents.files.keys() - code_files().keys():
        write(folder / name, contents.files[name].decode())
    return folder / FOLDER


def test_it_holds_what_the_study_used_and_no_path_of_this_machine(archive, tmp_path):
    contents, settings = archive()
    others = {n for n in contents.files.keys() - code_files().keys() if "results/" not in n}
    inputs = ("SPX_History.csv", "files/oil.csv", "files/SVXY.csv", "files-2/oil.csv")
    own = {"config.yaml", "paper/main.tex", "code/my.smk", "helper.py"}
    assert others == own | {f"archived-inputs/{name}" for name in inputs}
    assert not {"results/oil/old.csv", "results/oil/notes.txt"} & contents.files.keys()
    assert not any(tmp_path.name.encode() in text for text in contents.files.values())
    assert b"project" not in contents.files["results/oil/manifest.json"]
    config = yaml.safe_load(contents.files["config.yaml"])
    moved = resolve_studies(config)["oil"]
    assert (moved["manuscript"], config["rules"]) == ("paper/main.tex", ["code/my.smk"])
    assert moved["series"] == settings["series"] | {"file": "archived-inputs/files/oil.csv"}
    said = " ".join(notices(contents, settings))
    assert "terms may forbid" in said and "paper/.env" in said and "archive.statement" in said


def test_it_holds_all_that_its_own_installation_needs(archive):
    files = archive()[0].files
    wheel = tomllib.loads(files["pyproject.toml"].decode())["tool"]["hatch"]["build"]["targets"]
    for needed in [*wheel["wheel"]["packages"], *wheel["wheel"]["force-include"]]:
        assert any(f"{name}/".startswith(f"{needed}/") for name in files), needed


def test_a_download_is_archived_with_its_address_but_not_its_password(archive, monkeypatch):
    monkeypatch.delenv("VIXTAIL_DATA_DIR")
    monkeypatch.setenv("VIXTAIL_OFFLINE", "1")
    write("cache/VIX.fred.csv", CLOSES)
    write("cache/VIX.fred.url", "https://me:hunter22@example.org/vix.csv")
    write("cache/VXN.cboe.csv", CLOSES)
    contents, _ = archive(series={"symbol": "VIX", "market": None})
    assert {n: text.decode() for n, text in contents.files.items() if "archived-" in n} == {
        "archived-inputs/VIX_History.csv": CLOSES,
        "archived-inputs/VIX_History.url": "https://example.org/vix.csv\n",
    }


def test_without_the_data_no_result_repeats_it_and_the_rest_still_verifies(archive, tmp_path):
    contents, _ = archive(archive={"include_data": False})
    kept = {name.removeprefix("results/oil/") for name in contents.files if "results/oil" in name}
    assert kept == {"data/data.json", "risk.json", "report.pdf", "manifest.json"}
    assert not any(
        LAST_CLOSE.encode() in contents.files[n]
        for n in contents.files.keys() - code_files().keys()
    )
    series = yaml.safe_load(contents.files["config.yaml"])["series"]
    assert (series["start"], series["end"]) == (CLOSES.split()[1].partition(",")[0], LAST_DAY)
    folder = unpacked(contents, tmp_path / "elsewhere")
    assert faults(folder, Manifest.read(folder)) == {}


@pytest.mark.parametrize("include_data", [True, False])
def test_the_readme_gives_each_source_and_program(archive, tmp_path, include_data):
    contents, settings = archive(archive={"include_data": include_data, "statement": "Bought."})
    series = {"sessions": 200, "start": "a", "end": "b", "fingerprint": "f"}
    versions = {"python": "3", "vixtail": "1", "arch": "0.1"}
    provenance = {"study": "oil", "data": {"series": series}, "versions": versions}
    exhibit = {"document": "report", "place": "Table 1", "scripts": ["a.py"], "files": ["b.csv"]}
    exhibit["files"].append("../../../project/helper.py")
    text = readme(contents, settings, provenance, [exhibit])
    for expected in (checksum(tmp_path / "data/SVXY.csv"), LAST_DAY, "ProShares", "Bought."):
        assert expected in text
    assert "| report | Table 1 | `a.py` | `b.csv`, `../../helper.py` |" in text
    assert "its source is `paper/main.tex`" in text and "writes `report.pdf` and" in text
    assert "archive.statement" not in " ".join(notices(contents, settings))
    assert "pip install arch==0.1`" in text
    assert ("The data is not in this package" in text) is not include_data


def test_the_code_is_all_that_the_repository_has_of_the_workflow():
    command = ["git", "ls-files", "report", "scripts", "src", "workflow"]
    listed = subprocess.run(command, cwd=WORKFLOW, capture_output=True, text=True).stdout.split()
    if not listed:
        pytest.skip("needs a git checkout")
    assert set(listed) <= code_files().keys()
