"""A package's exports, imported when they are first used.

Every job and command imports some of our packages, and most need few of their names.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def lazy_exports(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` that supply a package's `__all__`, and its submodules.

    The package imports those names under `if TYPE_CHECKING:`, and they are looked up there. The
    imports are relative, so that the rerun digests do not take them for code that every job runs.
    """
    module = sys.modules[package]

    def __getattr__(name: str) -> Any:
        if name in module.__all__:
            import ast
            import inspect

            for node in ast.walk(ast.parse(inspect.getsource(module))):
                if isinstance(node, ast.ImportFrom) and name in [each.name for each in node.names]:
                    home = import_module(f".{node.module or name}", package)
                    setattr(module, name, getattr(home, name) if node.module else home)
                    return getattr(module, name)
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*vars(module), *module.__all__})

    return __getattr__, __dir__
