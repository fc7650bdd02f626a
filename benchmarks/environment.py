"""The environment of the peers, kept apart from the project's own."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

from benchmarks.timing import ROOT

_HOME = ROOT / "benchmarks" / ".venv"
PINS = ROOT / "benchmarks" / "requirements.txt"
#: What `benchmarks.worker` imports besides the peers. A test holds it to that.
OWN_NEEDS = ("arch", "numpy", "pandas", "scipy")
_INSTALLS = (" ".join(OWN_NEEDS), "aggregate", "gemact", "hawkesbook", "tick")


def prepare() -> tuple[Path, list[str]]:
    """The environment's Python, and a note on each package that could not be installed."""
    python, stamp = _HOME / "bin" / "python", _HOME / "installed"
    digest = hashlib.sha256(PINS.read_bytes() + os.fsencode(sys.version + str(ROOT))).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return python, []
    print("Setting up benchmarks/.venv (a few minutes, once)", file=sys.stderr)
    venv.create(_HOME, clear=True, with_pip=True, symlinks=True)
    pip = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    problems = []
    # One at a time, so that a peer with no build for this platform does not stop the others.
    for names in _INSTALLS:
        if subprocess.call([*pip, "--constraint", str(PINS), *names.split()], stdout=sys.stderr):
            problems.append(f"pip could not install {names}; its message is on standard error.")
    if not problems:
        stamp.write_text(digest)
    return python, problems
