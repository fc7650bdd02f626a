"""Snakemake's graph of jobs, with the manifest deciding which of them run.

Snakemake would decide by file times and by its notes in `.snakemake/`, and neither travels with a
results folder. It has no setting for another test, and its `onstart` hook is skipped by
`--no-hooks` and in a module. So this extends its `DAG`, in the methods that `install` checks for.
"""

import contextlib
import os
import shutil
import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

import snakemake.workflow
from snakemake.dag import DAG
from snakemake.exceptions import RuleException, WorkflowError
from snakemake.jobs import Reason
from snakemake.logging import logger

from vixtail.paths import RESULTS
from vixtail.pipeline.plan import RECOMPUTED, Plan, is_build
from vixtail.pipeline.processes import end_with_launcher
from vixtail.pipeline.tracking import TrackedJob
from vixtail.results.manifest import MANIFEST, Manifest, Step

#: The releases that the tests have run on. pyproject.toml allows the same ones.
TESTED_SNAKEMAKES = ("9.27",)
_DAG_INIT = DAG.__init__
_RELIED_ON = ("init", "update_needrun", "reason", "finish", "register_running", "file2jobs")
_DOWNLOAD = "download"


def install() -> None:
    """Have Snakemake use `ManifestDAG`, and stop any run in which it would not.

    The jobs of other workflows are left as they are.
    """
    is_tested = ".".join(snakemake.__version__.split(".")[:2]) in TESTED_SNAKEMAKES
    if not (is_tested and all(hasattr(DAG, name) for name in _RELIED_ON)):
        _refuse_snakemake()
    snakemake.workflow.DAG = ManifestDAG
    DAG.__init__ = _checked_init
    end_with_launcher()


def _checked_init(dag: Any, *arguments: Any, **options: Any) -> None:
    if not isinstance(dag, ManifestDAG):
        _refuse_snakemake()
    _DAG_INIT(dag, *arguments, **options)


def _refuse_snakemake() -> NoReturn:
    sys.exit(
        f"vixtail: with this Snakemake ({snakemake.__version__}), a build cannot tell which "
        "results are out of date. Use ./run snakemake, or install an unchanged Snakemake "
        f"{TESTED_SNAKEMAKES[-1]}."
    )


def _spare_import_of_pandas(persistence: Any) -> None:
    """Keep Snakemake from importing pandas only to ask whether a parameter is a DataFrame."""
    with contextlib.suppress(AttributeError):  # without this, a run is only slower
        full, plain = persistence._serialize_param_pandas, persistence._serialize_param_builtin
        persistence._serialize_param_pandas = lambda value: (
            full(value) if "pandas" in sys.modules else plain(value)
        )


def _restore_originals(tracked: TrackedJob, aside: Path) -> None:
    """Move a job's results to `aside/new`, and put those of `aside/original` in their place."""
    for path in tracked.outputs:
        made, new, original = (
            f / path for f in (tracked.folder, aside / "new", aside / "original")
        )
        new.parent.mkdir(parents=True, exist_ok=True)
        made.replace(new)
        source = original if original.exists() else new
        (shutil.copytree if source.is_dir() else shutil.copyfile)(source, made)


class _ManifestReason(Reason):  # type: ignore[misc]
    """Why a job runs. File times and Snakemake's own notes do not count."""

    def clear(self) -> None:
        super().clear()
        self.cause: str | None = None

    def __bool__(self) -> bool:
        needed = self.cause or self.forced or self.missing_output or self.updated_input_run
        return bool(needed) and not self.finished

    def __str__(self) -> str:
        return "Forced execution" if self.forced else self.cause or "An input is being rebuilt"

    def get_names(self) -> list[str]:
        own = "results missing or out of date" if self.cause else "an input is being rebuilt"
        return ["forced" if self.forced else own]

    def is_provenance_triggered(self) -> bool:
        return False

    # Snakemake would warn that it has no notes on the job.
    no_metadata = outdated_metadata = property(lambda _: False, lambda *_: None)


