"""Running one rule by hand, on the inputs and settings that a results folder records for it.

Whatever the rule writes goes to a new temporary folder, so the results stay as they are.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace

from vixtail.errors import InputError
from vixtail.pipeline.job import Job
from vixtail.pipeline.logs import start_log
from vixtail.results.manifest import Manifest, Step, checksum, require_study


def load_job(folder: str | os.PathLike[str], rule: str) -> Job:
    """The job that a rule's script is given, with the inputs and settings of a results folder.

    Parameters
    ----------
    folder
        A study's folder, such as `results/paper`.
    rule
        The rule's name. For a rule that runs several times, add the wildcard: `typeset_report`.

    Returns
    -------
    Job
        `inputs` and `params` hold what the rule was given. `table`, `series` and `record` read
        an input by its name, and `rng` is the rule's random stream.

    Raises
    ------
    InputError
        If there is no such folder or rule, or an earlier release built the folder.
    """
    folder = Path(folder).expanduser()
    manifest = _manifest(folder)
    steps = manifest.find(rule)
    if len(steps) > 1:
        raise InputError(f"The rule {rule} ran several times. Choose from {', '.join(steps)}.")
    ((name, step),) = steps.items()
    if step.params is None:
        raise InputError(
            f"An earlier release built {folder}, and did not record what its rules were given. "
            "Build the study again."
        )
    if missing := [file for file in step.inputs if not (folder / file).exists()]:
        raise InputError(f"The rule {rule} needs {folder / missing[0]}, which is missing.")
    scratch = Path(tempfile.mkdtemp(prefix=f"vixtail-{step.rule}-"))
    job = Job(
        SimpleNamespace(
            rule=step.rule,
            log=[scratch / "logs" / f"{name}.log"],
            wildcards={"study": manifest.study},
            params=SimpleNamespace(**step.params),
            threads=1,
            input={key: [folder / f for f in files] for key, files in step.input_names.items()},
            output={key: scratch / files[0] for key, files in step.output_names.items()},
        )
    )
    job.folder = folder
    return job


def run_script(script: Path, main: Callable[[Job], None]) -> None:
    """Run a script on the folder that the command line names, and say what it wrote.

    An exception in the script is not caught, so that a debugger can stop at it.
    """
    parser = argparse.ArgumentParser(
        prog=f"python {os.path.relpath(script)}",
        description="Run this script on the inputs and settings of a results folder. It writes to "
        "a temporary folder, and leaves the results as they are. To debug it, start it with "
        "python -m pdb.",
        epilog=f"example: python {os.path.relpath(script)} results/paper",
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="a study's results folder")
    parser.add_argument("rule", nargs="?", metavar="RULE", help="if several rules use the script")
    if len(sys.argv) == 1:
        sys.exit(parser.format_help().rstrip())
    options = parser.parse_args()
    try:
        name, step = _step_of(script, options.folder, options.rule)
        job = load_job(options.folder, name)
    except InputError as error:
        sys.exit(f"vixtail: {error}")
    start_log(None)
    job.log_given(step.given())
    main(job)
    for key, path in job.outputs.items():
        recorded = options.folder / step.output_names[key][0]
        is_same = checksum(path) == checksum(recorded)
        print(f"{path} {'is the same as' if is_same else 'differs from'} {recorded}")


def _manifest(folder: Path) -> Manifest:
    require_study(folder)
    return Manifest.read(folder)


def _step_of(script: Path, folder: Path, rule: str | None) -> tuple[str, Step]:
    manifest = _manifest(folder)
    steps = {
        name: step
        for name, step in (manifest.find(rule) if rule else manifest.steps).items()
        if Path(step.script or f"{step.rule}.py").name == script.name
    }
    if len(steps) > 1:
        raise InputError(f"Several rules run {script.name}. Add one of {', '.join(steps)}.")
    if not steps:
        which = f"The rule {rule} does not run" if rule else f"No result in {folder} was made by"
        raise InputError(f"{which} {script.name}.")
    return steps.popitem()
