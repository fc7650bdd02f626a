"""What a script needs from Snakemake: its inputs, outputs, settings, log and random stream."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import re
import sys
import traceback
import zlib
from collections.abc import Callable, Mapping
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from vixtail.errors import FitError, TooFewData, VixtailError, visible_lines
from vixtail.files import describe_os_error, write_atomically
from vixtail.paths import PACKAGE, RESULTS, is_installed
from vixtail.pipeline import logs
from vixtail.results.formats import SKIPPED, TEXT_COLUMNS, read_json, read_result, to_csv, to_json
from vixtail.types import Record

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

    from vixtail.result_types import (
        BacktestResult,
        CompoundResult,
        DataResult,
        JumpsResult,
        ShocksResult,
        YearsResult,
    )
    from vixtail.settings import Params

#: The `params` that stand for code, and those that list digests of files outside the folder, with
#: None for a file that is absent. All other `params` are settings.
CODE_PARAMS = ("model_code", "templates", "claims", "plotly", "libraries", "lineage", "drawn_from")
DATA_PARAMS = ("stamp", "files")


class Job:
    """One run of one rule. Inputs and outputs go by the names that the rule gives them."""

    def __init__(self, snakemake: Any) -> None:
        self.rule: str = snakemake.rule
        # A workflow that imports the rules may rename them, but not their logs.
        self.name: str = Path(snakemake.log[0]).stem if snakemake.log else self.rule
        #: The results folder that holds the inputs.
        self.folder = _results_folder(Path([*snakemake.log, *snakemake.output, "."][0]))
        self.study: str = snakemake.wildcards.get("study", "")
        self.params: Params = snakemake.params
        self.threads: int = snakemake.threads
        self.log = logging.getLogger("vixtail")
        self.inputs: dict[str, list[Path]] = {
            name: [Path(paths)] if isinstance(paths, str) else [Path(path) for path in paths]
            for name, paths in snakemake.input.items()
        }
        self.outputs = {name: Path(path) for name, path in snakemake.output.items()}
        self._notes: Path | None = None

    @cached_property
    def rng(self) -> np.random.Generator:
        """The rule's own random stream, derived from the study's seed."""
        import numpy as np

        return np.random.default_rng([self.params.seed, zlib.crc32(self.name.encode())])

    @overload
    def record(self, name: Literal["data"]) -> DataResult: ...
    @overload
    def record(self, name: Literal["shocks"]) -> ShocksResult: ...
    @overload
    def record(self, name: Literal["jumps"]) -> JumpsResult: ...
    @overload
    def record(self, name: Literal["cpp"]) -> CompoundResult: ...
    @overload
    def record(self, name: Literal["backtest"]) -> BacktestResult: ...
    @overload
    def record(self, name: Literal["years"]) -> YearsResult: ...
    @overload
    def record(self, name: str) -> Any: ...
    def record(self, name: str) -> Any:
        """A JSON input. Raises `TooFewData` if its stage was skipped, as `table` does."""
        record = read_json(self.inputs[name][0])
        if SKIPPED in record:
            raise TooFewData(record[SKIPPED])
        return record

    def table(self, name: str) -> pd.DataFrame:
        """A CSV input; a first column `date` becomes the index."""
        # Imported here since the jobs that write documents never need it.
        import pandas as pd

        # Later versions read every float exactly, and deprecate the argument that asks for it.
        exactly = {"float_precision": "round_trip"} if pd.__version__.startswith("3.0.") else {}
        table = pd.read_csv(
            self.inputs[name][0],
            keep_default_na=False,
            na_values=[""],
            dtype=dict.fromkeys(TEXT_COLUMNS, str),
            **exactly,
        )
        if SKIPPED in table:
            raise TooFewData(table[SKIPPED][0])
        for column in table.columns.intersection(TEXT_COLUMNS):
            table[column] = table[column].str.removeprefix("'")
        if table.columns[0] == "date":
            table.index = pd.DatetimeIndex(pd.to_datetime(table.pop("date"), format="%Y-%m-%d"))
        return table

    def series(self, name: str) -> pd.Series:
        """The first column of a dated CSV input."""
        return self.table(name).iloc[:, 0]

    def results(self) -> Record:
        """Every CSV or JSON input by name, in built-in types, as templates take them."""
        readable = {name: paths[0] for name, paths in self.inputs.items() if paths}
        return {name: read_result(path) for name, path in readable.items() if path.suffix != ".pdf"}

    def also_read(self, *paths: Path) -> None:
        """Record further inputs that the job found while it ran, so that a change reruns it."""
        for path in paths:
            self._note("input", path)

    def write(self, **outputs: Any) -> None:
        """Write each named output: a dict as JSON, rows or a table as CSV, text or bytes as is."""
        for name, value in outputs.items():
            path, content = self.outputs[name], _serialised(value)
            write_atomically(path, content)
            self.log.info("Wrote %s: %s", self._shown(path), logs.describe(path, content))

    def skip(self, reason: str, *names: str) -> None:
        """Put the reason in place of the named outputs, or of all."""
        self.log.warning("%s", reason)
        for name in names or self.outputs:
            record = {SKIPPED: reason}
            self.write(**{name: record if self.outputs[name].suffix == ".json" else [record]})

    def log_given(self, params: Mapping[str, Any]) -> None:
        """Open the log with the rule's inputs and settings."""
        self.log.info("Rule %s%s.", self.name, self.study and f" of the study {self.study}")
        inputs = [self._shown(path) for paths in self.inputs.values() for path in paths]
        settings = {k: v for k, v in params.items() if k not in (*CODE_PARAMS, *DATA_PARAMS)}
        logs.log_given(self.log, inputs, settings)

    def _shown(self, path: Path) -> str:
        """A file's name in a log, which holds no path of this machine."""
        inside = path.is_relative_to(self.folder)
        return path.relative_to(self.folder).as_posix() if inside else path.name

    def _note(self, kind: str, path: Path) -> None:
        if self._notes:
            checksum = hashlib.sha256(path.read_bytes()).hexdigest()
            # Appended a line at a time, since the job's forked workers write here too.
            with self._notes.open("a", encoding="ascii") as file:
                file.write(json.dumps([kind, os.path.abspath(path), checksum]) + "\n")  # noqa: PTH100

    def _note_modules(self) -> None:
        """Note each Python file of the user's that runs from now on, however it is loaded."""
        models = getattr(self.params, "model_code", {})
        packages = [f"-packages/{re.split('[.:]', model)[0]}/" for model in models]

        def note(event: str, arguments: tuple[Any, ...]) -> None:
            if event != "exec":
                return
            file = Path(getattr(arguments[0], "co_filename", ""))
            is_users = not is_installed(file) or any(name in file.as_posix() for name in packages)
            is_source = is_users and file.suffix == ".py" and file.is_file()
            if is_source and not file.resolve().is_relative_to(PACKAGE):
                self._note("module", file)

        sys.addaudithook(note)


