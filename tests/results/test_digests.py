import ast
import re
import sys
from pathlib import Path

import pytest

from vixtail.archives.replication import code_files
from vixtail.commands.run import requested_config
from vixtail.forecasting.user_code import MODEL_PATH
from vixtail.paths import PACKAGE, WORKFLOW
from vixtail.results import digests
from vixtail.results.digests import (
    imported_by,
    modules_behind,
    source_digests,
    source_files,
    without_comments,
)

SOURCES = [*PACKAGE.rglob("*.py"), *(WORKFLOW / "scripts").glob("*.py")]


def parsed_imports(path):
    names = []
    tree = ast.parse(path.read_text("utf-8"))
    for node in tree.body:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            if node.level:
                assert path.parent.name in ("vixtail", "_compat"), "digests miss relative imports"
                continue
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    bases = [PACKAGE.parent.joinpath(*name.split(".")) for name in names if "_compat" not in name]
    files = [file for base in bases for file in (base.with_suffix(".py"), base / "__init__.py")]
    # Listing the folder tells `Hawkes` from `hawkes.py` where the file system ignores case.
    return {file for file in files if file.is_file() and file in file.parent.iterdir()}


def test_the_pattern_finds_every_import_that_the_parser_does():
    for path in SOURCES:
        assert imported_by(path) >= parsed_imports(path), path


def test_the_digests_leave_out_comments_and_docstrings_and_nothing_else():
    for path in SOURCES:
        source = path.read_text("utf-8")
        tree = ast.parse(source)
        # With `pass` before it, no docstring leaves an empty body behind.
        lines = source.split("\n")
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", 0), str):
                lines[node.lineno - 1] = " " * node.col_offset + "pass\n" + lines[node.lineno - 1]
                node.__class__ = ast.Pass
        assert ast.dump(ast.parse(without_comments("\n".join(lines)))) == ast.dump(tree), path


@pytest.mark.parametrize(
    ("before", "after", "is_same"),
    [
        ("x = 1\n", "# why\n\nx = 1  # it's so\n", True),
        ("def f():\n    return 1\n", 'def f():\n    """One.\n\n    #1"""\n    return 1\n', True),
        ('x = f"{{{y}"\n', 'x = f"{{{y}"  # a brace\n', True),
        ('x = "a # b"\n', 'x = "a # c"\n', False),
        ('x = (\n    "a"\n)\n', 'x = (\n    "b"\n)\n', False),
        ('x = \\\n    "a"\n', 'x = \\\n    "b"\n', False),
        ('x = """a\n\nb"""\n', 'x = """a\nb"""\n', False),
        ('x = f"{y["#"]}" * 2\n', 'x = f"{y["#"]}" * 3\n', False),
        ("if x:\n    y()\n    z()\n", "if x:\n    y()\nz()\n", False),
    ],
)
def test_only_an_edit_to_the_code_is_a_change(before, after, is_same):
    assert (without_comments(before) == without_comments(after)) == is_same


def test_no_result_depends_on_the_terminals_wording_or_on_what_old_releases_need():
    reached = set().union(*map(modules_behind, (WORKFLOW / "scripts").glob("*.py")))
    for name in ("pipeline/messages.py", "outlook/terminal.py", "commands", "_compat"):
        assert (PACKAGE / name).exists()
        assert not [path for path in reached if path.is_relative_to(PACKAGE / name)]


def test_a_script_depends_on_what_it_reaches_and_not_on_the_rest():
    reached = modules_behind(WORKFLOW / "scripts" / "compound.py")
    assert PACKAGE / "risk" / "lattice.py" in reached
    assert PACKAGE / "volatility" / "garch.py" not in reached


def test_a_script_depends_on_the_models_that_it_finds_by_name():
    models = set((PACKAGE / "forecasting" / "shock_models").glob("*.py"))
    assert len(models) > 3
    assert modules_behind(WORKFLOW / "scripts" / "arrival_fits.py") >= models


def test_some_rule_watches_each_file_of_the_documents():
    rules = "".join(path.read_text("utf-8") for path in (WORKFLOW / "workflow").rglob("*.smk"))
    patterns = re.findall('"(.*?)"', " ".join(re.findall(r"report_files\(([^)]*)\)", rules)))
    watched = digests._FILES[digests.templates_digest(patterns)]
    # The replication archive has a digest of all the code, and so of its README's template.
    watched.add(code_files()["report/replication_readme.md.j2"])
    # The rule that fills this one watches all the code; see tests/archives.
    watched.add(WORKFLOW / "report" / "replication_readme.md.j2")
    assert not set(filter(Path.is_file, (WORKFLOW / "report").rglob("*"))) - watched


def test_a_document_depends_on_the_templates_that_it_includes(tmp_path, monkeypatch):
    monkeypatch.setattr(digests, "WORKFLOW", tmp_path)
    (tmp_path / "report" / "parts").mkdir(parents=True)
    (tmp_path / "report" / "a.tex.j2").write_text('%% include "parts/b.tex.j2"')
    found = []
    for name, text in [("b", "one"), ("c", "unused"), ("b", "two")]:
        (tmp_path / "report" / "parts" / f"{name}.tex.j2").write_text(text)
        found.append(digests.templates_digest(["a.tex.j2"]))
    assert found[0] == found[1] != found[2]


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
