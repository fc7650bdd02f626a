import ast
import re
from pathlib import Path

from vixtail.paths import PACKAGE, WORKFLOW
from vixtail.results import digests
from vixtail.results.digests import imported_by, modules_behind


def parsed_imports(path):
    names = []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            if node.level:
                # Lazy exports are not run with their package; see tests/test_exports.py.
                assert path.name == "__init__.py", "the digests do not follow relative imports"
                continue
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    bases = [PACKAGE.parent.joinpath(*name.split(".")) for name in names]
    files = [file for base in bases for file in (base.with_suffix(".py"), base / "__init__.py")]
    # Listing the folder tells `Hawkes` from `hawkes.py` where the file system ignores case.
    return {file for file in files if file.is_file() and file in file.parent.iterdir()}


def test_the_pattern_finds_every_import_that_the_parser_does():
    for path in [*PACKAGE.rglob("*.py"), *(WORKFLOW / "scripts").glob("*.py")]:
        assert imported_by(path) >= parsed_imports(path), path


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
    watched = {path for pattern in patterns for path in (WORKFLOW / "report").glob(pattern)}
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
