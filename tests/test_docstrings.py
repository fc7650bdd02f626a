"""Everything exported is in the reference with an example, and each example gives what it shows."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import vixtail
from vixtail import applications

SOURCE = Path(__file__).parents[1] / "src"
MODULES = [
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = doctest.testmod(importlib.import_module(name))
    assert results.attempted
    assert not results.failed


def referenced():
    """The functions and classes in the site's reference, each with its directive's options."""
    pages = "".join(page.read_text("utf-8") for page in SOURCE.parent.glob("docs/reference/*.rst"))
    shown = {}
    for name, options in re.findall(r"^\.\. auto\w+:: ([\w.]+).*\n((?:   :.*\n)*)", pages, re.M):
        found = pkgutil.resolve_name(name)
        shown |= dict.fromkeys(exports(found) if inspect.ismodule(found) else [found], options)
    return shown


def methods(kind, options):
    """Those of a class that the reference shows."""
    own = {name for name, each in vars(kind).items() if inspect.isfunction(each)}
    lists = dict(re.findall(r":([\w-]+): ?(.*)", options))
    names = {name for name in own if "members" in lists and not name.startswith("_")}
    if lists.get("members"):
        names &= set(lists["members"].split(", "))
    return [getattr(kind, name) for name in names - {*lists.get("exclude-members", "").split(", ")}]


def exports(module):
    if hasattr(module, "__all__"):
        return [getattr(module, name) for name in module.__all__]
    own = [each for each in vars(module).values() if inspect.getmodule(each) is module]
    return [each for each in own if callable(each) and not each.__name__.startswith("_")]


def test_the_reference_has_everything_exported():
    # A `_study` module is the body of a rule, and no part of the library's surface.
    names = [module.name for module in pkgutil.iter_modules(applications.__path__)]
    names = [f"vixtail.applications.{name}" for name in names if not name.endswith("_study")]
    modules = [vixtail, vixtail.arrivals, *map(importlib.import_module, names)]
    exported = {each for module in modules for each in exports(module)} - {vixtail.arrivals}
    assert not exported - set(referenced())


@pytest.mark.parametrize("thing", list(referenced()), ids=lambda thing: thing.__name__)
def test_what_is_exported_has_an_example_and_describes_its_parameters(thing):
    assert ">>> " in inspect.getdoc(thing).partition("Examples\n---")[2]
    for function in [thing] if inspect.isfunction(thing) else methods(thing, referenced()[thing]):
        headings = re.findall(r"^\**(\w[\w, ]*)(?: : .*)?$", inspect.getdoc(function), re.MULTILINE)
        described = {name for heading in headings for name in heading.split(", ")}
        assert set(inspect.signature(function).parameters) - described <= {"self"}, function
