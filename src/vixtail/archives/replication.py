"""What goes into `replication.zip`.

The archive is a checkout of the workflow whose config is the study's, so that the usual command
rebuilds it. Every file is chosen by name, from the manifest or the rules, and no folder is copied.
"""

import hashlib
import os
import posixpath
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from vixtail.archives.packing import is_named_as_secret, refuse_secrets
from vixtail.data import sources
from vixtail.data.reader.read import read_series
from vixtail.forecasting.user_code import model_folders
from vixtail.paths import ARCHIVED_INPUTS, PACKAGE, RESULTS, WORKFLOW
from vixtail.results.digests import source_files
from vixtail.results.formats import read_json, read_rows
from vixtail.results.manifest import FILES, MANIFEST, Manifest, Step
from vixtail.settings import Settings
from vixtail.studies.config import backtest_models, is_users_model
from vixtail.types import Record

LOCK = "envs/requirements.txt"
_WORKFLOW_FILES = (
    *("LICENSE", "Snakefile", "pyproject.toml", "run", LOCK, "profiles/default/config.yaml"),
    *("workflow/environment.py", "workflow/schemas/config.schema.yaml", "report/claims.yaml"),
    *("workflow/expected/paper.json", "workflow/expected/sample.json"),
)
_TEMPLATE_SUFFIXES = (".j2", ".bib", ".css", ".js", ".sty")
_GENERATED = ("README.md", "config.yaml")
#: The documents are what the authors publish, so they stay even without the data.
_ALWAYS_KEPT = (
    *(file for file in FILES.values() if file.endswith(".pdf")),
    "summary.json",
    "provenance.json",
)
# A table with this many of the series' days, or a user's with this many rows, may repeat it.
_MANY_DAYS, _MANY_ROWS = 30, 100
_DATE = re.compile(rb"(?<!\d)\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}")
_TABLE_SUFFIXES = (".csv", ".json", ".tsv", ".txt", ".dat")
_BINARY_TABLE_SUFFIXES = (".xlsx", ".xls", ".parquet", ".dta", ".rds", ".npy", ".npz", ".pkl")


@dataclass(frozen=True)
class SeriesUsed:
    """One series that the study read. One that comes with the `arch` package has no `file`."""

    name: str
    role: str
    #: A URL, a module of `arch`, or the name of the file.
    origin: str
    symbol: str | None
    first: str
    last: str
    closes: int
    file: str | None = None
    checksum: str | None = None


@dataclass
class Contents:
    """The files of the archive by their names in it, and what its README has to say of them."""

    files: dict[str, bytes] = field(default_factory=dict)
    #: Where each file that was read lies on this machine, with its name in the archive.
    places: dict[Path, str] = field(default_factory=dict)
    sources: list[SeriesUsed] = field(default_factory=list)
    own: list[str] = field(default_factory=list)
    #: The files that are left out because they repeat the data, or are named as secrets are.
    withheld: list[str] = field(default_factory=list)
    secret: list[str] = field(default_factory=list)

    def add(self, name: str, path: Path) -> None:
        self.files[name] = path.read_bytes()
        self.places[_normal(path)] = name

    def study_files(self) -> list[Path]:
        """The results and the user's own files that were read."""
        return [
            p
            for p, name in self.places.items()
            if name in self.own or name.startswith(f"{RESULTS}/")
        ]

    def place_of(self, path: Path) -> str | None:
        """The name in the archive of a file on this machine, if it was read."""
        return self.places.get(_normal(path))

    def withhold(self, names: Iterable[str]) -> None:
        for name in list(names):
            if self.files.pop(name, None) is not None:
                self.withheld.append(name)


