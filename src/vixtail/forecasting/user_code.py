"""Where the module of a user's `module:Class` is looked for, and how its exceptions are told."""

import importlib
import os
import sys
import traceback
from functools import reduce

from vixtail.errors import InputError

#: Folders to search before the working directory, separated as in PATH.
MODEL_PATH = "VIXTAIL_MODEL_PATH"


def model_folders() -> list[str]:
    """The folders that are searched before Python's own path."""
    named = os.environ.get(MODEL_PATH, "").split(os.pathsep)
    return list(dict.fromkeys([*filter(None, named), os.getcwd()]))  # noqa: PTH109


def import_class(spec: str) -> type:
    """The class that `"module:Class"` names."""
    module_name, _, class_name = spec.partition(":")
    parts = [*module_name.split("."), *class_name.split(".")]
    if module_name.endswith(".py") or not all(part.isidentifier() for part in parts):
        raise InputError(
            f"{spec!r} does not name a model. Write module:Class, such as my_models:RandomWalk "
            "for the class RandomWalk in the file my_models.py."
        )
    folders = model_folders()
    sys.path[:0] = folders
    # Python would reuse its compiled copy after an edit that kept the file's size and time.
    was_set, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        if module_name not in sys.modules:
            importlib.invalidate_caches()
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(
            f"{error.name}."
        ):
            raise InputError(
                f"The model {spec} was not found: there is no module {module_name} in "
                f"{', '.join(folders)}, on PYTHONPATH or among the installed packages."
            ) from None
        cause = error if isinstance(error, InputError) else describe_exception(error)
        raise InputError(f"The model {spec} cannot be imported. {cause}") from error
    finally:
        sys.dont_write_bytecode = was_set
        for folder in folders:
            sys.path.remove(folder)
    # Kept at the end for what the model imports later. There they can hide no other package.
    sys.path += [folder for folder in folders if folder not in sys.path]
    try:
        found: object = reduce(getattr, class_name.split("."), module)
    except AttributeError:
        place = getattr(module, "__file__", None) or module_name
        raise InputError(f"The model {spec} was not found: {place} has no {class_name}.") from None
    if not isinstance(found, type):
        raise InputError(f"{spec} is not a class. Name a subclass of vixtail.Forecaster.")
    return found


def describe_exception(error: BaseException) -> str:
    """An exception's type and text, with the first line of the user's code that led to it."""
    places = [
        f" ({frame.f_code.co_filename}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in ("vixtail", "importlib")
    ]
    text = " ".join(str(error).split()).rstrip(".")
    return f"{type(error).__name__}{': ' if text else ''}{text}{places[0] if places else ''}."
