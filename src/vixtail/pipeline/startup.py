"""What has to be done once before a run's first job."""

import contextlib
import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import TextIO

from vixtail.pipeline import warm

LOCK = Path(".snakemake", "vixtail.lock")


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
    """Set the command that starts each script. Snakemake pastes `sys.executable` into a shell."""
    command = [sys.executable]
    # Forking after these imports is not safe on macOS.
    if local and sys.platform == "linux" and not os.environ.get("VIXTAIL_COLD_START"):
        with contextlib.suppress(OSError):  # without a socket the jobs are only slower
            command = warm.start()
    quote = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    sys.executable = quote(command)
