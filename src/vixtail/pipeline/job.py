"""What a script needs from Snakemake: its inputs, outputs, settings, log and random stream."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import sys
import traceback
import warnings
import zlib
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from vixtail.errors import FitError, TooFewData, VixtailError, visible_lines
from vixtail.files import describe_os_error, write_atomically
from vixtail.paths import PACKAGE, RESULTS, is_installed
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


class Job:
    """One run of one rule. Inputs and outputs go by the names that the rule gives them."""

    def __init__(self, snakemake: Any) -> None:
        self.rule: str = snakemake.rule
        # A workflow that imports the rules may rename them, but not their logs.
        self._stream = Path(snakemake.log[0]).stem
        #: The results folder that holds the inputs.
        self.folder = Path(snakemake.log[0]).parents[1]
        self.study: str = snakemake.wildcards.get("study", "")
        self.params: Params = snakemake.params
        self.threads: int = snakemake.threads
        self.log = logging.getLogger("vixtail")
        self.inputs: dict[str, list[Path]] = {
            name: [Path(paths)] if isinstance(paths, str) else [Path(path) for path in paths]
            for name, paths in snakemake.input.items()
        }
        self.outputs = {name: Path(path) for name, path in snakemake.output.items()}
        self._notes = notes_file(Path(snakemake.output[0])) if snakemake.output else None

    @cached_property
    def rng(self) -> np.random.Generator:
        """The rule's own random stream, derived from the study's seed."""
        import numpy as np

        return np.random.default_rng([self.params.seed, zlib.crc32(self._stream.encode())])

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

        table = pd.read_csv(
            self.inputs[name][0],
            float_precision="round_trip",
            keep_default_na=False,
            na_values=[""],
            dtype=dict.fromkeys(TEXT_COLUMNS, str),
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

    def _note(self, kind: str, path: Path) -> None:
        if self._notes:
            checksum = hashlib.sha256(path.read_bytes()).hexdigest()
            # Appended a line at a time, since the job's forked workers write here too.
            with self._notes.open("a", encoding="ascii") as file:
                file.write(json.dumps([kind, os.path.abspath(path), checksum]) + "\n")  # noqa: PTH100

    def _watch_modules(self) -> None:
        """Note each Python file of the user's that runs from now on, however it is loaded."""
        models = getattr(self.params, "model_code", {})
        packages = {model.partition(":")[0].partition(".")[0] for model in models}

        def note(event: str, arguments: tuple[Any, ...]) -> None:
            if event == "exec" and (name := getattr(arguments[0], "co_filename", "")).endswith(
                ".py"
            ):
                file = Path(name)
                is_users = not is_installed(file) or any(
                    f"-packages/{p}/" in file.as_posix() for p in packages
                )
                if is_users and file.is_file() and not file.resolve().is_relative_to(PACKAGE):
                    self._note("module", file)

        sys.addaudithook(note)

    def write(self, **outputs: Any) -> None:
        """Write each named output: a dict as JSON, rows or a table as CSV, text or bytes as is."""
        for name, value in outputs.items():
            write_atomically(self.outputs[name], _serialised(value))

    def skip(self, reason: str, *names: str) -> None:
        """Put the reason in place of the named outputs, or of all."""
        self.log.warning("%s", reason)
        for name in names or self.outputs:
            record = {SKIPPED: reason}
            self.write(**{name: record if self.outputs[name].suffix == ".json" else [record]})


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
    """
    snakemake = sys.modules["__main__"].snakemake
    job = Job(snakemake)
    log = Path(snakemake.log[0])
    _start_log(job.log, log)
    job._watch_modules()
    try:
        try:
            main(job)
        except (TooFewData, FitError) as error:
            if not optional:
                raise
            job.skip(str(error))
    except Exception as error:
        cause = str(error)
        if isinstance(error, OSError) and error.errno:
            cause = describe_os_error(error)
        elif not isinstance(error, VixtailError):
            job.log.info("%s", traceback.format_exc())
            cause = f"{type(error).__name__}: {error}"
        job.log.error("%s", " ".join(cause.split()))
        sys.exit(visible_lines(failure(log, " ".join(cause.split()))))


class _Visible(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return visible_lines(super().format(record))


def _start_log(log: logging.Logger, path: Path) -> None:
    # No times and no source paths, so that logs repeat byte for byte like the results.
    handler = logging.FileHandler(path, "w", encoding="utf-8")
    handler.setFormatter(_Visible("%(levelname)s: %(message)s"))
    logging.raiseExceptions = False  # on a full disk, the job's own failure gives the cause
    logging.getLogger().addHandler(handler)
    log.setLevel(logging.INFO)

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        log.warning("%s: %s", category.__name__, message)

    warnings.showwarning = show


def failure(log: Path, cause: str) -> str:
    """A failed job in one line, named after its log."""
    study = log.parents[1]
    where = "" if study == RESULTS else f" in the study {study.name}"
    return f"vixtail: rule {log.stem} failed{where}. {cause}"
