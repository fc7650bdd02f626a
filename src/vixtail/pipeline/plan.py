"""The decisions that the Snakefile makes around the jobs: what to build, and what to say."""

import atexit
import os
import sys
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import filterfalse
from operator import getitem
from pathlib import Path
from typing import Any, TextIO

from vixtail.data import sources
from vixtail.data.download import cached_history, is_offline
from vixtail.errors import DataUnavailable, InputError
from vixtail.files import (
    describe_os_error,
    full_disk_message,
    is_full,
    remove_drafts,
    write_atomically,
)
from vixtail.paths import RESULTS, WORKFLOW
from vixtail.pipeline import messages, warm
from vixtail.pipeline.processes import take_lock
from vixtail.reporting.typesetting.sources import require_manuscript
from vixtail.results.digests import text_digest
from vixtail.results.manifest import DOCUMENTS, FILES, outdated_comparison
from vixtail.settings import Settings
from vixtail.studies.config import as_list, load_yaml, merged, resolve_studies
from vixtail.text import listing
from vixtail.types import Record

#: Set by a program that runs the workflow and gives the closing summary itself.
NO_SUMMARY = "VIXTAIL_NO_SUMMARY"
#: Set by `vixtail verify --recompute`: the folder to which each job's results are moved, so that
#: the jobs after it read the originals again.
RECOMPUTED = "VIXTAIL_RECOMPUTED"
# A cluster job reads the Snakefile anew, and cannot know which studies fell back.
_COMPARED = "VIXTAIL_COMPARED"


def is_build(workflow: Any) -> bool:
    """Whether Snakemake will run jobs, and not just list, draw, touch or delete their files."""
    return workflow.execution_settings is not None and not (workflow.dryrun or workflow.touch)


