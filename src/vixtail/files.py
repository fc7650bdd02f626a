"""Writing a file so that no reader ever sees half of it, and saying why that failed."""

import contextlib
import errno
import os
import shutil
import stat
from pathlib import Path

_DRAFTS = ".vixtail-*.partial"
#: A failed writer clears its draft away, so a disk that was full may have this many bytes again.
_NEARLY_NOTHING = 2**20
_NO_SPACE = (errno.ENOSPC, errno.EDQUOT)


def write_atomically(path: Path, content: bytes | str) -> None:
    """Write beside `path`, then rename. Text is UTF-8 with the line ends it has.

    As with an ordinary write, an existing file keeps its permissions, a symbolic link is followed
    and a read-only file is refused. Of several writers at once, the last one wins whole.
    """
    content = content.encode() if isinstance(content, str) else content
    try:
        old = path.stat() if os.path.lexists(path) else None
    except FileNotFoundError:  # a link to a file that is yet to be written
        old = None
    try:
        if old and not stat.S_ISREG(old.st_mode):
            path.write_bytes(content)  # a device or a pipe must not be replaced
        elif old and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        else:
            _replace(Path(os.path.realpath(path)), content, old)
    except OSError as error:
        error.filename = str(path)  # not the draft's name
        del error.filename2
        raise


def _replace(target: Path, content: bytes, old: os.stat_result | None) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(_DRAFTS.replace("*", os.urandom(8).hex()))
    mode = 0o600 if old else 0o666  # a private file's draft is never open to others
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
        if old:
            _copy_permissions(old, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _copy_permissions(old: os.stat_result, draft: Path) -> None:
    # Not every user or file system can set these.
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(draft, owner, group)
    with contextlib.suppress(OSError):
        draft.chmod(stat.S_IMODE(old.st_mode))


def remove_drafts(folder: Path) -> None:
    """Clear away what killed writers left. Call it only while nothing else writes there."""
    for draft in folder.rglob(_DRAFTS):
        draft.unlink()


def is_full(folder: Path) -> bool:
    """Whether the disk that holds `folder` has next to no space left."""
    with contextlib.suppress(OSError):
        usage = shutil.disk_usage(folder)
        return usage.total > 0 and usage.free < _NEARLY_NOTHING
    return False


def full_disk_message(folder: Path) -> str:
    """The cause and the fix, for a write in `folder` that found no space."""
    return (
        f"The disk is full, or its quota is used up, at {folder}. "
        "Free some space, and run the same command again."
    )


def describe_os_error(error: OSError) -> str:
    """A failure of the operating system as a short message."""
    if error.errno in _NO_SPACE:
        return full_disk_message(Path(error.filename or "the output"))
    return f"{error.filename}: {error.strerror}." if error.filename else str(error)


def reports_full_disk(output: str) -> bool:
    """Whether another program's output says that a write found no space."""
    return any(os.strerror(code) in output for code in _NO_SPACE)
