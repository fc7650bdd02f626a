"""Getting from any Snakemake to one that can run the workflow.

The Snakefile runs this first. Where vixtail is not installed, the command is handed to `./run`,
which has the locked environment. Old Snakemakes read this too, so it keeps to old syntax.
"""

import atexit
import contextlib
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import snakemake

#: Before this release, the command line had other options and meanings than the locked one's.
OLDEST_SNAKEMAKE = 8
_HANDED_OVER = "VIXTAIL_HANDED_OVER"


def enter(root):
    """Return if this process can run the workflow in the folder `root`, and otherwise leave it."""
    root = Path(str(root)).resolve()
    if int(snakemake.__version__.split(".")[0]) < OLDEST_SNAKEMAKE:
        _stop(
            f"Snakemake {snakemake.__version__} is too old. Use version {OLDEST_SNAKEMAKE} or "
            "later, or type ./run snakemake, which brings its own."
        )
    if _is_installed():
        os.environ.pop(_HANDED_OVER, None)
        _prefer_source(root / "src")
        return
    if os.environ.get(_HANDED_OVER):
        _stop(f"the locked environment is damaged. Delete {sys.prefix} and run again.")
    if "snakemake" not in (Path(sys.argv[0]).stem, Path(sys.argv[0]).parent.name):
        raise ModuleNotFoundError("vixtail is not installed. Start this program with ./run python.")
    print(
        "vixtail: not installed here, so this command runs in the project's locked environment, "
        "as with ./run. Yours is not changed.",
        file=sys.stderr,
    )
    # On the way out, Snakemake clears its temporary files and undoes --directory.
    atexit.register(_hand_over, root)
    sys.exit(1)


def _is_installed():
    from importlib import metadata

    try:
        metadata.version("vixtail")
    except metadata.PackageNotFoundError:
        return False
    return True


def _prefer_source(source):
    """A checkout's rules need its own library, not that of a wheel or of another checkout."""
    from importlib.util import find_spec

    found = find_spec("vixtail")
    is_own = found and found.origin and source in Path(found.origin).resolve().parents
    if source.is_dir() and not is_own:
        sys.path.insert(0, str(source))
        paths = filter(None, [str(source), os.environ.get("PYTHONPATH")])
        os.environ["PYTHONPATH"] = os.pathsep.join(paths)


def _hand_over(root):
    command = [sys.executable, str(root / "run")]
    for plugin in _plugins_in_use():
        command += ["--with", plugin]
    command += ["snakemake", *sys.argv[1:]]
    # These would lay the user's packages over the locked ones.
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONHOME")}
    environment[_HANDED_OVER] = "1"
    sys.stdout.flush()
    if os.name == "nt":
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the command's to handle
        os._exit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)


def _plugins_in_use():
    """The user's plugins that the options or a profile name, which the lock does not have."""
    from importlib import metadata

    from snakemake.cli import parse_args

    with contextlib.redirect_stderr(io.StringIO()):  # it has named the profiles once already
        options = vars(parse_args(sys.argv[1:])[1])
    chosen = [
        *(("logger", name) for name in options.get("logger") or []),
        ("executor", options.get("executor")),
        ("storage", options.get("default_storage_provider")),
        ("report", options.get("reporter")),
        ("scheduler", options.get("scheduler")),
    ]
    present = {(package.name or "").replace("_", "-") for package in metadata.distributions()}
    return sorted(present & {f"snakemake-{kind}-plugin-{name}" for kind, name in chosen})


def _stop(message):
    print(f"vixtail: {message}", file=sys.stderr, flush=True)
    os._exit(1)  # an old Snakemake would wrap SystemExit in a traceback
