"""Captions for `snakemake --report`, which takes them from files only."""

import hashlib
import sys
from pathlib import Path

from vixtail.files import describe_os_error, write_atomically


def caption_file(caption: str) -> Path:
    """A file with the caption and the name of its rule, among Snakemake's own working files."""
    name = hashlib.sha256(caption.encode()).hexdigest()[:16]
    path = Path(".snakemake", "captions", f"{name}.rst").absolute()
    if not path.exists():
        try:
            write_atomically(path, f"{caption} Made by rule ``{{{{ snakemake.rule }}}}``.\n")
        except OSError as error:  # this is a run's first write
            sys.exit(f"vixtail: {describe_os_error(error)}")
    return path
