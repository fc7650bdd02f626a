"""The names in the releases' result files: their paths, JSON keys and CSV columns.

To record a release, build `sample` and `paper` in a checkout of it, and then run this on its
results folder. The names are added to those already recorded.
"""

import csv
import json
import re
import sys
from pathlib import Path

RECORD = Path(__file__).with_name("released_names.json")
STUDIES = ("sample", "paper")
#: In a manifest, which files and settings a rule takes is its content and not its form.
BY_NAME = re.compile(r"steps\.\w+\.(inputs|settings)\.")


def keys(value, above=""):
    """Dotted, with * for the items of a list and for a key that is data, such as a date.

    An empty list has the key `*?`, since it cannot show which keys its items would have.
    """
    if isinstance(value, list):
        if not value:
            yield f"{above}*?"
        for item in value:
            yield from keys(item, f"{above}*.")
    elif isinstance(value, dict):
        for key, inner in value.items():
            is_data = re.fullmatch(r"\d{4}-\d\d-\d\d", key) or BY_NAME.fullmatch(above)
            name = above + ("*" if is_data else key)
            yield name
            yield from keys(inner, f"{name}.")


def names_in(path):
    if path.suffix == ".json":
        return set(keys(json.loads(path.read_text("utf-8"))))
    if path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as file:
            return set(next(csv.reader(file), []))
    return set()


def recorded(study):
    record = json.loads(RECORD.read_text("utf-8"))
    names = {}
    for part in "both", study:
        for file, listed in record[part].items():
            names.setdefault(file, set()).update(listed)
    return names


def missing(folder):
    """What a release wrote for this study, and the folder lacks."""
    gone = {}
    for file, names in recorded(folder.name).items():
        if not (folder / file).is_file():
            gone[file] = "the whole file"
            continue
        found = names_in(folder / file)
        unseen = tuple(name[:-1] for name in found if name.endswith("*?"))
        if lacking := [name for name in sorted(names - found) if not name.startswith(unseen)]:
            gone[file] = lacking
    return gone


def record(results):
    names = {study: recorded(study) for study in STUDIES}
    for study, files in names.items():
        for path in (results / study).rglob("*"):
            file = path.relative_to(results / study).as_posix()
            if path.is_file() and not file.startswith("logs/"):
                files.setdefault(file, set()).update(n for n in names_in(path) if n[-1:] != "?")
    sample, paper = names.values()
    both = {file: sample[file] & paper[file] for file in sample.keys() & paper.keys()}
    parts = {"both": both} | {
        study: {f: own - both.get(f, set()) for f, own in files.items() if own != both.get(f)}
        for study, files in names.items()
    }
    # A line for each file keeps the record short.
    blocks = [
        f'"{part}": {{\n'
        + ",\n".join(f'"{file}": {json.dumps(sorted(files[file]))}' for file in sorted(files))
        + "\n}"
        for part, files in parts.items()
    ]
    RECORD.write_text("{\n" + ",\n".join(blocks) + "\n}\n", "utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