def _results_folder(file: Path) -> Path:
    """The study's folder that holds a log or a result, or else `results` itself."""
    if file.parent.name == "logs":
        return file.parents[1]
    return next((above for above in file.parents if above.parent.name == RESULTS.name), RESULTS)


def notes_file(first_output: Path) -> Path:
    """Where a job lists the further files that it read, until the manifest has them."""
    return first_output.with_name(f".{first_output.name}.read")


def _serialised(value: Any) -> str | bytes:
    if isinstance(value, str | bytes):
        return value
    if isinstance(value, dict):
        return to_json(value)
    if isinstance(value, list):
        return to_csv(list(value[0]), (list(row.values()) for row in value))
    table = value.reset_index() if value.index.name else value
    return to_csv(list(table.columns), zip(*(table[c].tolist() for c in table), strict=True))


def run(main: Callable[[Job], None], *, optional: bool = False) -> None:
    """Run a script's `main`, with warnings in its log and a failure's cause on the terminal.

    An `optional` stage that has too few data, or no usable fit, records why and succeeds.
    Outside Snakemake, the script runs by hand on the results folder that its command line names.
    """

    def work(job: Job) -> None:
        try:
            main(job)
        except (TooFewData, FitError) as error:
            if not optional:
                raise
            job.skip(str(error))

    snakemake = getattr(sys.modules["__main__"], "snakemake", None)
    if snakemake is None:
        # Imported by name, so that no result is taken to depend on it.
        import_module("vixtail.pipeline.by_hand").run_script(Path(main.__code__.co_filename), work)
        return
    job = Job(snakemake)
    logs.start_log(Path(snakemake.log[0]) if snakemake.log else None)
    if snakemake.log:
        job.log_given(dict(snakemake.params.items()))
    if snakemake.output:
        job._notes = notes_file(Path(snakemake.output[0]))
        job._note_modules()
    try:
        work(job)
    except Exception as error:
        cause = str(error)
        if isinstance(error, OSError) and error.errno:
            cause = describe_os_error(error)
        elif not isinstance(error, VixtailError):
            job.log.info("%s", traceback.format_exc())
            cause = f"{type(error).__name__}: {error}"
        job.log.error("%s", " ".join(cause.split()))
        sys.exit(
            visible_lines(failure(job.folder / "logs" / f"{job.name}.log", " ".join(cause.split())))
        )


def failure(log: Path, cause: str) -> str:
    """A failed job in one line, named after its log."""
    study = log.parents[1]
    where = "" if study == RESULTS else f" in the study {study.name}"
    return f"vixtail: rule {log.stem} failed{where}. {cause}"
