"""What has to be done once before a run's first job."""

import contextlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import TextIO

from vixtail.pipeline import warm

LOCK = Path(".snakemake", "vixtail.lock")
_ONE_WORD = re.compile(r"[\w+:./\\-]+" if sys.platform == "win32" else r"[\w+:./-]+", re.ASCII)


def take_lock() -> TextIO:
    """Take the folder for this run alone, until the file returned is closed or the run dies."""
    LOCK.parent.mkdir(exist_ok=True)
    lock = LOCK.open("a")
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        sys.exit("vixtail: another run is working in this folder. Wait for it to end.")
    except OSError as error:  # a cluster's file system may be mounted without locks
        print(
            f"Warning: this folder cannot be locked ({error.strerror}). Start no second run in it.",
            file=sys.stderr,
        )
    LOCK.touch()
    return lock


def choose_interpreter(local: bool) -> None:
    """Set `sys.executable`, with which Snakemake starts each script.

    Snakemake pastes it into a shell, quoted or not, so it is always one word that needs no quotes.
    """
    program = sys.executable
    # Forking after these imports is not safe on macOS.
    if local and sys.platform == "linux" and not os.environ.get("VIXTAIL_COLD_START"):
        # Without the quick start the jobs are only slower.
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            program = _quick_start()
    if not _ONE_WORD.fullmatch(program):
        folder, program = os.path.split(program)
        os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])
    sys.executable = program


def _quick_start() -> str:
    """A program that takes Python's arguments and hands scripts to the server in `warm`."""
    *command, address = warm.start()
    launcher = Path(address).with_name("vixtail-python")
    launcher.write_bytes(os.fsencode(f'#!/bin/sh\nexec {shlex.join([*command, address])} "$@"\n'))
    launcher.chmod(0o700)
    # A temporary folder may be mounted so that nothing in it can run.
    subprocess.run([launcher, "-S", "-c", ""], check=True, capture_output=True)
    return str(launcher)
