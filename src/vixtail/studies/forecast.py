"""`vixtail forecast`: the outlook of one series, or a row of current risk for each of several."""

import json
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

import pandas as pd

from vixtail.data import sources
from vixtail.data.reader.dates import window_between
from vixtail.errors import DataWarning, InputError, VixtailError, visible
from vixtail.forecasting.registry import model_class
from vixtail.outlook.build import build_outlook
from vixtail.outlook.overview import (
    SeriesRisk,
    amounts,
    current_risk,
    riskiest_first,
    shared,
    shared_cautions,
)
from vixtail.outlook.shape import Outlook, Request, with_warnings
from vixtail.parallel import ordered_map
from vixtail.paths import WORKFLOW
from vixtail.results.formats import plain, to_csv
from vixtail.settings import Settings
from vixtail.studies.age import FRESH_DAYS, age_warning, remedy_for
from vixtail.studies.config import load_yaml, merged
from vixtail.studies.series import (
    LoadedSeries,
    load_series,
    market_closes,
    series_and_market,
    series_design,
)
from vixtail.text import some_of
from vixtail.types import Record

#: The study whose recipe serves when there is no file.
VIX_STUDY = "latest"
_OLD = (
    f"The last close is more than {FRESH_DAYS} trading days old, so the forecast is not "
    "of the coming days."
)


def forecast_settings(given: Record, no_market: bool = False) -> Settings:
    """The default settings for the VIX or a file, under those `given`, where None is not given."""
    given = {key: {k: v for k, v in own.items() if v is not None} for key, own in given.items()}
    config = load_yaml(WORKFLOW / "config.yaml")
    if "file" not in given["series"]:
        if unused := [key for key in sources.READ_OPTIONS if key in given["series"]]:
            raise InputError(f"--{unused[0].replace('_', '-')} is for a FILE, and none is given.")
        config = merged(config, config["studies"][VIX_STUDY])
    settings = cast(Settings, merged(config, given))
    series = settings["series"]
    if no_market:
        series["market"] = None
    window = window_between(series["start"], series["end"])
    series["start"] = window.start.isoformat()
    if series["end"]:
        series["end"] = window.end.isoformat()
    return settings


def forecast(
    settings: Settings, refresh: bool, request: Request | None = None, cores: int = 1
) -> Outlook:
    """The outlook that a study with these settings would have."""
    source, request = settings["series"], request or Request(**settings["outlook"])
    model_class(request.model)  # a misspelt name is refused before anything is downloaded
    series, market = series_and_market(settings, request.model, refresh)
    outlook = outlook_of(series, market, settings, request, cores)
    days, remedy = series.closes.index.date.tolist(), remedy_for(source, "add --refresh")
    if old := age_warning(days, settings["cleaning"]["calendar"], remedy):
        warnings.warn(old, DataWarning, stacklevel=2)
    return outlook


def outlook_of(
    series: LoadedSeries,
    market: pd.Series | None,
    settings: Settings,
    request: Request,
    cores: int = 1,
) -> Outlook:
    """The outlook of a loaded series, with a backtest on its last years."""
    design = series_design(series, market, settings)
    with ordered_map(cores) as mapped:
        built = build_outlook(series.closes, design, request, settings["seed"], map_folds=mapped)
    return built.outlook


