"""Zip files that have the same bytes on every run, and that hold no secret."""

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import PurePosixPath

from vixtail.errors import InputError

_SECRET_NAME = re.compile(
    r"\.env(\..*)?|.*\.(env|pem|key|p12|pfx)|[._]netrc|\.pgpass|\.pypirc|\.renviron"
    r"|id_(rsa|ecdsa|ed25519)|\.?(secrets?|credentials?|token)(\.\w+)?",
    re.IGNORECASE,
)
_SECRET_TEXT = re.compile(
    rb"-----BEGIN [A-Z ]*PRIVATE KEY"
    rb"|://[^\s/:@{$]+:[^\s/@{$]+@"  # a password in a URL
    rb"|[?&](api_?key|token|password)=[\w-]{8}"
    rb"""|(api_?key|token|secret|password)["']?\s*[:=]\s*["'](?=[\w/+-]*\d)[\w/+-]{8,}["']""",
    re.IGNORECASE,
)


def zipped(files: Mapping[str, bytes]) -> bytes:
    """A zip file of the contents under their names, with no time or owner of this machine."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(name)  # dated 1980, the earliest that the format has
            entry.create_system = 3  # Unix, whose permissions these are
            entry.external_attr = (0o100755 if content.startswith(b"#!") else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def is_named_as_secret(name: str) -> bool:
    """Whether a file has one of the usual names for keys and passwords, such as `.env`."""
    return bool(_SECRET_NAME.fullmatch(PurePosixPath(name).name))


def refuse_secrets(files: Mapping[str, bytes]) -> None:
    """Raise `InputError` if a file seems to spell out a key or a password, without quoting it."""
    for name, content in files.items():
        if b"\0" not in content[:8000] and (found := _SECRET_TEXT.search(content)):
            line = content.count(b"\n", 0, found.start()) + 1
            raise InputError(
                f"{name}, line {line}, seems to hold a password or a key, so no archive was made. "
                "Remove it, or read it from an environment variable."
            )
