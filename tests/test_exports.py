import ast
import importlib
import inspect
import pkgutil
import subprocess
import sys

import pytest

import vixtail
from vixtail.paths import PACKAGE, WORKFLOW

PACKAGES = [f"vixtail.{each.name}" for each in pkgutil.iter_modules(vixtail.__path__) if each.ispkg]


@pytest.mark.parametrize("name", PACKAGES)
def test_a_package_declares_its_exports_and_no_module_hides_one(name):
    package = importlib.import_module(name)
    assert not set(package.__all__) & {each.name for each in pkgutil.iter_modules(package.__path__)}
    assert set(package.__all__) <= set(dir(package))
    assert bool(package.__all__) == (name.partition(".")[2] in vixtail.__all__)


def test_a_package_is_imported_without_the_numerical_libraries():
    code = f"import sys, {', '.join(PACKAGES)}; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_submodule_is_an_attribute_and_a_misspelt_name_is_not():
    code = "import vixtail; vixtail.arrivals.hawkes.Hawkes; assert not hasattr(vixtail, 'fitt')"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_our_code_imports_each_name_from_its_own_module():
    """The rerun digests do not follow a lazy export to its home."""
    for path in [*PACKAGE.rglob("*.py"), *WORKFLOW.glob("scripts/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module in ["vixtail", *PACKAGES]:
                package = importlib.import_module(node.module)
                names = {each.name for each in node.names} & set(package.__all__)
                assert all(inspect.ismodule(getattr(package, name)) for name in names), path