@dataclass
class Outcome:
    """A file's row, or the reason that it has none, and what was remarked on the way."""

    name: str
    file: Path
    row: SeriesRisk | None = None
    error: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def forecast_many(
    files: Sequence[Path], settings: Settings, request: Request, refresh: bool, cores: int
) -> list[Outcome]:
    """An outcome for each file. Whatever goes wrong with one leaves the others as they are."""
    request = replace(request, brief=True)
    market = market_closes(settings["series"], request.model, refresh, refresh)

    def row(outcome: Outcome) -> SeriesRisk:
        own = settings | {"series": settings["series"] | {"file": str(outcome.file)}}
        series = load_series(own)
        outcome.notes += series.notes
        outcome.warnings += series.warnings
        outlook = outlook_of(series, market, own, request)
        if age_warning(series.closes.index.date.tolist(), own["cleaning"]["calendar"], ""):
            outcome.warnings.append(_OLD)
        name, file = outcome.name, visible(outcome.file)
        risk, money = current_risk(outlook), amounts(outlook, request.position)
        return {"name": name, "file": file, **risk, **money, "warnings": []}

    def attempt(outcome: Outcome) -> Outcome:
        with warnings.catch_warnings(record=True) as caught:
            try:
                outcome.row = row(outcome)
            except (VixtailError, OSError) as error:
                outcome.error = str(error).removeprefix(f"{visible(outcome.file)}: ")
            except Exception as error:  # a fault of ours must not cost the other rows either
                outcome.error = f"The forecast failed unexpectedly: {error!r}"
        outcome.warnings += [str(warning.message) for warning in caught]
        return outcome

    files = list(dict.fromkeys(files))
    stems = Counter(file.stem for file in files)
    outcomes = [
        Outcome(visible(file.stem if stems[file.stem] == 1 else file), file) for file in files
    ]
    with ordered_map(
        min(cores, len(files)), lambda lost, cause: replace(lost, error=cause)
    ) as mapped:
        return list(mapped(attempt, outcomes))


def rows_of(outcomes: Sequence[Outcome]) -> list[SeriesRisk]:
    """The rows that there are, the riskiest against its own usual level first."""
    return riskiest_first(outcome.row for outcome in outcomes if outcome.row)


def rows_with_warnings(outcomes: Sequence[Outcome], general: Sequence[str]) -> list[SeriesRisk]:
    """The rows for a program, each with the `general` warnings and those on its own file."""
    return riskiest_first(
        with_warnings(each.row, [*general, *each.warnings]) for each in outcomes if each.row
    )


def rows_as_json(rows: Sequence[SeriesRisk]) -> str:
    """The rows as a list in strict JSON."""
    return json.dumps(plain(rows), indent=2, allow_nan=False, ensure_ascii=False) + "\n"


def rows_as_csv(rows: Sequence[SeriesRisk]) -> str:
    """The rows with a header. A list becomes one cell, with spaces between its items."""
    header = list(dict.fromkeys(["name", "file", *SeriesRisk.__annotations__]))
    cells = ([dict(row)[key] for key in header] for row in rows)
    return to_csv(
        header, ([" ".join(c) if isinstance(c, list) else c for c in row] for row in cells)
    )


def remarks_of(outcomes: Sequence[Outcome], with_cautions: bool) -> Iterator[str]:
    """Each note and warning once, after the names of the series that it applies to."""
    rows = rows_of(outcomes)
    remarks = {
        "Note": [(each, text) for each in outcomes if each.row for text in each.notes],
        "Warning": [(each, text) for each in outcomes if each.row for text in each.warnings],
    }
    for kind, pairs in remarks.items():
        texts = shared((each.name, _without_name(text, each.file)) for each, text in pairs)
        for text, names in texts.items():
            yield f"{kind} for {some_of(names, len(rows))}: {text}"
    for text, names in shared_cautions(rows).items() if with_cautions else ():
        yield f"Warning for {some_of(names, len(rows))}: {text}"


def failure_of(outcomes: Sequence[Outcome]) -> str:
    """The message that names each file without a row, and why; empty if there is none."""
    errors = shared((visible(each.file), each.error) for each in outcomes if each.row is None)
    lines = [f"  {', '.join(files)}: {error}" for error, files in errors.items()]
    count = sum(map(len, errors.values()))
    heading = f"{count} of {len(outcomes)} files {'has' if count == 1 else 'have'} no forecast:"
    return "\n".join([heading, *lines]) if lines else ""


def _without_name(text: str, file: Path) -> str:
    """A remark without its file's name, so that it is the same text for any file."""
    return text.replace(visible(file), "the file").replace(visible(file.name), "the file")