class ManifestDAG(DAG):  # type: ignore[misc]
    """Runs a job unless the manifest shows its results to be current, and records those it runs."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._tracked: dict[Any, TrackedJob | None] = {}
        self._reasons: dict[Any, _ManifestReason] = defaultdict(_ManifestReason)
        self._manifests: dict[Path, Manifest] = {}
        self._spared = 0
        super().__init__(*arguments, **options)
        # A cluster's node runs the one job that it is given, and the submitting process records it.
        self._is_main: bool = self.workflow.is_main_process
        self._is_build = self._is_main and is_build(self.workflow)

    async def init(self, *arguments: Any, **options: Any) -> None:
        """Lock the folder, find the jobs, and mark what is out of date before any of them runs."""
        plans = [rule.module_globals.get("plan") for rule in self.workflow.rules]
        plan = next((plan for plan in plans if isinstance(plan, Plan)), None)
        _spare_import_of_pandas(self.workflow.persistence)
        if plan and self._is_build:
            plan.lock()
        await super().init(*arguments, **options)
        if plan and self._is_build:
            to_run = filter(None, map(self._track, self.needrun_jobs()))
            plan.require_data([each.study for each in to_run if each.name == _DOWNLOAD])
            studies = {each.folder: each.study for each in map(self._track, self.jobs) if each}
            # A study that is left out of this build may have results from an earlier one.
            studies |= {RESULTS / s: s for s in plan.missing if (RESULTS / s / MANIFEST).exists()}
            for folder, study in studies.items():
                plan.lock(folder)  # it may be a link into other results
                await self._mark_outdated(folder, study)
            if any(self.needrun_jobs()):
                plan.start(self.workflow.local_exec)

    async def update_needrun(self, *arguments: Any, **options: Any) -> None:
        """Judge each job by the manifest. Snakemake then adds the jobs that follow from those."""
        for job in self.jobs:
            if (tracked := self._track(job)) and not self.finished(job):
                self._reasons[job].cause = tracked.why_run(self._recorded(tracked))
        await super().update_needrun(*arguments, **options)

    def reason(self, job: Any) -> Any:
        """Why the job runs. It is false if the job does not."""
        return self._reasons[job] if self._track(job) else super().reason(job)

    def register_running(self, jobs: Any) -> None:
        """Note the inputs of the jobs that are about to start."""
        if self._is_build:
            for job in jobs:
                for tracked in filter(None, map(self._track, job if job.is_group() else [job])):
                    tracked.start()
        super().register_running(jobs)

    async def finish(self, job: Any, *arguments: Any, **options: Any) -> Any:
        """Record a job that has succeeded, and spare the jobs whose inputs it left the same."""
        # With --immediate-submit, a job counts as finished before it has run.
        has_run = self._is_build and not self.workflow.remote_execution_settings.immediate_submit
        if has_run:
            for tracked in filter(None, map(self._track, job if job.is_group() else [job])):
                self._record(tracked)
        more = await super().finish(job, *arguments, **options)
        # Whoever forces a rule expects the rules after it to run as well.
        if has_run and not (self.forcerules or self.forcefiles):
            before = self._spared
            await self._spare_after(job)
            if spared := self._spared - before:
                logger.info(f"Jobs skipped, since their inputs came out the same: {spared}")
                if not any(self.needrun_jobs()):
                    self.workflow.scheduler.progress()
        return more

    def __len__(self) -> int:
        return super().__len__() - self._spared

    async def _spare_after(self, job: Any) -> None:
        for later in list(self.depending.get(job, ())):
            tracked = self._track(later) if later in self.ready_jobs else None
            if tracked and not tracked.why_run(self._recorded(tracked)):
                self._spared += 1
                super().register_running({later})
                await super().finish(later)
                await self._spare_after(later)

    def _track(self, job: Any) -> TrackedJob | None:
        if job not in self._tracked:
            self._tracked[job] = (
                TrackedJob.of(job) if self._is_main and not job.is_group() else None
            )
        return self._tracked[job]

    def _manifest(self, folder: Path) -> Manifest:
        if folder not in self._manifests:
            self._manifests[folder] = Manifest.read_or_empty(folder)
        return self._manifests[folder]

    def _recorded(self, tracked: TrackedJob) -> Step | None:
        step = self._manifest(tracked.folder).steps.get(tracked.name)
        return step if step and step.outputs.keys() == set(tracked.outputs) else None

    def _record(self, tracked: TrackedJob) -> None:
        manifest = self._manifest(tracked.folder)
        manifest.steps[tracked.name], edited = tracked.finish()
        for path in tracked.outputs:
            manifest.outdated.pop(path, None)
        if edited:
            reason = f"was made while {edited} was being changed"
            manifest.outdated |= dict.fromkeys(tracked.outputs, reason)
            tracked.plan.edited.append(edited)
            logger.warning(f"{edited} was changed while the rule {tracked.name} used it.")
        self._write(tracked.folder)
        if aside := os.environ.get(RECOMPUTED):
            _restore_originals(tracked, Path(aside))

    async def _mark_outdated(self, folder: Path, study: str | None) -> None:
        """Judge every result in the folder, since this build may stop early or make only some."""
        planned = [each for each in map(self._track, self.jobs) if each and each.folder == folder]
        # The rules that --allowed-rules hides cannot be judged, so their steps stay as they are.
        hides_rules = self.workflow.dag_settings.allowed_rules
        manifest = replace(self._manifest(folder), study=study) if hides_rules else Manifest(study)
        files = folder.rglob("*") if manifest.study else folder.glob("*")
        for tracked in {*planned, *await self._makers(filter(Path.is_file, files))}:
            paths = [p for p in tracked.outputs if tracked in planned or (folder / p).exists()]
            if not paths or tracked.folder != folder:
                continue
            if recorded := self._recorded(tracked):
                manifest.steps[tracked.name] = recorded
            if reason := tracked.why_outdated(recorded):
                manifest.outdated |= dict.fromkeys(paths, reason)
        self._manifests[folder] = manifest
        self._write(folder)

    async def _makers(self, files: Iterable[Path]) -> list[TrackedJob]:
        jobs = []
        for file in files:
            try:
                jobs += await self.file2jobs(file.as_posix())
            except (RuleException, WorkflowError):
                continue  # a file of the user's
        return list(filter(None, map(self._track, jobs)))

    def _write(self, folder: Path) -> None:
        manifest, rules = self._manifests[folder], list(self.workflow.rules)
        # The jobs end in any order, and the manifest must not show which.
        places = {t.name: rules.index(job.rule) for job, t in self._tracked.items() if t}
        if manifest.steps.keys() <= places.keys():
            order = sorted(manifest.steps, key=lambda name: (places[name], name))
            manifest.steps = {name: manifest.steps[name] for name in order}
        try:
            manifest.write(folder)
        except OSError as error:
            sys.exit(f"vixtail: {folder / MANIFEST} cannot be written: {error.strerror}.")
