"""Everything exported is in the reference with an example, and each example gives what it shows."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import vixtail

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
    """The dotted names of the functions and classes in the site's reference, with their options."""
    pages = "".join(page.read_text("utf-8") for page in SOURCE.parent.glob("docs/reference/*.rst"))
    shown = {}
    for name, options in re.findall(r"^\.\. auto\w+:: ([\w.]+).*\n((?:   :.*\n)*)", pages, re.M):
        found = pkgutil.resolve_name(name)
        shown |= dict.fromkeys(exports(found) if inspect.ismodule(found) else [name], options)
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
    """The dotted name of everything that a module offers, through its subpackages too."""
    for name in module.__all__:
        found = getattr(module, name)
        yield from exports(found) if inspect.ismodule(found) else [f"{module.__name__}.{name}"]


def test_the_reference_lists_exactly_what_is_exported():
    assert set(referenced()) == set(exports(vixtail))


@pytest.mark.parametrize("name", list(referenced()))
def test_what_is_exported_has_an_example_and_describes_its_parameters(name):
    thing = pkgutil.resolve_name(name)
    assert ">>> " in inspect.getdoc(thing).partition("Examples\n---")[2]
    for function in [thing] if inspect.isfunction(thing) else methods(thing, referenced()[name]):
        headings = re.findall(r"^\**(\w[\w, ]*)(?: : .*)?$", inspect.getdoc(function), re.MULTILINE)
        described = {word for heading in headings for word in heading.split(", ")}
        assert set(inspect.signature(function).parameters) - described <= {"self"}, function
