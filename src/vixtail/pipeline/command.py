"""The command line that runs this package's workflow on a given config."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from vixtail.paths import WORKFLOW
from vixtail.types import Record

# Taken at import, since a run replaces `sys.executable` with its own launcher.
_PYTHON = sys.executable
_SCRATCH = Path(".snakemake")


@contextmanager
def snakemake_command(
    config: Record, options: Sequence[str], targets: Sequence[str]
) -> Iterator[tuple[list[str], dict[str, str]]]:
    """A command and its environment variables, which are good until the block ends."""
    # In the working directory, since a cluster's nodes read the config too.
    _SCRATCH.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="vixtail-", dir=_SCRATCH) as scratch:
        settings = Path(scratch, "config.json").absolute()
        settings.write_text(json.dumps(config, default=str), "ascii")
        command = [_PYTHON, "-P", "-m", "snakemake", "--nocolor", *options]
        command += ["--snakefile", str(WORKFLOW / "Snakefile")]
        command += ["--workflow-profile", str(WORKFLOW / "profiles" / "default")]
        command += ["--configfile", str(settings), "--replace-workflow-config", "--", *targets]
        # A profile that the user keeps for other work could send these jobs to a cluster.
        environment = {k: v for k, v in os.environ.items() if k != "SNAKEMAKE_PROFILE"}
        yield command, environment | {"PYTHONDONTWRITEBYTECODE": "1"}
