"""Every check of a folder, as the object that `vixtail verify --json` prints."""

from pathlib import Path

from vixtail.pipeline.documents import FILES, outdated_comparison
from vixtail.pipeline.verification import expected
from vixtail.pipeline.verification.comparison import compare
from vixtail.pipeline.verification.folder import Folder
from vixtail.types import Record


def verify(path: Path, other: Path | None = None) -> Record:
    """Check the study's folder at `path`, and compare it with the `other`. Nothing is written."""
    folder = Folder(path)
    files, recorded, against = _files(folder), expected.check(folder), None
    failed = [folder.problems, recorded and recorded["differences"]]
    if other is not None:
        second = Folder(other)
        against = _files(second) | compare(folder, second)
        failed += [second.problems, against["differences"], not against["compared"]]
    return {"ok": not any(failed), **files, "recorded": recorded, "against": against}


def _files(folder: Folder) -> Record:
    listed = folder.manifest.checksums().keys() | {each["file"] for each in folder.problems}
    has_steps = bool(folder.manifest.steps)
    return {
        "folder": str(folder.path),
        "study": folder.study,
        "results": len(folder.manifest.checksums()),
        "problems": folder.problems,
        "not_built": [file for file in FILES.values() if has_steps and file not in listed],
        "unlisted": sorted(folder.files() - listed) if has_steps else [],
        "outdated_comparison": outdated_comparison(folder.path.resolve()),
    }