def code_files() -> dict[str, Path]:
    """The workflow and the library, by their names in a checkout."""
    rules = re.findall(r'include: "(workflow/rules/\w+\.smk)"', _text("Snakefile"))
    scripts = re.findall(r'"\.\./\.\./(scripts/\w+\.py)"', "".join(map(_text, rules)))
    files = {name: WORKFLOW / name for name in (*_WORKFLOW_FILES, *rules, *scripts)}
    for path in (WORKFLOW / "report").rglob("[!.]*"):
        if path.suffix in _TEMPLATE_SUFFIXES:
            files[path.relative_to(WORKFLOW).as_posix()] = path
    for path in [*PACKAGE.rglob("[!.]*.py"), PACKAGE / "py.typed"]:
        if not path.is_relative_to(PACKAGE / "bundled"):
            files[f"src/vixtail/{path.relative_to(PACKAGE).as_posix()}"] = path
    return files


def _text(name: str) -> str:
    return (WORKFLOW / name).read_text("utf-8")


def gather(
    folder: Path,
    settings: Settings,
    targets: Sequence[Path],
    own_files: Sequence[Path],
    rule_files: Sequence[Path],
) -> Contents:
    """All but the README of the archive of a study's `targets` and of the results behind them.

    `own_files` are the user's that the manuscript and the `rule_files` need.
    """
    contents = Contents()
    steps = _steps_behind(
        Manifest.read(folder), [p.relative_to(folder).as_posix() for p in targets]
    )
    for name, path in code_files().items():
        contents.add(name, path)
    _add_own_files(contents, folder, settings, steps, [*own_files, *rule_files])
    _add_data(contents, folder, settings)
    prefix = f"{RESULTS}/{folder.name}/"
    for step in steps.values():
        for path in _files_at(folder / output for output in step.outputs):
            contents.add(prefix + path.relative_to(folder).as_posix(), path)

    config = _config(contents, folder.name, settings, rule_files)
    if not includes_data(settings):
        last = read_json(folder / "data" / "data.json")["end"]
        # Whoever fetches the data again may get earlier and later closes too.
        config["series"]["start"] = config["series"]["start"] or contents.sources[0].first
        config["series"]["end"] = config["series"]["end"] or last
        _withhold_data(contents, steps, prefix, last)
    heading = f"# The settings of the study {folder.name}, as it was archived.\n"
    text = heading + yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    contents.files["config.yaml"] = text.encode()
    contents.files[prefix + MANIFEST] = _manifest(contents, folder, steps, prefix).text().encode()
    refuse_secrets(
        {n: contents.files[n] for n in ["config.yaml", *contents.own] if n in contents.files}
    )
    return contents


def includes_data(settings: Settings) -> bool:
    """Whether the study's archive holds the series that it read."""
    return settings.get("archive", {}).get("include_data", True)


def _steps_behind(manifest: Manifest, targets: list[str]) -> dict[str, Step]:
    """The steps that lead to the targets, in the manifest's order."""
    needed, found = set(targets), set()
    for name, step in reversed(manifest.in_order().items()):
        if needed.intersection(step.outputs):
            found.add(name)
            needed.update(step.inputs)
    return {name: step for name, step in manifest.steps.items() if name in found}


def _normal(path: Path) -> Path:
    # Not resolved, since a link has its own name in the files that refer to it.
    return Path(os.path.normpath(path.absolute()))


