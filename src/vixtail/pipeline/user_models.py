"""The files behind a user's model, so that a change to one reruns the rules that use the model."""

import ast
import os
import sys
from collections.abc import Iterable, Iterator
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from vixtail.forecasting.user_code import MODEL_PATH, model_folders
from vixtail.pipeline.digests import digest


def is_users(model: str) -> bool:
    """Whether a model in the config is `module:Class`, and not a built-in one."""
    return ":" in model


def search_beside(config: Path) -> None:
    """Let this process and its jobs find models beside a config, and in the present directory."""
    folders = [config.parent, *map(Path, model_folders())]
    os.environ[MODEL_PATH] = os.pathsep.join(str(folder.absolute()) for folder in folders)


def source_digests(models: Iterable[str]) -> dict[str, str]:
    """A digest of the code of each of the user's models among these."""
    return {model: digest(source_files(model)) for model in models if is_users(model)}


def source_files(model: str) -> list[Path]:
    """The module of `module:Class`, and the modules that it imports, however indirectly.

    Installed packages other than the model's own do not count.
    """
    module = model.partition(":")[0]
    own_package = module.partition(".")[0]
    found: dict[Path, None] = {}
    waiting, seen = [module], set()
    while waiting:
        name = waiting.pop()
        if name in seen:
            continue
        seen.add(name)
        parent = name.rpartition(".")[0]
        waiting += [parent] if parent else []
        path = _file_of(name)
        top = name.partition(".")[0]
        if path and top != "vixtail" and (top == own_package or not _is_installed(path)):
            found[path] = None
            waiting += _imports(path, name if path.stem == "__init__" else parent)
    return sorted(found)


def _file_of(module: str) -> Path | None:
    """Searches as the import of a model does, without running any code."""
    top, *rest = module.split(".")
    spec = PathFinder.find_spec(top, [*model_folders(), *sys.path])
    if (spec is None or spec.origin is None) and top not in sys.modules:
        # An editable install may have a finder of its own.
        spec = find_spec(top) or spec
    elif spec is None:
        spec = getattr(sys.modules[top], "__spec__", None)
    for part in rest:
        folders = spec and spec.submodule_search_locations
        spec = PathFinder.find_spec(part, list(folders)) if folders else None
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


def _is_installed(path: Path) -> bool:
    in_library = path.is_relative_to(Path(ast.__file__).parent)
    return in_library or not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def _imports(path: Path, package: str) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):
        # A compiled module, or a mistake that the import will report.
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package.rsplit(".", node.level - 1)[0] if node.level else ""
            base = ".".join(filter(None, [above, node.module]))
            yield from (f"{base}.{alias.name}" for alias in node.names if base)