class Plan:
    """One run of the workflow. A config that is not valid ends it at once."""

    def __init__(
        self, config: Record, is_module: bool = False, config_files: Iterable[str | Path] = ()
    ) -> None:
        """Check the config. In a module of another workflow it is laid over the default one.

        A manuscript or a file of rules may lie beside one of the `config_files`.
        """
        defaults = load_yaml(WORKFLOW / "config.yaml")
        self.config = config = merged(defaults, config) if is_module else config
        self._is_module = is_module
        try:
            self.studies = resolve_studies(
                _in_order(config, defaults), check_models=RECOMPUTED not in os.environ
            )
        except InputError as error:
            sys.exit(f"vixtail: {error}")
        self._config_folders = [Path(file).parent for file in config_files][::-1]
        #: The user's files of further rules.
        self.rule_files = [self._found(name) for name in as_list(config.get("rules") or [])]
        for name in filterfalse(os.path.isfile, self.rule_files):
            sys.exit(f"vixtail: there is no file {name}, which the config names under rules.")
        #: The studies that are known to fail, and why. Only the comparison mentions them.
        self.missing: dict[str, str] = config.get("missing", {})
        self.requested = [study for study in as_list(config["build"]) if study not in self.missing]
        self._fallback: dict[str, str] = config["fallback"]
        #: The studies that the default target stands for, once it has been asked for.
        self.built: list[str] = []
        self.notices: list[str] = []
        #: The files that were changed while a job used them.
        self.edited: list[str] = []
        self._locks: dict[Path, TextIO] = {}
        self._started = 0.0

    def settings(self, study: str) -> Settings:
        """A study's settings."""
        if study not in self.studies:
            sys.exit(
                f"vixtail: there is no study {study!r}. Choose from {', '.join(self.studies)}."
            )
        return self.studies[study]

    def setting(self, study: str, *keys: str) -> Any:
        """A value from a study's settings, by its path of keys, as the rules ask for it."""
        settings: Any = self.settings(study)
        return reduce(getitem, keys, settings)

    def data_settings(self, study: str) -> Record:
        """The `series` settings that decide which closes are read."""
        series = self.settings(study)["series"]
        return {key: value for key, value in series.items() if key not in ("name", "fingerprint")}

    def names(self, study: str) -> Record:
        """What the documents call the series and the market."""
        series = self.settings(study)["series"]
        return {"series": series["name"], "market": sources.market_name(series)}

    def manuscript(self, study: str) -> str | None:
        """The main file of the study's manuscript, if the config names one."""
        name = self.settings(study).get("manuscript")
        return self._found(name) if name else None

    def _found(self, name: str) -> str:
        paths = [folder / name for folder in (Path(), *self._config_folders)]
        return os.path.abspath(next(filter(Path.is_file, paths), name))  # noqa: PTH100

    def front_matter(self, study: str) -> Record:
        """The title and the authors that the config gives to the report."""
        given = self.settings(study).get("document", {})
        authors = [{"name": a} if isinstance(a, str) else a for a in given.get("authors", [])]
        return {"title": given.get("title"), "authors": authors}

    def documents(self, study: str) -> tuple[str, ...]:
        """The documents that the default target builds for a study."""
        return (*DOCUMENTS, "manuscript") if self.manuscript(study) else DOCUMENTS

    def data_stamp(self, study: str) -> list[str | None]:
        """Digests of the files from which the study's series and market are read."""
        return sources.stamp(self.settings(study)["series"])

    def implied_symbol(self, study: str) -> str | None:
        """The index that is set beside the study's variance swaps."""
        return self.settings(study).get("swaps", {}).get("implied")

    def implied_stamp(self, study: str) -> list[str | None]:
        """Digests of the files from which the study's `implied_symbol` is read."""
        alone = {"symbol": self.implied_symbol(study), "file": None, "market": None}
        return sources.stamp(self.setting(study, "series") | alone | {"bundled": False})

    def downloads(self) -> dict[str, bool]:
        """The symbols that the studies without an end date download, and whether each is needed."""
        series = [s["series"] for s in self.studies.values()]
        series = [s for s in series if s["end"] is None and not s["bundled"]]
        needed = {sources.symbol_of(s): True for s in series if not s["file"]}
        others = [s["market"] for s in series]
        others += [
            self.implied_symbol(n) for n, s in self.studies.items() if not s["series"]["end"]
        ]
        return needed | {symbol: False for symbol in others if symbol and symbol not in needed}

    def chosen_studies(self, dry_run: bool = False) -> list[str]:
        """The requested studies, with the fallback in place of one without data.

        With `dry_run`, which suits every command but a build, nothing is downloaded.
        """
        if not self.built:
            chosen = [self._study_or_fallback(study, not dry_run) for study in self.requested]
            self.built = list(dict.fromkeys(chosen))
            # Said now as well as at the end, since a run with nothing to do has no end of its own.
            for notice in self.notices:
                print(notice, file=sys.stderr)
        return self.built

    def default_targets(
        self, dry_run: bool = False, documents: Sequence[str] | None = None
    ) -> list[str]:
        """The files of the given documents, or of the usual ones, for the `chosen_studies`."""
        targets = []
        for study in self.chosen_studies(dry_run):
            names = self.documents(study) if documents is None else documents
            if "manuscript" in names:
                try:
                    require_manuscript(self.manuscript(study), study)
                except InputError as error:
                    sys.exit(f"vixtail: {error}")
            targets += [f"results/{study}/{FILES[name]}" for name in names]
        several = len(self.built) + len(self.missing) > 1
        return [*targets, "results/comparison.pdf"] if several else targets

    def compared(self) -> list[str]:
        """The studies in the comparison table."""
        return self.built or os.environ.get(_COMPARED, "").split() or self.requested

    def _study_or_fallback(self, study: str, may_download: bool) -> str:
        series = self.studies[study]["series"]
        if study not in self._fallback or series["file"] or series["bundled"]:
            return study
        symbol, fallback = sources.symbol_of(series), self._fallback[study]
        try:
            if may_download or is_offline() or sources.local_file(symbol):
                sources.locate(symbol)
            elif not cached_history(symbol, sources.CACHE):
                # Only a download could tell, so the last build is taken as the guide.
                fell_back = _has_data(fallback) and not _has_data(study)
                assumed = fallback if fell_back else study
                self.notices.append(messages.undecided_notice(study, fallback, assumed))
                return assumed
        except DataUnavailable as error:
            self.notices.append(messages.fallback_notice(study, fallback, str(error)))
            return fallback
        except InputError as error:
            sys.exit(f"vixtail: {error}")
        return study

    def require_data(self, studies: Sequence[str | None]) -> None:
        """End the run if the one study that must be read again has results, but no download now.

        Snakemake deletes a job's results before it runs. Among several studies, the others go on.
        """
        study = studies[0] if len(studies) == 1 and len(self.built) <= 1 else None
        if study is None or not _has_data(study):
            return
        series = self.studies[study]["series"]
        if not (series["file"] or series["bundled"]):
            try:
                sources.locate(sources.symbol_of(series))
            except (DataUnavailable, InputError) as error:
                sys.exit(f"vixtail: {error} The results of {study} were left as they were.")

    def lock(self, folder: Path = RESULTS) -> None:
        """Take a results folder for this run alone, or end the run if another has it."""
        if folder.resolve() not in self._locks:
            self._locks[folder.resolve()] = lock = take_lock(folder)
            self._started = self._started or os.fstat(lock.fileno()).st_mtime

    def start(self, local: bool) -> None:
        """Prepare for the first job, and clear up after any run that was killed."""
        self.lock()
        # The quick start would also apply to the scripts of a workflow that imports this one.
        warm.choose_interpreter(local and not self._is_module)
        os.environ[_COMPARED] = " ".join(self.compared())
        # With this, a figure that the user's rule draws with matplotlib holds no date.
        os.environ.setdefault("SOURCE_DATE_EPOCH", "0")
        for folder in (RESULTS, sources.CACHE):
            remove_drafts(folder)
        # Snakemake skips `onerror` if its own writes fail, and blames the folder's permissions.
        atexit.register(_report_full_disk, RESULTS.absolute())

    def report_success(self, outputs: Iterable[str] = ()) -> None:
        """Give the headline of each study built, what is out of date in it, and any notice.

        `outputs` are the files that the run has brought up to date, whatever its targets.
        """
        if self.edited:
            sys.exit(
                f"vixtail: {listing(sorted(set(self.edited)))} changed during the build, so some "
                "results are out of date. Run the same command again."
            )
        if os.environ.get(NO_SUMMARY):
            return
        current = set(map(Path, outputs))
        built = {study: self.documents(study) for study in self.built}
        for study in self.studies:
            if any(path.is_relative_to(RESULTS / study) for path in current):
                built[study] = tuple(n for n in FILES if RESULTS / study / FILES[n] in current)
        report = messages.closing_report(RESULTS, built, self.studies, "build the target refresh")
        print("", report, *self.notices, sep="\n", file=sys.stderr)

    def report_failure(self) -> None:
        """Repeat each failure's cause below Snakemake's own account."""
        lines = messages.failures(RESULTS, self._started)
        if any(outdated_comparison(RESULTS / study) for study in self.built):
            lines.insert(0, messages.OLD_COMPARISON)
        print("", *lines, sep="\n", file=sys.stderr)


def caption_file(caption: str) -> Path:
    """A file with the caption and the name of its rule, among Snakemake's own working files."""
    name = text_digest(caption)
    path = Path(".snakemake", "captions", f"{name}.rst").absolute()
    if not path.exists():
        try:
            write_atomically(path, f"{caption} Made by rule ``{{{{ snakemake.rule }}}}``.\n")
        except OSError as error:  # this is a run's first write
            sys.exit(f"vixtail: {describe_os_error(error)}")
    return path


def _report_full_disk(folder: Path) -> None:
    if is_full(folder):
        print(f"vixtail: {full_disk_message(folder)}", file=sys.stderr)


def _has_data(study: str) -> bool:
    return (RESULTS / study / "data" / "source.csv").exists()


def _in_order(settings: Any, defaults: Any) -> Any:
    """The settings in the order of the defaults.

    Snakemake puts overridden keys first, which would change the settings' digests.
    """
    if not (isinstance(settings, dict) and isinstance(defaults, dict)):
        return settings
    keys = [key for key in defaults | settings if key in settings]
    return {key: _in_order(settings[key], defaults.get(key)) for key in keys}
