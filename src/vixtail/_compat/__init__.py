"""What exists only for programs and files from earlier releases.

`moved` has the tables of what has a new home, and the import hook here follows them. So an old
import works without a file at its old place. The other modules hold code that nothing else uses.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from .moved import MODULES, NAMES

__all__: list[str] = []

_CHANGED = {*MODULES, *(old.rpartition(".")[0] for old in [*MODULES, *NAMES])}
_REPLACED: dict[tuple[str, str], list[Any]] = {}


def install() -> None:
    """Make the old imports work from now on."""
    sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "vixtail" or old not in _CHANGED:
            return None
        if old in MODULES:
            is_package = any(other.startswith(f"{old}.") for other in MODULES)
            return ModuleSpec(name, _OldPlace(), is_package=is_package)
        spec = PathFinder.find_spec(name, path, target)
        if spec and spec.loader:
            spec.loader.create_module = _OldPlace().create_module  # type: ignore[method-assign]
        return spec


class _OldPlace(Loader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Forwarding(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        pass


class _Forwarding(ModuleType):
    """A module that reads and sets the names which it once had at their present homes."""

    def __getattr__(self, name: str) -> Any:
        old = self.__name__.removeprefix("vixtail.")
        if name == "__all__":  # for `import *`
            return _public_names(self, old)
        if f"{old}.{name}" in MODULES:
            return import_module(f"{self.__name__}.{name}")
        if home := _home(old, name):
            return getattr(*home)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        old = self.__name__.removeprefix("vixtail.")
        if not isinstance(value, ModuleType) and (home := _home(old, name)):
            _REPLACED.setdefault((old, name), []).append(getattr(*home))
            setattr(*home, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        # `unittest.mock.patch` and pytest undo a change by deleting the name.
        old = self.__name__.removeprefix("vixtail.")
        if _REPLACED.get((old, name)) and (home := _home(old, name)):
            setattr(*home, _REPLACED[old, name].pop())
        else:
            super().__delattr__(name)


def _successors(old: str) -> list[ModuleType]:
    return [import_module(f"vixtail.{new}") for new in MODULES.get(old, "").split()]


def _home(old: str, name: str) -> tuple[ModuleType, str] | None:
    """The module that now has an old module's name, and what it is called there."""
    if new := NAMES.get(f"{old}.{name}"):
        module, _, name = new.rpartition(".")
        return import_module(f"vixtail.{module}"), name
    if name.startswith("__"):
        return None
    return next(((module, name) for module in _successors(old) if hasattr(module, name)), None)


def _public_names(module: ModuleType, old: str) -> list[str]:
    names = {name for home in (module, *_successors(old)) for name in vars(home)}
    names |= {key.rpartition(".")[2] for key in NAMES if key.rpartition(".")[0] == old}
    return sorted(name for name in names if not name.startswith("_"))
