"""The pipeline rows: Snakemake on two cores, in temporary folders, by the wall clock."""

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.forecaster import synthetic_closes
from benchmarks.table import Result, duration, listed
from benchmarks.timing import ROOT, CommandFailed, Cost, cost, median_cost

SHORT_DAYS, LONG_DAYS = 4000, 40_000
_IMPORTS = "import arch, matplotlib.pyplot"


class Pipeline:
    """Builds under `scratch`."""

    def __init__(self, scratch: Path, rounds: int) -> None:
        self._scratch, self._rounds = scratch, rounds

    def command(self) -> Result:
        """The outlook on the terminal."""
        return self._against_imports(lambda: cost([sys.executable, "-m", "vixtail", "forecast"]), 2)

    def many(self) -> Result:
        """A row of risk for each of a hundred made-up files."""
        command = [sys.executable, "-m", "vixtail", "forecast", *self._made_up_files(100)]
        return self._against_imports(lambda: cost(command), 15)

    def portfolio(self, holdings: int, limit: float) -> Result:
        """The joint risk of so many made-up holdings."""
        files = self._made_up_files(holdings)
        table = files[0].with_name("holdings.csv")
        table.write_text("file,value\n" + "".join(f"{file.name},1000000\n" for file in files))
        command = [sys.executable, "-m", "vixtail", "portfolio", table]
        return self._against_imports(lambda: cost(command), limit)

    def setup(self) -> Result:
        """The first `./run` in a copy of the checkout, on a machine that has no uv."""
        return self._against_imports(self._first_run, 15)

    def report(self) -> Result:
        """The core report from clean."""
        return self._against_imports(lambda: self._build("results/paper/report.pdf"), 5.5)

    def everything(self) -> Result:
        """The default target from clean."""
        return self._against_imports(self._build, 17)

    def scaling(self) -> Result:
        """The backtest of a synthetic series, and of one ten times as long."""
        costs: dict[int, list[Cost]] = {SHORT_DAYS: [], LONG_DAYS: []}
        for _ in range(self._rounds):
            for days, found in costs.items():
                folder = self._clean_folder()
                config = _synthetic_study(folder, days)
                target = "results/long/backtest/scores.csv"
                found.append(_snakemake(folder, target, "--configfile", config))
        short, long = (median_cost(found) for found in costs.values())
        time, memory = long.seconds / short.seconds, long.megabytes / short.megabytes
        return Result(
            "; ".join(
                f"{days:,} days {duration(found.seconds)}, {found.megabytes:.0f} MB"
                for days, found in zip(costs, (short, long), strict=True)
            ),
            f"{time:.1f} times the time; {memory:.1f} times the memory",
            time <= 15,
        )

    def _against_imports(self, work: Callable[[], Cost], limit: float) -> Result:
        """The work, in turns with the imports that stand for the machine's speed."""
        turns = [(work(), cost([sys.executable, "-c", _IMPORTS])) for _ in range(self._rounds)]
        ours, imports = (median_cost(costs) for costs in zip(*turns, strict=True))
        ratio = ours.seconds / imports.seconds
        return Result(
            listed({"vixtail": ours.seconds, "imports": imports.seconds}),
            f"{ratio:.1f} times the imports; {ours.megabytes:.0f} MB",
            ratio <= limit and ours.megabytes <= 1000,
            [f'The imports are `python -c "{_IMPORTS}"`. Memory is the peak of any one process.'],
        )

    def _first_run(self) -> Cost:
        folder = self._clean_folder()
        checkout = folder / "checkout"
        for name in ("envs", "profiles", "report", "scripts", "src", "workflow"):
            shutil.copytree(ROOT / name, checkout / name)
        for file in filter(Path.is_file, ROOT.iterdir()):
            shutil.copy(file, checkout)
        paths = [p for p in os.get_exec_path() if not shutil.which("uv", path=p)]
        settings = {"PATH": os.pathsep.join(paths), "PIP_NO_CACHE_DIR": "1"}
        settings["UV_CACHE_DIR"] = str(folder / "cache")
        try:
            return cost([sys.executable, checkout / "run", "python", "-V"], settings)
        finally:
            shutil.rmtree(folder)

    def _build(self, *targets: str) -> Cost:
        folder = self._clean_folder()
        found = _snakemake(folder, *targets)
        if not (folder / "results" / "paper" / "report.pdf").exists():
            raise CommandFailed(
                "The paper's data could not be had, so another study was built. "
                "Set VIXTAIL_DATA_DIR to a folder that holds VIX_History.csv."
            )
        return found

    def _made_up_files(self, count: int) -> list[Path]:
        """Files of twenty years of closes."""
        folder = self._clean_folder()
        files = [folder / f"{seed}.csv" for seed in range(count)]
        for seed, file in enumerate(files):
            synthetic_closes(20 * 252, seed).to_csv(file)
        return files

    def _clean_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._scratch))


def _snakemake(folder: Path, *arguments: str | Path) -> Cost:
    tools = Path(sys.executable).parent
    settings = {"PATH": f"{tools}{os.pathsep}{os.environ.get('PATH', '')}"}
    if data := os.environ.get("VIXTAIL_DATA_DIR"):
        # Snakemake changes folder, and a relative path would then point elsewhere.
        settings["VIXTAIL_DATA_DIR"] = str(Path(data).expanduser().resolve())
    options = ["--cores", "2", "-s", str(ROOT / "Snakefile"), "--directory", str(folder)]
    return cost([tools / "snakemake", *options, *arguments], settings)


def _synthetic_study(folder: Path, days: int) -> Path:
    """A config file for a made-up series."""
    closes, config = folder / "closes.csv", folder / "long.json"
    synthetic_closes(days).to_csv(closes)
    study = {"series": {"file": str(closes), "market": None}}
    config.write_text(json.dumps({"build": "long", "studies": {"long": study}}))
    return config
