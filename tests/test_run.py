"""`./run` on a toy project, whose set-up needs no connection."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

from vixtail.paths import WORKFLOW

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-in programs are shell scripts")

BACKEND = """
import zipfile

def build_editable(folder, *_, **__):
    name = "toy-1-py3-none-any.whl"
    with zipfile.ZipFile(f"{folder}/{name}", "w") as wheel:
        wheel.writestr("toy.py", "")
        wheel.writestr("toy-1.dist-info/METADATA", "Metadata-Version: 2.1\\nName: toy\\nVersion: 1")
        wheel.writestr("toy-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true")
        wheel.writestr("toy-1.dist-info/RECORD", "")
    return name
"""
PROJECT = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]

[project]
dependencies = [
    "needed>=1",
]
"""


@pytest.fixture
def toy(tmp_path):
    root = tmp_path / "un café"
    (root / "envs").mkdir(parents=True)
    (root / "bin").mkdir()
    (root / "envs" / "requirements.txt").write_text("needed==1\n")
    (root / "pyproject.toml").write_text(PROJECT)
    (root / "backend.py").write_text(BACKEND)
    shutil.copy(WORKFLOW / "run", root)
    return root


def give_uv(root, script):
    (root / "bin" / "uv").write_text(f"#!/bin/sh\n{script}\n")
    (root / "bin" / "uv").chmod(0o755)


def give_wheel(root, name, version, script=None):
    stem = f"{name}-{version}"
    with zipfile.ZipFile(root / "bin" / f"{stem}-py3-none-any.whl", "w") as wheel:
        wheel.writestr(f"{name}.py", f"version = {version}")
        metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}"
        wheel.writestr(f"{stem}.dist-info/METADATA", metadata)
        wheel.writestr(f"{stem}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr(f"{stem}.dist-info/RECORD", "")
        if script:
            program = zipfile.ZipInfo(f"{stem}.data/scripts/{name}")
            program.external_attr = 0o100755 << 16
            wheel.writestr(program, f"#!/bin/sh\n{script}\n")


def run(root, *arguments):
    environment = {"PATH": str(root / "bin"), "PIP_NO_INDEX": "1"}
    environment["PIP_FIND_LINKS"] = (root / "bin").as_uri()
    command = [sys.executable, root / "run", *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_uv_sets_up_once_and_again_when_the_lock_changes(toy):
    give_uv(toy, "exit 0")
    first = run(toy, "python", "-c", "import sys; print(sys.prefix); sys.exit(3)")
    assert (first.returncode, first.stdout) == (3, f"{toy / '.venv'}\n")
    assert "[2/3] Installing the packages with uv" in first.stderr
    assert not run(toy, "python", "-c", "").stderr
    (toy / "envs" / "requirements.txt").write_text("# changed\n")
    assert "Setting up" in run(toy, "python", "-c", "").stderr


def test_pip_fetches_uv_and_takes_over_at_the_locked_versions_if_that_fails(toy):
    give_wheel(toy, "uv", 1, "echo offline is $UV_OFFLINE; exit 1")
    for name, version in (("needed", 1), ("needed", 2), ("hatchling", 1), ("editables", 1)):
        give_wheel(toy, name, version)
    done = run(toy, "python", "-I", "-c", "import toy, needed; print(needed.version)")
    assert done.stdout == "1\n", done.stderr
    assert done.stderr.count("uv failed (offline is 1), so pip takes over") == 1


def test_the_tools_are_installed_once_when_one_is_first_asked_for(toy):
    give_uv(toy, 'echo "$@" >> asked')
    run(toy, "python", "-c", "")
    assert "needed>=1" in (toy / "asked").read_text()
    assert "-r envs" not in (toy / "asked").read_text()
    show = "import os; print(os.environ['PYTEST_ADDOPTS'])"
    assert "--numprocesses logical" in run(toy, "python", "-c", show, "pytest").stdout
    run(toy, "mypy")
    assert (toy / "asked").read_text().count("-r envs/requirements.txt") == 1


@pytest.mark.parametrize(
    ("command", "asks"),
    [
        ("python -m pytest", True),
        ("python .ci/api-check", True),
        ("sphinx-build docs site", True),
        ("lint-imports", True),
        ("python -m benchmarks", False),
        ("python scripts/clean.py", False),
        ("vixtail read pytest.csv", False),
    ],
)
def test_a_command_or_its_script_asks_for_the_tools(monkeypatch, command, asks):
    monkeypatch.chdir(WORKFLOW)
    assert runpy.run_path("run")["asks_for_a_tool"](command.split()) is asks


def test_run_knows_the_packages_of_the_project():
    script = runpy.run_path(WORKFLOW / "run")
    project = tomllib.loads((WORKFLOW / "pyproject.toml").read_text("utf-8"))
    assert script["dependencies"]() == project["project"]["dependencies"]
    others = {
        name for name in project["dependency-groups"]["dev"] if not script["TOOLS"].match(name)
    }
    # These have another name as a command or a module, or come with the first set-up.
    assert others == {
        "editables",
        "hatchling>=1.27",
        "import-linter",
        "myst-parser",
        "types-pyyaml",
        "uv",
    }


def test_the_users_own_environment_is_left_alone(toy):
    give_uv(toy, "exit 0")
    (toy / ".venv").mkdir()
    (toy / ".venv" / "pyvenv.cfg").write_text("mine")
    assert ".venv-vixtail" in run(toy, "python", "-c", "import sys; print(sys.prefix)").stdout
    assert [path.read_text() for path in (toy / ".venv").iterdir()] == ["mine"]


def test_an_unknown_command_is_named(toy):
    give_uv(toy, "exit 0")
    done = run(toy, "snakemak")
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith("snakemak: no such command")


@pytest.mark.parametrize("version", [(3, 9, 0), (3, 14, 0)])
def test_a_python_without_wheels_gives_way_or_is_refused_in_a_line(toy, monkeypatch, version):
    choose_python = runpy.run_path(toy / "run")["choose_python"]
    with monkeypatch.context() as patch:
        patch.setenv("PATH", str(toy / "bin"))
        patch.setattr(sys, "version_info", version)
        with pytest.raises(SystemExit, match=rf"wheels for Python 3.{version[1]}\. Install Python"):
            choose_python()
        (toy / "bin" / "python3.12").symlink_to(sys.executable)
        assert choose_python() == ["python3.12"]


def test_a_package_that_cannot_be_compiled_is_named_in_a_line(toy):
    require = runpy.run_path(toy / "run")["require"]
    with pytest.raises(SystemExit, match="immutables has no wheel for this system"):
        require("gcc: not found\n  ERROR: Failed building wheel for immutables\n")
