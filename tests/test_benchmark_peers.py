"""The environment of the benchmarks' peers has what the rows import. Nothing is installed here."""

import re
import subprocess
import sys
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from vixtail.paths import WORKFLOW

IMPORT_WITHOUT = """
import sys

class Absent:
    def find_spec(self, name, *_):
        if name in sys.argv[1:]:
            raise ModuleNotFoundError(f"{name} is not installed for the peers", name=name)

sys.meta_path.insert(0, Absent())
import benchmarks.worker
"""


def with_dependencies(names):
    found = set(map(canonicalize_name, names))
    for name in names:
        needs = map(Requirement, metadata.requires(name) or [])
        found |= with_dependencies([n.name for n in needs if not n.marker or n.marker.evaluate()])
    return found


def test_the_rows_import_only_what_is_installed_and_pinned_for_them(monkeypatch):
    monkeypatch.syspath_prepend(WORKFLOW)
    from benchmarks.environment import OWN_NEEDS, PINS

    installed = with_dependencies(OWN_NEEDS)
    assert installed <= set(map(canonicalize_name, re.findall(r"(.+)==", PINS.read_text())))
    absent = [
        module
        for module, packages in metadata.packages_distributions().items()
        if not {*installed, "vixtail"} & set(map(canonicalize_name, packages))
    ]
    subprocess.run([sys.executable, "-c", IMPORT_WITHOUT, *absent], cwd=WORKFLOW, check=True)


def test_every_goal_has_a_row_that_measures_it(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(WORKFLOW)
    from benchmarks.__main__ import GOALS, _rows

    assert set(_rows(tmp_path, 1)) == set(GOALS)