def _files_at(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        yield from sorted(filter(Path.is_file, path.rglob("[!.]*"))) if path.is_dir() else [path]


def _add_own_files(
    contents: Contents,
    folder: Path,
    settings: Settings,
    steps: Mapping[str, Step],
    declared: Sequence[Path],
) -> None:
    """Add the user's manuscript and rules as they lie to each other, and the models at the top."""
    paths = list(declared)
    modules: dict[str, Path] = {}
    search = [Path(each).absolute() for each in [*model_folders(), *sys.path]]
    for step in steps.values():
        if step.rules_file:
            paths += [folder / name for name in step.inputs if name.startswith("../")]
        beside = (folder / step.script).parent if step.rules_file and step.script else None
        for name in step.modules:
            if beside and _normal(beside / name).is_file():
                paths.append(beside / name)
            elif found := next(filter(Path.is_file, (each / name for each in search)), None):
                modules[name] = found
    for model in filter(is_users_model, backtest_models(settings)):
        for path in source_files(model):
            names = [path.relative_to(each) for each in search if path.is_relative_to(each)]
            modules[
                min(names, key=lambda name: len(name.parts), default=Path(path.name)).as_posix()
            ] = path
    paths += [path for name, path in modules.items() if name.startswith("../")]

    results = _normal(folder.parent)
    files = sorted({p for p in _files_at(map(_normal, paths)) if not p.is_relative_to(results)})
    placed = {name: path for name, path in modules.items() if not name.startswith("../")}
    for name, path in (_relative_names(files, contents) | placed).items():
        if is_named_as_secret(name):
            contents.secret.append(name)
        elif name not in contents.files:
            contents.add(name, path)
            contents.own.append(name)


def _relative_names(files: list[Path], contents: Contents) -> dict[str, Path]:
    """Names from the working folder, which rules read from, or else from the files' common one."""
    files = [file for file in files if file not in contents.places]
    base = Path.cwd()
    if not all(file.is_relative_to(base) for file in files):
        base = Path(os.path.commonpath([file.parent for file in files]))
    named = {file.relative_to(base).as_posix(): file for file in files}
    if any(
        name in contents.files or name in _GENERATED or name.startswith(f"{RESULTS}/")
        for name in named
    ):
        return {f"own/{name}": file for name, file in named.items()}
    return named


def _add_data(contents: Contents, folder: Path, settings: Settings) -> None:
    """Add each file of closes that the study read, where `sources` finds it in the archive."""
    series = settings["series"]
    if series["file"]:
        path = Path(series["file"])
        _add_file(contents, series["name"] or path.stem, "the series", path, sources.obtain(series))
    else:
        _add_symbol(contents, sources.symbol_of(series), "the series", series["bundled"])
    if series["market"] and read_rows(folder / "data" / "market.csv"):
        _add_symbol(contents, series["market"], "the market", series["bundled"])
    implied = settings.get("swaps", {}).get("implied")
    if implied and read_rows(folder / "data" / "implied.csv"):
        _add_symbol(contents, implied, "the implied volatility beside the variance swaps", False)
    assets = [
        *settings.get("tradable", {}).get("assets", []),
        *settings.get("hedging", {}).get("assets", []),
    ]
    for asset in assets:
        name = sources.asset_name(asset)
        if (found := sources.find_asset(asset["file"])) and name not in [
            s.name for s in contents.sources
        ]:
            options: Record = {key: asset.get(key) for key in sources.READ_OPTIONS}
            obtained = sources.Obtained(read_series(found, **options), found.name)
            _add_file(contents, name, "a holding in the portfolios or hedges", found, obtained)
        elif found:
            _add_copy(contents, found)


def _add_symbol(contents: Contents, symbol: str, role: str, bundled: bool) -> None:
    found, file = sources.obtain_symbol(symbol, bundled), None
    if not bundled:
        file = f"{ARCHIVED_INPUTS.name}/{symbol}_History.csv"
        contents.add(file, sources.locate(symbol)[0])
        if "://" in found.origin:
            contents.files[file.removesuffix(".csv") + ".url"] = f"{found.origin}\n".encode()
    _describe(contents, symbol, role, found, symbol, file)


def _add_file(
    contents: Contents, name: str, role: str, path: Path, found: sources.Obtained
) -> None:
    _describe(contents, name, role, found, None, _add_copy(contents, path))


def _add_copy(contents: Contents, path: Path) -> str:
    """Add a file of the user's under its own name, which the documents print."""
    if _normal(path) not in contents.places:
        name, number = f"{ARCHIVED_INPUTS.name}/files/{path.name}", 1
        while name.casefold() in map(str.casefold, contents.files):
            number += 1
            name = f"{ARCHIVED_INPUTS.name}/files-{number}/{path.name}"
        contents.add(name, path)
    return contents.places[_normal(path)]


def _describe(
    contents: Contents,
    name: str,
    role: str,
    found: sources.Obtained,
    symbol: str | None,
    file: str | None,
) -> None:
    days = found.reading.dates
    checksum = file and hashlib.sha256(contents.files[file]).hexdigest()
    first, last = str(days[0]), str(days[-1])
    source = SeriesUsed(name, role, found.origin, symbol, first, last, len(days), file, checksum)
    contents.sources.append(source)


def _config(contents: Contents, study: str, settings: Settings, rules: Sequence[Path]) -> Record:
    """The study's complete settings as a config, with each file at its place in the archive."""

    def place(file: str) -> str:
        path = sources.find_asset(file)
        return contents.places.get(_normal(path), path.name) if path else Path(file).name

    def moved(value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: moved(each, name) for name, each in value.items()}
        if isinstance(value, list):
            return list(map(moved, value))
        return place(value) if key in ("file", "manuscript") and value else value

    config: Record = {"build": study, "fallback": {}, "studies": {study: {}}}
    if rules:
        config["rules"] = [place(str(file)) for file in rules]
    return config | moved(settings)


def _withhold_data(contents: Contents, steps: Mapping[str, Step], prefix: str, last: str) -> None:
    """Leave out the series, and every result from which a stretch of them could be read."""

    def has_many_days(name: str) -> bool:
        days = set(_DATE.findall(contents.files[name])) if name.endswith(_TABLE_SUFFIXES) else ()
        # A forecast lists the days to come.
        return sum(b"-" not in day or day.decode() <= last for day in days) >= _MANY_DAYS

    contents.withhold(source.file for source in contents.sources if source.file)
    contents.withhold(name for name in contents.files if name.startswith(ARCHIVED_INPUTS.name))
    own = [name for name in contents.own if name in contents.files]
    contents.withhold(n for n in own if n.endswith(_BINARY_TABLE_SUFFIXES) or has_many_days(n))

    def repeats_data(name: str, step: Step) -> bool:
        path = name.removeprefix(prefix)
        if path in _ALWAYS_KEPT or path.startswith(("trace/", "latex/")):
            return False
        if has_many_days(name) or (path.startswith("data/") and path.endswith(".csv")):
            return True
        reads_data = any(
            prefix + p in contents.withheld or (p.startswith("../") and p != step.script)
            for p in step.inputs
        )
        if not path.endswith((*_TABLE_SUFFIXES, ".tex", ".sty", ".bbl")):
            return reads_data  # a figure's lines, or the web page's charts, hold what it read
        return (
            reads_data
            and bool(step.rules_file)
            and len(re.findall(rb"\d\.\d", contents.files[name])) > _MANY_ROWS
        )

    for step in Manifest(None, dict(steps)).in_order().values():
        contents.withhold(
            name for name in _outputs_in(contents, step, prefix) if repeats_data(name, step)
        )


def _outputs_in(contents: Contents, step: Step, prefix: str) -> list[str]:
    """The archive's files that a step made. An output of a user's rule may be a folder."""
    outputs = tuple(f"{prefix}{path}/" for path in step.outputs)
    return [name for name in contents.files if f"{name}/".startswith(outputs)]


def _manifest(contents: Contents, folder: Path, steps: Mapping[str, Step], prefix: str) -> Manifest:
    """The manifest of the results in the archive, which names the user's files by their places."""

    def moved(path: str) -> str:
        place = contents.places.get(_normal(folder / path)) if path.startswith("../") else None
        return f"../../{place}" if place else path

    def kept(files: dict[str, str]) -> dict[str, str]:
        gone = [*contents.withheld, *contents.secret]
        return {
            moved(path): checksum
            for path, checksum in files.items()
            if not any(
                f"{n}/".startswith(posixpath.normpath(prefix + moved(path)) + "/") for n in gone
            )
        }

    archived = {
        name: replace(
            step,
            inputs=kept(step.inputs),
            outputs=kept(step.outputs),
            script=step.script and moved(step.script),
            rules_file=step.rules_file and moved(step.rules_file),
            input_names={key: list(map(moved, paths)) for key, paths in step.input_names.items()},
        )
        for name, step in steps.items()
    }
    return Manifest(folder.name, {name: step for name, step in archived.items() if step.outputs})
