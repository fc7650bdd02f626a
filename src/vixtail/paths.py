"""Where the workflow's own files are, in a checkout and in an installed package."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
#: The folder with the Snakefile, config.yaml, profiles/, report/, scripts/ and workflow/.
WORKFLOW = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
#: In an unpacked `replication.zip`, the data that its study was built from.
ARCHIVED_INPUTS = WORKFLOW / "archived-inputs"
RESULTS = Path("results")


def is_installed(file: Path) -> bool:
    """Whether a file belongs to Python or to an installed package, and so is not the user's."""
    in_library = file.is_relative_to(Path(os.__file__).parent)
    return in_library or not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
