"""Keeping runs apart and ending them: the lock on a results folder, and a launcher's hold."""

import atexit
import contextlib
import os
import signal
import socket
import sys
import threading
import time
from pathlib import Path
from typing import Any, TextIO

from vixtail.errors import visible
from vixtail.files import describe_os_error
from vixtail.paths import RESULTS

LOCK = RESULTS / ".vixtail.lock"
#: Set by a program that starts Snakemake with a pipe for its input, and closes that to stop it.
LAUNCHED = "VIXTAIL_LAUNCHED"
#: How long Snakemake may take to cancel the jobs that it has sent to a cluster.
_SECONDS_TO_CANCEL = 20


def take_lock(folder: Path = RESULTS) -> TextIO:
    """Take a results folder for this run alone, until the file returned is closed or the run dies.

    The lock lies in the folder itself, so it holds by whatever link another run reaches that.
    """
    path = folder.absolute() / LOCK.name
    try:
        lock = _locked(path)
        # The run before may have removed the file just as it was opened.
        while not (path.exists() and os.path.samestat(path.stat(), os.fstat(lock.fileno()))):
            lock.close()
            lock = _locked(path)
        lock.truncate(0)
        print(f"process {os.getpid()} on {socket.gethostname()}", file=lock, flush=True)
    except OSError as error:
        sys.exit(f"vixtail: {describe_os_error(error)}")
    atexit.register(_release, path, lock)
    return lock


def _locked(path: Path) -> TextIO:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_symlink():
        path.unlink()  # the folder is a copy made of links, and needs a lock of its own
    lock = path.open("a", encoding="utf-8")
    try:
        if sys.platform == "win32":
            import msvcrt

            # Beyond the text, which another run must be able to read.
            os.lseek(lock.fileno(), 2**20, os.SEEK_SET)
            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        holder = visible(path.read_text("utf-8", errors="replace").strip())
        sys.exit(
            f"vixtail: another run is working in this folder{holder and f', as {holder}'}. "
            "Wait for it to end, or stop it."
        )
    except OSError as error:  # a cluster's file system may be mounted without locks
        print(
            f"Warning: this folder cannot be locked ({error.strerror}). Start no second run in it.",
            file=sys.stderr,
        )
    return lock


def _release(path: Path, lock: TextIO) -> None:
    """Leave nothing behind, so that equal builds give equal folders."""
    if not lock.closed:
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                lock.close()  # an open file cannot be removed there
            path.unlink()
            path.parent.rmdir()  # if the run made nothing


def end_with_launcher() -> None:
    """If a launcher started this Snakemake, stop it and its jobs when that ends, however it does.

    Snakemake itself waits for its running jobs, and so would wait for ever on one that hangs.
    """
    if not os.environ.pop(LAUNCHED, None):
        return
    interrupted = threading.Event()

    def interrupt(*_: Any) -> None:
        # Only once, since a second interrupt would break off the cancelling of a cluster's jobs.
        if not interrupted.is_set():
            interrupted.set()
            raise KeyboardInterrupt

    def watch(pipe: int) -> None:
        os.read(pipe, 1)
        import psutil

        def kill(processes: list[Any]) -> None:
            for process in processes:
                with contextlib.suppress(psutil.Error):
                    process.kill()

        # Listed first, since the commands that cancel a cluster's jobs are children too.
        jobs = psutil.Process().children(recursive=True)
        if sys.platform != "win32":
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        kill(jobs)
        time.sleep(_SECONDS_TO_CANCEL)
        kill(psutil.Process().children(recursive=True))
        os._exit(1)

    signal.signal(signal.SIGINT, interrupt)
    threading.Thread(target=watch, args=[os.dup(0)], daemon=True).start()
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)  # a job that reads its input must not wait on the pipe
